"""Search of what was read, on SQLite's FTS5 or PostgreSQL's GIN index.

Both databases' tokenisers break Indic words at vowel signs, so words are found here and handed over whole. Each term
begins with a digest of its tenant, so one tenant's common word costs another nothing.
"""

import hashlib
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, cast, column, func, literal, or_, select, table, tuple_, update
from sqlalchemy.dialects.postgresql import TSQUERY

from olai.corrections import targets
from olai.errors import InvalidOptionError
from olai.results import Node, Page
from olai_shared.record.database import Database
from olai_shared.record.tables import corrections, jobs, pages, readings
from olai_shared.record.terms import Clause, Phrase, Span, clauses, spans, words

MAX_PAGE_CHARACTERS = 50_000
"""Of a page. This keeps within what a tsvector can hold."""
EXCERPT_LINES = 3
EXCERPT_LENGTH = 300
EXCERPT_LEAD = 60
"""Characters that a long line keeps before its first match."""
WINDOWS = 1_000, 20_000
"""So many of the newest pages are scanned for a common word, which would cost an index a step for every page."""

_PAST_ALL = 2**62
_FTS = table("readings_index", column("rowid"), column("terms"))


class Hit(Node):
    job: str
    page: int
    text: str
    """The page's first lines or values that match, with corrections."""
    marks: list[Span]
    """Where `text` matches: each a start and a stop, in code points."""
    filename: str
    batch: str | None
    template: str | None


class Hits(Node):
    hits: list[Hit]
    next_cursor: str | None
    """Null after the last hit."""


class _Search(NamedTuple):
    tenant: str
    clauses: list[Clause]
    wanted: int
    before: int
    """The id that its rows are below."""


def searchable(connection: Connection, tenant: str, page: Page) -> dict[str, str]:
    """The `text` and `terms` of a page's row."""
    parts = [*(field for field in page.fields if not isinstance(field.value, bool)), page.form, page.envelope]
    lines = [*(targets.reading(part)[0] for part in parts if part), *page.text.splitlines()]
    text = "\n".join(dict.fromkeys(filter(None, lines))).replace("\0", " ")[:MAX_PAGE_CHARACTERS]
    return {"text": text, "terms": terms_of(connection, tenant, text)}


def terms_of(connection: Connection, tenant: str, text: str) -> str:
    terms = _terms(tenant, words(text))
    if connection.dialect.name == "postgresql":
        terms = [f"'{term}':{position}" for position, term in enumerate(terms, 1)]
    return " ".join(terms)


class TextSearch:
    def __init__(self, database: Database) -> None:
        self._database = database

    def find(self, tenant: str, query: str, limit: int, cursor: int | None = None) -> Hits:
        """The pages that have all of the query's words, the last to be indexed first."""
        if not (wanted := clauses(query)):
            raise InvalidOptionError("q: give a word or a number")
        newest = _on_sqlite if self._database.is_sqlite else _on_postgres
        found = newest(self._database, _Search(tenant, wanted, limit + 1, _PAST_ALL if cursor is None else cursor))
        with self._database.connection() as connection:
            shown = (readings.c[name] for name in ("tenant", "job_id", "page", "text", "batch", "template"))
            own = select(*shown, jobs.c.filename).join(jobs, jobs.c.id == readings.c.job_id)
            rows = connection.execute(own.where(readings.c.id.in_(found[:limit])).order_by(readings.c.id.desc()))
            hits = [
                Hit.model_validate(row._asdict() | {"job": row.job_id} | _excerpt(row.text, wanted))
                for row in rows
                if row.tenant == tenant
            ]
        return Hits(hits=hits, next_cursor=str(found[limit - 1]) if len(found) > limit else None)

    def notice_old_corrections(self) -> None:
        """Have the pages indexed again that an API of version 0.1.0 has corrected, since it knows no index."""
        unseen = select(corrections.c.job_id, corrections.c.page).where(corrections.c.origin.is_(None))
        stale = tuple_(pages.c.job_id, pages.c.number).in_(unseen), pages.c.indexed
        with self._database.connection() as connection:
            if connection.execute(unseen.limit(1)).first():
                connection.execute(update(pages).where(*stale).values(indexed=None))


def _terms(tenant: str, found: Sequence[str]) -> list[str]:
    """They hold only letters, marks and digits, so neither database's syntax needs any escaped."""
    owner = hashlib.sha256(tenant.encode()).hexdigest()[:10]
    return [owner + word for word in found]


def _joined(wanted: list[Clause], written: Callable[[Phrase], str], either: str, both: str) -> str:
    return both.join(f"({either.join(map(written, clause))})" for clause in wanted)


def _on_sqlite(database: Database, search: _Search) -> Sequence[int]:
    """FTS5 gives its matches in order, and stops early. But it gathers all those of an open end first."""

    def chained(phrase: Phrase) -> str:
        return " ".join(_terms(search.tenant, phrase.words))

    def matches(terms: ColumnElement[str]) -> ColumnElement[bool]:
        def has(phrase: Phrase) -> ColumnElement[bool]:
            return func.instr(spaced, f" {chained(phrase)}{'' if phrase.open_ended else ' '}") > 0

        spaced = literal(" ").concat(terms).concat(" ")
        return and_(*(or_(*map(has, clause)) for clause in search.clauses))

    query = _joined(search.clauses, lambda phrase: f'"{chained(phrase)}"{"*" * phrase.open_ended}', " OR ", " AND ")
    open_ended = any(phrase.open_ended for clause in search.clauses for phrase in clause)
    indexed = select(_FTS.c.rowid).where(_FTS.c.terms.match(query), _FTS.c.rowid < search.before)
    with database.connection() as connection:
        if open_ended and (found := _scanned(connection, search, matches, WINDOWS[:1])):
            return found
        return connection.scalars(indexed.order_by(_FTS.c.rowid.desc()).limit(search.wanted)).all()


def _on_postgres(database: Database, search: _Search) -> Sequence[int]:
    """GIN gathers all its matches first, and the planner, left to choose, may scan every page for a rare one."""

    def chained(phrase: Phrase) -> str:
        return " <-> ".join(f"'{term}'" for term in _terms(search.tenant, phrase.words)) + ":*" * phrase.open_ended

    def matches(terms: ColumnElement[str]) -> ColumnElement[bool]:
        return terms.bool_op("@@")(cast(_joined(search.clauses, chained, " | ", " & "), TSQUERY))

    indexed = select(readings.c.id).where(matches(readings.c.terms)).cte().prefix_with("MATERIALIZED")
    newest = select(indexed).where(indexed.c.id < search.before).order_by(indexed.c.id.desc()).limit(search.wanted)
    with database.transaction() as connection:
        connection.exec_driver_sql("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
        return _scanned(connection, search, matches, WINDOWS) or connection.scalars(newest).all()


def _scanned(
    connection: Connection,
    search: _Search,
    matches: Callable[[ColumnElement[str]], ColumnElement[bool]],
    windows: Sequence[int],
) -> Sequence[int] | None:
    """All the matches that are wanted, if they are common enough to lie among the newest pages."""
    own = select(readings.c.id, readings.c.terms).where(
        readings.c.tenant == search.tenant, readings.c.id < search.before
    )
    for window in windows:
        newest = own.order_by(readings.c.id.desc()).limit(window).subquery()
        ids = select(newest.c.id).where(matches(newest.c.terms)).order_by(newest.c.id.desc())
        if len(found := connection.scalars(ids.limit(search.wanted)).all()) == search.wanted:
            return found
        if len(found) / window * windows[-1] < search.wanted:
            break
    return None


def _excerpt(text: str, wanted: list[Clause]) -> dict[str, object]:
    """A hit's `text` and `marks`."""
    lines = text.splitlines()
    matching = list(islice(((line, found) for line in lines if (found := spans(line, wanted))), EXCERPT_LINES))
    excerpt = ""
    marks: list[Span] = []
    for line, found in matching or [(line, []) for line in lines[:EXCERPT_LINES]]:
        start = max(min(found[0][0] - EXCERPT_LEAD, len(line) - EXCERPT_LENGTH), 0) if found else 0
        stop, shift = start + EXCERPT_LENGTH, len(excerpt) - start
        marks += [(first + shift, min(last, stop) + shift) for first, last in found if first < stop]
        excerpt += f"{line[start:stop]}\n"
    return {"text": excerpt.removesuffix("\n"), "marks": marks}
