"""What workers do to pages. Each change needs the page's current `Ticket`, and does nothing without it."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from sqlalchemy import bindparam, case, delete, insert, select, update

from olai.results import Failure, Page
from olai_shared.messages import Chain, Lane, Ticket
from olai_shared.record import broken_forms, readings
from olai_shared.record.database import Database
from olai_shared.record.job import Spec
from olai_shared.record.tables import DELETED, GONE, IN_FLIGHT, AnyRow, State, Status, jobs, pages, state_is
from olai_shared.record.transitions import (
    ADVANCE,
    CHANGE_JOB,
    HELD,
    ending,
    enqueue,
    first_error,
    holding,
    lock,
    release,
    settle,
    stalled_at,
)
from olai_shared.settings import Settings

NO_LANE = ""
"""The lane of a page that no message is on its way to."""


@dataclass(frozen=True)
class Claim:
    """A page's row, at one stage."""

    ticket: Ticket
    stage: str
    started: bool
    attempts: int
    delays: int


_CLAIM = (
    *(pages.c.job_id, pages.c.number, pages.c.token),
    *(pages.c.stage, pages.c.state, pages.c.attempts, pages.c.delays),
)
_START = ADVANCE.values(
    state=State.RUNNING, attempts=case((pages.c.stage == bindparam("next"), pages.c.attempts + 1), else_=1)
).returning(*_CLAIM)
_DONE = {"state": State.DONE, "indexed": True}
_REMOVE = delete(pages).where(*HELD)
_SPEC = select(jobs).where(jobs.c.id == bindparam("job"), jobs.c.tenant.is_not(None))


class Work:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def spec(self, job: str) -> Spec | None:
        """None if the job is gone."""
        with self._database.connection() as connection:
            row = connection.execute(_SPEC, {"job": job}).first()
        return None if row is None else Spec.of(row)

    def was_deleted(self, job: str, numbers: Collection[int] = ()) -> bool:
        """Whether the job was, or any of these pages.

        Not true of a job that is merely unknown: a worker given the wrong database must destroy nothing.
        """
        erased = select(pages.c.number).where(pages.c.job_id == job, state_is(*GONE))
        with self._database.connection() as connection:
            if numbers and any(number in numbers for number in connection.scalars(erased).all()):
                return True
            return connection.scalar(select(jobs.c.id).filter_by(id=job, status=DELETED)) is not None

    def claim(self, ticket: Ticket, stage: str, following: Lane | None) -> Claim | None:
        """Start `stage` and count the attempt: a stage's one write. `following` is where the next task will wait."""
        values = {"stage": stage, "next": stage, "lane": str(following or NO_LANE)}
        with self._database.unsynced_connection() as connection:
            row = connection.execute(_START, holding(ticket) | values | {"due_at": stalled_at(self._settings)}).first()
        return None if row is None else _claim(row)

    def renew(self, ticket: Ticket) -> None:
        """Show that a long stage is still running."""
        with self._database.unsynced_connection() as connection:
            connection.execute(update(pages).where(*HELD), holding(ticket) | {"due_at": stalled_at(self._settings)})

    def postpone(self, claim: Claim, seconds: float) -> None:
        """Give the page up, for the sweeper to restart after `seconds`."""
        values = {"state": State.QUEUED, "lane": NO_LANE, "due_at": time.time() + seconds, "delays": claim.delays + 1}
        with self._database.connection() as connection:
            connection.execute(ADVANCE, holding(claim.ticket) | values | {"attempts": claim.attempts})

    def overdue(self, oldest: dict[Lane, float], now: float, limit: int) -> list[Claim]:
        """Pages past their time whose message cannot be waiting, given when each lane's `oldest` one was sent."""
        late = select(*_CLAIM).where(pages.c.state.in_(IN_FLIGHT)).order_by(pages.c.due_at).limit(limit)
        cutoffs = {str(lane): min(sent, now) for lane, sent in oldest.items()}
        with self._database.connection() as connection:
            # A query a lane, so that no row that merely waits is fetched.
            lanes = connection.scalars(select(pages.c.lane).where(pages.c.state.in_(IN_FLIGHT)).distinct()).all()
            queries = (late.where(pages.c.lane == lane, pages.c.due_at < cutoffs.get(lane, now)) for lane in lanes)
            return [_claim(row) for query in queries for row in connection.execute(query)]

    def restart(self, spec: Spec, claim: Claim, stage: str) -> list[Chain]:
        begun = claim.started or claim.delays > 0
        with self._database.connection() as connection:
            return enqueue(connection, self._settings, spec, claim.ticket, stage, begun=begun)

    def split(self, spec: Spec, ticket: Ticket, count: int) -> list[Chain] | None:
        """Replace the whole file by its pages. None if the ticket is stale."""
        with self._database.transaction() as connection:
            lock(connection, spec.id)
            if not connection.execute(_REMOVE, holding(ticket)).rowcount:
                return None
            rows = [{"job_id": spec.id, "number": number, "state": State.WAITING} for number in range(1, count + 1)]
            connection.execute(insert(pages), rows)
            connection.execute(CHANGE_JOB, {"job": spec.id, "status": Status.RUNNING, "page_count": count})
            return release(connection, self._settings, spec, self._settings.job_window)

    def finish(self, spec: Spec, ticket: Ticket, result: Page | Failure) -> list[Chain] | None:
        """End a page, queue its doubts and let the next one in; the last ends the job. None if the ticket is stale."""
        failure = result if isinstance(result, Failure) else None
        outcome = {"state": State.FAILED, "error": failure.to_dict()} if failure else _DONE
        ended = holding(ticket) | outcome | {"lane": None, "due_at": None}
        page = result.model_copy(update={"number": ticket.page}) if isinstance(result, Page) else None
        with self._database.transaction() as connection:
            job = lock(connection, spec.id)
            if job is None:
                return None
            if not connection.execute(ADVANCE, ended | {"outline": page and readings.outline(job, page)}).rowcount:
                return None
            queued = page and readings.add(connection, self._settings, job, page)
            done, failed = job.pages_done + (not failure), job.pages_failed + bool(failure and ticket.page)
            values: dict[str, Any] = {"job": spec.id, "pages_done": done, "pages_failed": failed}
            last = done + failed == (job.page_count or 0)
            if last:
                status = Status.FAILED if not done else Status.PARTIAL if failed else Status.SUCCEEDED
                values |= ending(self._settings, job, status)
                values["error"] = None if status == Status.SUCCEEDED else first_error(connection, job)
                if job.template:
                    broken_forms.mark(connection, job)
            connection.execute(CHANGE_JOB, values)
            if last and not queued:
                settle(connection, job)
            return [] if last else release(connection, self._settings, spec, 1)


def _claim(row: AnyRow) -> Claim:
    ticket = Ticket(row.job_id, row.number, row.token)
    return Claim(ticket, row.stage, row.state == State.RUNNING, row.attempts, row.delays)
