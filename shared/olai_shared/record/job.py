"""A job, as the record has it and as its caller sees it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

from sqlalchemy import Connection, bindparam, func, select

from olai.errors import InvalidOptionError
from olai.layouts.form.documents import Split
from olai.pipeline.options import Options
from olai.results import Failure, Node
from olai_shared.messages import SPLIT, Lane, Priority
from olai_shared.record.tables import AnyRow, Outcome, State, Status, doubts, jobs, pages, readings, state_is

Event = Literal["job.ended", "job.reviewed"]
DEFAULT_EVENTS: list[Event] = ["job.ended"]

_RUNNING = (
    select(pages.c.job_id, pages.c.number, pages.c.stage)
    .where(pages.c.job_id.in_(bindparam("ids")), state_is(State.RUNNING))
    .order_by(pages.c.number)
)
_ATTENTION = select(
    jobs.c.id,
    select(func.count()).where(doubts.c.job_id == jobs.c.id).scalar_subquery(),
    select(func.count(doubts.c.sampled)).where(doubts.c.job_id == jobs.c.id).scalar_subquery(),
    select(func.count())
    .where(readings.c.job_id == jobs.c.id, readings.c.outcome == Outcome.OTHER_FORM)
    .scalar_subquery(),
    select(func.count()).where(readings.c.job_id == jobs.c.id, readings.c.broken).scalar_subquery(),
).where(jobs.c.id.in_(bindparam("ids")))


class Attention(NamedTuple):
    """What a job or a batch still asks of a person. The queue's items are those of its pages' verdicts."""

    items: int = 0
    sampled: int = 0
    """Of those items."""
    other_forms: int = 0
    broken_documents: int = 0

    def needs_review(self, *, incomplete: bool) -> bool:
        return incomplete or self.items > self.sampled or self.broken_documents > 0


@dataclass(frozen=True)
class Spec:
    """What a worker needs to know of a job. It never changes."""

    id: str
    options: Options
    priority: Priority
    template: str | None
    directory: str | None

    @classmethod
    def of(cls, row: AnyRow) -> Self:
        return cls(row.id, Options.parse(row.options), row.priority, row.template, row.directory)

    @cached_property
    def _plan(self) -> list[str]:
        return list(self.options.plan)

    def stages(self, page: int) -> list[str]:
        return self._plan if page else [SPLIT]

    def lanes(self, page: int, first: str, *, begun: bool) -> list[Lane]:
        """The lanes of the chain that takes `page` from stage `first` to its end."""
        stages = self.stages(page)
        rest = stages[stages.index(first) :]
        return [Lane.of(stage, self.priority, begun=begun or stage != first) for stage in rest]


class PageCounts(Node):
    total: int | None
    """Null until the file has been opened."""
    done: int
    """Those of deleted documents too."""
    failed: int


class RunningPage(Node):
    page: int
    stage: str


class Job(Node):
    id: str
    status: Status
    filename: str
    size: int
    """Of the upload, in bytes."""
    options: dict[str, Any]
    """Those that the caller gave."""
    template: str | None
    """The first of `templates`."""
    templates: list[str]
    directory: str | None
    batch: str | None
    split: Split | None
    """How the pages that no form claims are grouped into documents. Null, if it was not given, is as `page`."""
    metadata: dict[str, Any]
    """The caller's own, as it was sent."""
    events: list[Event]
    """Those for which its webhook is called."""
    priority: Priority
    stages: list[str]
    """Those that each page goes through, in order."""
    pages: PageCounts
    running: list[RunningPage]
    """The stage that each page under way has reached."""
    needs_review: bool
    """Whether any row of its table does: something was not read, or a page or a document needs review."""
    to_review: int
    """Its open items in the review queue."""
    other_forms: int
    """Pages that matched none of its templates."""
    broken_documents: int
    """Once the job has ended: forms of several pages that have a page missing or out of order, or break a rule."""
    refused: bool
    """The file was never stored, and so the job began as `failed`."""
    error: Failure | None
    """Once the job has ended: why the file, or the first of its failed pages, could not be read."""
    created_at: datetime
    ended_at: datetime | None
    reviewed_at: datetime | None
    """Null until it has ended and has no open item. It moves on if a value changes after that."""

    @classmethod
    def of(cls, row: AnyRow, running: list[RunningPage], attention: Attention | None = None) -> Self:
        attention = attention or Attention()
        incomplete = bool(row.pages_failed or (row.ended_at and row.status != Status.SUCCEEDED))
        reviewed_at = row.ended_at and not attention.items and (row.reviewed_at or row.ended_at)
        return cls(
            id=row.id,
            status=row.status,
            filename=row.filename,
            size=row.size,
            options=row.options,
            template=row.template,
            templates=row.templates or ([row.template] if row.template else []),
            directory=row.directory,
            batch=row.batch,
            split=row.split,
            metadata=row.metadata or {},
            events=row.events or DEFAULT_EVENTS,
            priority=row.priority,
            stages=_stages(row.options),
            pages=PageCounts(total=row.page_count, done=row.pages_done, failed=row.pages_failed),
            running=running,
            needs_review=attention.needs_review(incomplete=incomplete),
            to_review=attention.items,
            other_forms=attention.other_forms,
            broken_documents=attention.broken_documents,
            refused=bool(row.refused),
            error=row.error,
            created_at=datetime.fromtimestamp(row.created_at, UTC),
            ended_at=row.ended_at and datetime.fromtimestamp(row.ended_at, UTC),
            reviewed_at=datetime.fromtimestamp(reviewed_at, UTC) if reviewed_at else None,
        )


def _stages(options: dict[str, Any]) -> list[str]:
    try:
        return list(Options.parse(options).plan)
    except InvalidOptionError:  # A later release accepted the job.
        return []


class JobList(Node):
    jobs: list[Job]
    next_cursor: str | None
    """Null on the last page. A search by file name may give few jobs, or none, before that."""


def views(connection: Connection, rows: Sequence[AnyRow]) -> list[Job]:
    """The jobs of these rows, with what other tables know of them."""
    running: dict[str, list[RunningPage]] = defaultdict(list)
    if ids := [row.id for row in rows if row.status == Status.RUNNING]:
        for job, number, stage in connection.execute(_RUNNING, {"ids": ids}):
            running[job].append(RunningPage(page=number, stage=stage))
    attention = {}
    if ids := [row.id for row in rows if row.pages_done]:
        attention = {job: Attention(*counts) for job, *counts in connection.execute(_ATTENTION, {"ids": ids})}
    return [Job.of(row, running[row.id], attention.get(row.id)) for row in rows]
