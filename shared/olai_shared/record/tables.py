"""The schema. A change here needs a migration. Times are seconds since the epoch."""

from enum import StrEnum
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    MetaData,
    Row,
    Table,
    Text,
    text,
)
from sqlalchemy.dialects.postgresql import TSVECTOR

AnyRow = Row[*tuple[Any, ...]]

metadata = MetaData(naming_convention={"pk": "%(table_name)s_pkey", "fk": "%(table_name)s_%(column_0_name)s_fkey"})


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    PARTIAL = "partial"
    FAILED = "failed"
    CANCELLED = "cancelled"


# Two more values of a job's status. Such a job has no tenant, so no caller can find it.
RECEIVING = "receiving"
DELETED = "deleted"
RECEIVING_SECONDS = 3600
"""For copying an upload, already received, to the object store."""


class State(StrEnum):
    """Of a page."""

    WAITING = "waiting"
    """For room in its job's window."""
    QUEUED = "queued"
    RUNNING = "running"
    """`stage` has started. It may have ended too: only the start of the next stage is written."""
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"
    ERASING = "erasing"
    """Its document has been deleted, but the uploaded file is still needed for the other pages."""
    ERASED = "erased"


GONE = (State.ERASING, State.ERASED)
IN_FLIGHT = (State.QUEUED, State.RUNNING)
UNFINISHED = (State.WAITING, *IN_FLIGHT)


UNINDEXED = text("state = 'done' AND indexed IS NULL")
"""The pages that an earlier release read. SQLite uses their index only for a query that has these very words."""


class Outcome(StrEnum):
    """Of a page's reading, before any correction."""

    CLEAN = "clean"
    FLAGGED = "flagged"
    """Something on it needed review."""
    BLANK = "blank"
    SEPARATOR = "separator"
    OTHER_FORM = "other_form"


class Origin(StrEnum):
    """Of a correction: how its target came before the reviewer."""

    FLAGGED = "flagged"
    SAMPLE = "sample"
    UNPROMPTED = "unprompted"


_SERIAL = BigInteger().with_variant(Integer(), "sqlite")


def _sparse(name: str, *columns: str, unique: bool = False, where: str | None = None) -> Index:
    """An index of some rows: by default, of those whose last column is set."""
    present = text(where or f"{columns[-1]} IS NOT NULL")
    return Index(name, *columns, unique=unique, sqlite_where=present, postgresql_where=present)


jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),  # sorts by time
    Column("tenant", Text),
    Column("status", Text, nullable=False),
    Column("filename", Text),
    Column("folded_name", Text),  # the file name, as searches compare it
    Column("size", BigInteger),
    Column("options", JSON(none_as_null=True)),
    Column("priority", Text),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),  # of the request, to tell a repeat from another use of its key
    Column("page_count", Integer),
    Column("pages_done", Integer, nullable=False, server_default="0"),
    Column("pages_failed", Integer, nullable=False, server_default="0"),
    Column("error", JSON(none_as_null=True)),
    Column("created_at", Double, nullable=False),
    Column("updated_at", Double, nullable=False),
    Column("ended_at", Double),
    Column("tidy_at", Double),  # when no process can still be writing the objects that are to go
    Column("webhook", Text),
    Column("webhook_attempts", Integer, nullable=False, server_default="0"),
    Column("webhook_at", Double),  # the next attempt
    Column("template", Text),  # as named by the caller; `pins` has the versions
    Column("directory", Text),
    Column("batch", Text),
    Column("templates", JSON(none_as_null=True)),  # if there are several; `template` is the first
    Column("refused", Boolean),  # true or null; such a job begins as failed, and has no scan and no pages
    Column("metadata", JSON(none_as_null=True)),
    Column("events", JSON(none_as_null=True)),  # those to call the webhook for, if not just the job's end
    Column("reviewed_at", Double),
    Column("reviewed_webhook_at", Double),
    Column("reviewed_webhook_attempts", Integer),
    Column("split", Text),
    _sparse("jobs_by_batch", "tenant", "batch", "id", "status", where="batch IS NOT NULL"),
    Index("jobs_by_tenant", "tenant", "id", "folded_name"),
    Index("jobs_by_status", "tenant", "status", "id", "folded_name"),
    _sparse("jobs_by_idempotency_key", "tenant", "idempotency_key", unique=True),
    _sparse("jobs_by_end", "ended_at"),
    _sparse("jobs_to_tidy", "tidy_at"),
    _sparse("jobs_to_announce", "webhook_at"),
    _sparse("jobs_to_announce_reviewed", "reviewed_webhook_at"),
    _sparse("jobs_by_review", "tenant", "reviewed_at"),
    _sparse("jobs_refused", "tenant", "batch", "refused"),
)

pages = Table(
    "pages",
    metadata,
    Column("job_id", ForeignKey("jobs.id"), primary_key=True),
    Column("number", Integer, primary_key=True),  # 0 is the whole file, until it is split
    Column("state", Text, nullable=False),
    Column("stage", Text),
    Column("token", Integer, nullable=False, server_default="0"),  # see `Ticket`
    Column("attempts", Integer, nullable=False, server_default="0"),  # at `stage`
    Column("delays", Integer, nullable=False, server_default="0"),  # so far; each is longer than the last
    Column("lane", Text),  # where the page's next message waits, if it has one
    Column("due_at", Double),  # stalled after this, unless its lane holds a message that was sent earlier
    Column("error", JSON(none_as_null=True)),
    Column("indexed", Boolean),  # set once it has its row in `readings`
    Column("outline", JSON(none_as_null=True)),  # `Outline`, once it has been read
    Index("pages_by_state", "state", "lane", "due_at"),
    _sparse("pages_to_index", "state", "indexed", "job_id", "number", where=UNINDEXED.text),
)

batches = Table(
    "batches",
    metadata,
    Column("tenant", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("first_job", Text, nullable=False),  # an id, to sort and page by
    Column("created_at", Double, nullable=False),
    Column("updated_at", Double, nullable=False),
    Index("batches_by_age", "tenant", "first_job"),
)

readings = Table(
    "readings",  # a row for each page that was read; its full-text index, `readings_index`, is only in the migration
    metadata,
    Column("id", _SERIAL, primary_key=True),
    Column("job_id", Text, nullable=False),
    Column("page", Integer, nullable=False),
    Column("tenant", Text, nullable=False),
    Column("batch", Text),
    Column("template", Text),  # as the result names it, if it matched
    Column("outcome", Text, nullable=False),
    Column("sheet", Integer),  # which of that template's pages it is,
    Column("sheets", Integer),  # and of how many
    Column("broken", Boolean, nullable=False),  # it begins a document that lacks a page, or its order, or breaks a rule
    Column(
        "ruled", JSON(none_as_null=True)
    ),  # its rules that reach other pages, the fields that they name, and their items
    Column("read_at", Double, nullable=False),
    Column("sample", JSON, nullable=False),  # what was drawn for review: fields' names, or words' targets
    Column("text", Text, nullable=False),  # with corrections
    Column("terms", Text().with_variant(TSVECTOR(), "postgresql"), nullable=False),
    # It goes with its page, even when an earlier release deletes that.
    ForeignKeyConstraint(["job_id", "page"], ["pages.job_id", "pages.number"], ondelete="CASCADE"),
    Index("readings_by_page", "job_id", "page", unique=True),
    Index("readings_by_tenant", "tenant", "id"),
    Index("readings_by_time", "tenant", "read_at", "template", "outcome"),
    _sparse("readings_by_batch", "tenant", "batch", "template", "outcome", "broken", where="batch IS NOT NULL"),
)

keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("tenant", Text, nullable=False),
    Column("rate_limit", Integer),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
    Column("name", Text),
    Column("role", Text, nullable=False, server_default="admin"),
)

tenants = Table(
    "tenants",  # those that have changed a setting
    metadata,
    Column("name", Text, primary_key=True),
    Column("sample_share", Double, nullable=False),
)

audit = Table(
    "audit",  # see `Event`; a row outlives its job
    metadata,
    Column("id", _SERIAL, primary_key=True),
    Column("tenant", Text, nullable=False),
    Column("at", Double, nullable=False),
    Column("made_by", Text, nullable=False),
    Column("key_id", Text),
    Column("action", Text, nullable=False),
    Column("job_id", Text),
    Column("page", Integer),
    Column("target", Text),
    Column("format", Text),
    Column("before", Text),
    Column("after", Text),
    Column("batch", Text),
    Index("audit_by_person", "tenant", "made_by", "id"),
    Index("audit_by_tenant", "tenant", "id"),
    Index("audit_by_action", "tenant", "action", "id"),
    Index("audit_by_job", "job_id", "tenant", "id"),
)

_IN_TURN = ("turn", "job_id", "page", "place")

doubts = Table(
    "doubts",  # the review queue: open items only
    metadata,
    Column("job_id", ForeignKey("jobs.id"), primary_key=True),
    Column("page", Integer, primary_key=True),
    Column("place", Integer, primary_key=True),  # in the page
    Column("tenant", Text, nullable=False),
    Column("rank", Integer, nullable=False),  # the confidence, as a whole number that a cursor can hold exactly
    Column("doubt", Text, nullable=False),  # `Doubt`, as JSON
    Column("batch", Text),
    Column("template", Text),
    Column("field", Text),
    Column("turn", Integer, nullable=False, server_default="0"),  # the order in which items are leased
    Column("leased_to", Text),  # a key's id
    Column("leased_until", Double, nullable=False, server_default="0"),
    Column("sampled", Boolean),  # true or null; such an item is no reason for its job to need review
    _sparse("doubts_sampled", "tenant", "batch", "sampled"),
    Index("doubts_in_turn", "tenant", *_IN_TURN),
    _sparse("doubts_by_batch", "tenant", "batch", *_IN_TURN, where="batch IS NOT NULL"),
    _sparse("doubts_by_field", "tenant", "template", "field", *_IN_TURN, where="template IS NOT NULL"),
    Index("doubts_by_tenant", "tenant", "rank", "job_id", "page", "place"),
    Index("doubts_by_job", "job_id", "rank", "page", "place"),
)

corrections = Table(
    "corrections",
    metadata,
    Column("job_id", ForeignKey("jobs.id"), primary_key=True),
    Column("page", Integer, primary_key=True),
    Column("target", Text, primary_key=True),
    Column("tenant", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("script", Text, nullable=False),  # of the text; empty if it has none
    Column("made_by", Text, nullable=False),
    Column("made_at", Double, nullable=False),
    Column("template", Text),
    Column("field", Text),
    Column("origin", Text),
    Column("changed", Boolean),  # whether the text differs from the first reading
    Index("corrections_by_time", "tenant", "made_at"),
    Index("corrections_by_tenant", "tenant", "job_id", "page", "script"),
    _sparse("corrections_to_index", "job_id", "page", where="origin IS NULL"),
)

purges = Table(
    "purges",  # deletions whose traces are still in the database's files
    metadata,
    Column("id", _SERIAL, primary_key=True),
    Column("job_id", Text),
    Column("asked_at", Double, nullable=False),
)

assets = Table(
    "assets",  # a row for each version of a template or a lexicon
    metadata,
    Column("id", Text, primary_key=True),
    Column("tenant", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("version", Text, nullable=False),  # a digest of its files
    Column("name", Text),  # only while it is the current version
    Column("details", JSON, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("tidy_at", Double),  # from when it may go, once no job pins it
    _sparse("assets_by_name", "tenant", "kind", "name", unique=True),
    _sparse("assets_to_tidy", "tidy_at"),
)

pins = Table(
    "pins",  # the versions that a job was submitted with
    metadata,
    Column("job_id", ForeignKey("jobs.id"), primary_key=True),
    Column("role", Text, primary_key=True),  # see `Pins`
    Column("asset_id", ForeignKey("assets.id"), nullable=False),
    Index("pins_by_asset", "asset_id"),
)


def state_is(*states: State) -> ColumnElement[bool]:
    """For queries about given jobs. It hides the column from the index on it, which covers every job's pages."""
    return pages.c.state.concat("").in_(states)
