"""Search of what was read, on SQLite's FTS5 or PostgreSQL's GIN index.

Both databases' tokenisers break Indic words at vowel signs, so words are found here and handed over whole. Each term
begins with a digest of its tenant, so one tenant's common word costs another nothing.
"""

import hashlib
import re
from typing import Any, NamedTuple

import re2
from sqlalchemy import Connection, Select, cast, column, select, table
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

_WORD = re2.compile(r"[\pL\pM\pN]+")
_IGNORED = re.compile("[\u200b-\u200d\u00ad]|(?<=[0-9]),(?=[0-9]{2})")
"""Joiners, which people type or leave out at will, and the commas that group an amount."""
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
        with self._database.connection() as connection:
            matching = _on_postgres if connection.dialect.name == "postgresql" else _on_sqlite
            ids = matching(tenant, phrases)
            (key,) = ids.selected_columns
            if cursor is not None:
                ids = ids.where(key < cursor)
            found = connection.scalars(ids.order_by(key.desc()).limit(limit + 1)).all()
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


def _on_sqlite(tenant: str, phrases: list[Phrase]) -> Select[Any]:
    quoted = (f'"{" ".join(_terms(tenant, phrase.words))}"{"*" * phrase.open_ended}' for phrase in phrases)
    return select(_FTS.c.rowid).where(_FTS.c.terms.match(" ".join(quoted)))


def _on_postgres(tenant: str, phrases: list[Phrase]) -> Select[Any]:
    def chained(phrase: Phrase) -> str:
        return " <-> ".join(f"'{term}'" for term in _terms(tenant, phrase.words)) + ":*" * phrase.open_ended

    query = cast(" & ".join(map(chained, phrases)), TSQUERY)
    return select(readings.c.id).where(readings.c.tenant == tenant, readings.c.terms.bool_op("@@")(query))


def _excerpt(text: str, phrases: list[Phrase]) -> str:
    lines = text.splitlines()
    matching = [line for line in lines if any(phrase.is_in(line) for phrase in phrases)]
    return "\n".join(line[:EXCERPT_LENGTH] for line in (matching or lines)[:EXCERPT_LINES])
