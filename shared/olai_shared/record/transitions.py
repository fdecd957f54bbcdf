"""The steps that the transactions of callers and of workers have in common."""

import time
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, case, select, update

from olai_shared.errors import NotFoundError
from olai_shared.messages import Order, Ticket
from olai_shared.record.job import Spec
from olai_shared.record.tables import State, Status, jobs, pages
from olai_shared.settings import Settings

JobRow = Row[*tuple[Any, ...]]


def lock(connection: Connection, *which: ColumnElement[bool]) -> JobRow | None:
    """Take a job's row until the transaction ends. An update does that in both databases."""
    return connection.execute(update(jobs).where(*which).values(updated_at=time.time()).returning(jobs)).first()


def found(row: JobRow | None) -> JobRow:
    if row is None:
        raise NotFoundError("there is no such job")
    return row


def holding(ticket: Ticket) -> tuple[ColumnElement[bool], ...]:
    return pages.c.job_id == ticket.job, pages.c.number == ticket.page, pages.c.token == ticket.token


def enqueue(
    connection: Connection, settings: Settings, spec: Spec, ticket: Ticket, stage: str, *, begun: bool
) -> list[Order]:
    """Put a page in line for `stage`, unless the ticket is stale."""
    lanes = spec.lanes(ticket.page, stage, begun=begun)
    changed = connection.execute(
        update(pages)
        .where(*holding(ticket))
        .values(
            state=State.QUEUED,
            stage=stage,
            attempts=case((pages.c.stage == stage, pages.c.attempts), else_=0),
            token=ticket.token + 1,
            lane=str(lanes[0]),
            due_at=time.time() + settings.stall_seconds,
        )
    )
    return [Order(ticket._replace(token=ticket.token + 1), lanes)] if changed.rowcount else []


def release(connection: Connection, settings: Settings, spec: Spec, count: int) -> list[Order]:
    """Let the next `count` waiting pages into the job's window."""
    waiting = connection.execute(
        select(pages.c.number, pages.c.token)
        .where(pages.c.job_id == spec.id, state_is(State.WAITING))
        .order_by(pages.c.number)
        .limit(count)
    ).all()
    orders = []
    for number, token in waiting:
        first = spec.stages(number)[0]
        orders += enqueue(connection, settings, spec, Ticket(spec.id, number, token), first, begun=False)
    return orders


def state_is(*states: State) -> ColumnElement[bool]:
    """For queries about given jobs. It hides the column from the index on it, which covers every job's pages."""
    return pages.c.state.concat("").in_(states)


def ending(settings: Settings, job: JobRow, status: Status) -> dict[str, Any]:
    """The values that end a job. Its webhook falls due in the same write, so it cannot be lost."""
    now = time.time()
    return {
        "status": status,
        "ended_at": now,
        "tidy_at": quiet_at(settings),
        "webhook_at": now if job.webhook else None,
        "webhook_attempts": 0,
    }


def quiet_at(settings: Settings) -> float:
    """When every stage that is running now will have finished or been killed."""
    return time.time() + settings.stage_seconds + settings.stall_seconds
