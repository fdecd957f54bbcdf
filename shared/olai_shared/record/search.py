"""Search of what was read, on SQLite's FTS5 or PostgreSQL's GIN index.

Both databases' tokenisers break Indic words at vowel signs, so words are found here and handed over whole. Each term
begins with a digest of its tenant, so one tenant's common word costs another nothing.
"""

import hashlib
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import re2
from sqlalchemy import ColumnElement, Connection, and_, cast, column, func, literal, select, table
from sqlalchemy.dialects.postgresql import TSQUERY

from olai.corrections import targets
from olai.errors import InvalidOptionError
from olai.intake.tables import plain_digits, respelled
from olai.results import Node, Page
from olai_shared.record.database import Database
from olai_shared.record.tables import jobs, readings

MOST_CHARACTERS, WORD_LENGTH = 50_000, 100
"""Of a page and of a word. They keep within what a tsvector can hold."""
EXCERPT_LINES, EXCERPT_LENGTH = 3, 300
WINDOWS = 1_000, 20_000
"""So many of the newest pages are scanned for a common word, which would cost an index a step for every page."""

_WORD = re2.compile(r"[\pL\pM\pN]+")
_IGNORED = re.compile("[\u200b-\u200d\u00ad]|(?<=[0-9]),(?=[0-9]{2})")
"""Joiners, which people type or leave out at will, and the commas that group an amount."""
_PAST_ALL = 2**62
_FTS = table("readings_index", column("rowid"), column("terms"))


class Hit(Node):
    job: str
    page: int
    text: str
    """The page's first lines or values that match, with corrections."""
    filename: str
    batch: str | None
    template: str | None


class Hits(Node):
    hits: list[Hit]
    next_cursor: str | None
    """Null after the last hit."""


class Phrase(NamedTuple):
    """What a query has between spaces. `14/03/2026` is three words, which must follow one another."""

    words: list[str]
    open_ended: bool

    def is_in(self, line: str) -> bool:
        return f" {' '.join(self.words)}{'' if self.open_ended else ' '}" in f" {' '.join(words(line))} "


class _Search(NamedTuple):
    tenant: str
    phrases: list[Phrase]
    wanted: int
    before: int
    """The id that its rows are below."""


def words(text: str) -> list[str]:
    folded = respelled(_IGNORED.sub("", plain_digits(respelled(text))).casefold())
    return [word[:WORD_LENGTH] for word in _WORD.findall(folded)]


def searchable(connection: Connection, tenant: str, page: Page) -> dict[str, str]:
    """The `text` and `terms` of a page's row."""
    parts = [*(field for field in page.fields if not isinstance(field.value, bool)), page.form, page.envelope]
    lines = [*(targets.reading(part)[0] for part in parts if part), *page.text.splitlines()]
    text = "\n".join(dict.fromkeys(filter(None, lines))).replace("\0", " ")[:MOST_CHARACTERS]
    terms = _terms(tenant, words(text))
    if connection.dialect.name == "postgresql":
        terms = [f"'{term}':{position}" for position, term in enumerate(terms, 1)]
    return {"text": text, "terms": " ".join(terms)}


class TextSearch:
    def __init__(self, database: Database) -> None:
        self._database = database

    def find(self, tenant: str, query: str, limit: int, cursor: int | None = None) -> Hits:
        """The pages that have all of the query's words, the last to be indexed first."""
        phrases = [Phrase(own, part.endswith("*")) for part in query.split() if (own := words(part))]
        if not phrases:
            raise InvalidOptionError("q: give a word or a number")
        newest = _on_sqlite if self._database.is_sqlite else _on_postgres
        found = newest(self._database, _Search(tenant, phrases, limit + 1, _PAST_ALL if cursor is None else cursor))
        with self._database.connection() as connection:
            shown = (readings.c[name] for name in ("tenant", "job_id", "page", "text", "batch", "template"))
            wanted = select(*shown, jobs.c.filename).join(jobs, jobs.c.id == readings.c.job_id)
            rows = connection.execute(wanted.where(readings.c.id.in_(found[:limit])).order_by(readings.c.id.desc()))
            hits = [
                Hit.model_validate(row._asdict() | {"job": row.job_id, "text": _excerpt(row.text, phrases)})
                for row in rows
                if row.tenant == tenant
            ]
        return Hits(hits=hits, next_cursor=str(found[limit - 1]) if len(found) > limit else None)


def _terms(tenant: str, found: list[str]) -> list[str]:
    """They hold only letters, marks and digits, so neither database's syntax needs any escaped."""
    owner = hashlib.sha256(tenant.encode()).hexdigest()[:10]
    return [owner + word for word in found]


def _on_sqlite(database: Database, search: _Search) -> Sequence[int]:
    """FTS5 gives its matches in order, and stops early. But it gathers all those of an open end first."""
    chains = [(" ".join(_terms(search.tenant, phrase.words)), phrase.open_ended) for phrase in search.phrases]

    def matches(terms: ColumnElement[str]) -> ColumnElement[bool]:
        spaced = literal(" ").concat(terms).concat(" ")
        return and_(*(func.instr(spaced, f" {chain}{'' if open_ended else ' '}") > 0 for chain, open_ended in chains))

    query = " ".join(f'"{chain}"{"*" * open_ended}' for chain, open_ended in chains)
    indexed = select(_FTS.c.rowid).where(_FTS.c.terms.match(query), _FTS.c.rowid < search.before)
    with database.connection() as connection:
        if any(open_ended for _, open_ended in chains) and (
            found := _scanned(connection, search, matches, WINDOWS[:1])
        ):
            return found
        return connection.scalars(indexed.order_by(_FTS.c.rowid.desc()).limit(search.wanted)).all()


def _on_postgres(database: Database, search: _Search) -> Sequence[int]:
    """GIN gathers all its matches first, and the planner, left to choose, may scan every page for a rare one."""

    def chained(phrase: Phrase) -> str:
        return " <-> ".join(f"'{term}'" for term in _terms(search.tenant, phrase.words)) + ":*" * phrase.open_ended

    def matches(terms: ColumnElement[str]) -> ColumnElement[bool]:
        return terms.bool_op("@@")(cast(" & ".join(map(chained, search.phrases)), TSQUERY))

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
        pages = own.order_by(readings.c.id.desc()).limit(window).subquery()
        ids = select(pages.c.id).where(matches(pages.c.terms)).order_by(pages.c.id.desc())
        if len(found := connection.scalars(ids.limit(search.wanted)).all()) == search.wanted:
            return found
        if len(found) / window * windows[-1] < search.wanted:
            break
    return None


def _excerpt(text: str, phrases: list[Phrase]) -> str:
    lines = text.splitlines()
    matching = [line for line in lines if any(phrase.is_in(line) for phrase in phrases)]
    return "\n".join(line[:EXCERPT_LENGTH] for line in (matching or lines)[:EXCERPT_LINES])
