"""The steps that the transactions of callers and of workers have in common."""

import time
from typing import Any

from sqlalchemy import Connection, Table, bindparam, case, exists, select, update
from sqlalchemy.dialects import postgresql, sqlite

from olai_shared.errors import NotFoundError
from olai_shared.messages import Chain, Ticket
from olai_shared.record.job import DEFAULT_EVENTS, Event, Spec
from olai_shared.record.tables import AnyRow, State, Status, doubts, jobs, pages, state_is
from olai_shared.settings import Settings

HELD = (pages.c.job_id == bindparam("job"), pages.c.number == bindparam("page"), pages.c.token == bindparam("held"))
"""The page of a ticket that is not stale. `holding` gives the parameters."""
ADVANCE = update(pages).where(*HELD).values(token=pages.c.token + 1)
"""Makes the ticket stale. Here and below, further parameters set the columns of their names."""
CHANGE_JOB = update(jobs).where(jobs.c.id == bindparam("job"))
_LOCK = CHANGE_JOB.returning(jobs)
_ENQUEUE = ADVANCE.values(attempts=case((pages.c.stage == bindparam("next"), pages.c.attempts), else_=0))
_WAITING = (
    select(pages.c.number, pages.c.token)
    .where(pages.c.job_id == bindparam("job"), state_is(State.WAITING))
    .order_by(pages.c.number)
    .limit(bindparam("count"))
)


def holding(ticket: Ticket) -> dict[str, Any]:
    return {"job": ticket.job, "page": ticket.page, "held": ticket.token}


def lock(connection: Connection, job: str) -> AnyRow | None:
    """Take a job's row until the transaction ends. An update does that in both databases."""
    return connection.execute(_LOCK, {"job": job, "updated_at": time.time()}).first()


def upsert(connection: Connection, table: Table, key: dict[str, Any], values: dict[str, Any], **if_new: Any) -> None:
    insert = postgresql.insert if connection.dialect.name == "postgresql" else sqlite.insert
    connection.execute(
        insert(table).values(key | values | if_new).on_conflict_do_update(index_elements=key, set_=values)
    )


def owned(row: AnyRow | None, tenant: str) -> AnyRow:
    if row is None or row.tenant != tenant:
        raise NotFoundError("there is no such job")
    return row


def enqueue(
    connection: Connection, settings: Settings, spec: Spec, ticket: Ticket, stage: str, *, begun: bool
) -> list[Chain]:
    """Put a page in line for `stage`, unless the ticket is stale."""
    lanes, due_at = spec.lanes(ticket.page, stage, begun=begun), stalled_at(settings)
    values = {"state": State.QUEUED, "stage": stage, "next": stage, "lane": str(lanes[0]), "due_at": due_at}
    changed = connection.execute(_ENQUEUE, holding(ticket) | values)
    return [Chain(ticket._replace(token=ticket.token + 1), lanes)] if changed.rowcount else []


def release(connection: Connection, settings: Settings, spec: Spec, count: int) -> list[Chain]:
    """Let the next `count` waiting pages into the job's window."""
    chains = []
    for number, token in connection.execute(_WAITING, {"job": spec.id, "count": count}).all():
        first = spec.stages(number)[0]
        chains += enqueue(connection, settings, spec, Ticket(spec.id, number, token), first, begun=False)
    return chains


def ending(settings: Settings, job: AnyRow, status: Status) -> dict[str, Any]:
    """The values that end a job. Its webhook falls due in the same write, so it cannot be lost."""
    now = time.time()
    return {
        "status": status,
        "ended_at": now,
        "tidy_at": quiet_at(settings),
        "webhook_at": _due(job, "job.ended", now),
        "webhook_attempts": 0,
    }


def settle(connection: Connection, job: AnyRow, *, changed: bool = False) -> None:
    """For a job that has ended: note whether anything is left to review. A value that has `changed` is news again."""
    if connection.scalar(select(exists().where(doubts.c.job_id == job.id))):
        connection.execute(CHANGE_JOB, {"job": job.id, "reviewed_at": None, "reviewed_webhook_at": None})
    elif changed or job.reviewed_at is None:
        now = round(time.time(), 6)
        webhook = {"reviewed_webhook_at": _due(job, "job.reviewed", now), "reviewed_webhook_attempts": 0}
        connection.execute(CHANGE_JOB, {"job": job.id, "reviewed_at": now, **webhook})


def first_error(connection: Connection, job: AnyRow) -> Any:
    failed = select(pages.c.error).where(pages.c.job_id == job.id, state_is(State.FAILED))
    return connection.scalar(failed.order_by(pages.c.number).limit(1))


def _due(job: AnyRow, event: Event, now: float) -> float | None:
    return now if job.webhook and event in (job.events or DEFAULT_EVENTS) else None


def stalled_at(settings: Settings) -> float:
    """When a page that shows life now, and no more, counts as stalled."""
    return time.time() + settings.stall_seconds


def quiet_at(settings: Settings) -> float:
    """When every stage that is running now will have finished or been killed."""
    return stalled_at(settings) + settings.stage_seconds
