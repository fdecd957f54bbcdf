"""The audit trail: who corrected, deleted or exported what. An event is written with the change that it tells of."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, Self, get_args

from sqlalchemy import Connection, bindparam, func, insert, select, update

from olai.results import Node
from olai_shared.record.database import Database
from olai_shared.record.tables import AnyRow, audit, jobs

Action = Literal["correct", "undo", "reread", "export", "delete", "delete_template", "delete_lexicon", "set_sample"]
_BATCH_OF_JOB = select(jobs.c.batch).where(jobs.c.id == bindparam("job")).scalar_subquery()
_ADD = insert(audit).values(job_id=bindparam("job"), batch=func.coalesce(bindparam("in_batch"), _BATCH_OF_JOB))


@dataclass(frozen=True)
class Actor:
    tenant: str
    name: str
    key_id: str | None = None


class Event(Node):
    id: int
    at: datetime
    by: str
    """The key's name, or its id; `local` without keys; `retention` for a job that expired."""
    key: str | None
    """The key's id."""
    action: Action
    job: str | None
    filename: str | None
    """Of the job. It is erased with the job, since it often names a person."""
    batch: str | None
    page: int | None
    target: str | None
    """Of a correction; `document:NUMBER`; or the name of a batch, a template or a lexicon."""
    format: str | None
    """Of an export."""
    before: str | None
    after: str | None
    """The text on either side of a change. Both are erased with their job."""

    @classmethod
    def of(cls, row: AnyRow) -> Self:
        renamed = {"at": datetime.fromtimestamp(row.at, UTC), "by": row.made_by, "key": row.key_id, "job": row.job_id}
        return cls.model_validate(row._asdict() | renamed | {"batch": row.batch or row.batch_of_job})


class EventList(Node):
    events: list[Event]
    next_cursor: str | None
    """Null after the last event."""


class EventFilters(Node):
    people: list[str]
    """Every `by` in the trail."""
    actions: list[Action]


def log(connection: Connection, by: Actor, action: Action, job: str | None = None, **about: str | int | None) -> None:
    """`about` are further fields of `Event`."""
    batch = about.pop("batch", None)
    who = {"tenant": by.tenant, "made_by": by.name, "key_id": by.key_id}
    connection.execute(_ADD, {**who, "at": time.time(), "action": action, "job": job, "in_batch": batch, **about})


def erase_texts(connection: Connection, job: str, pages: list[int] | None = None) -> None:
    """Of these pages, or of all."""
    erased = update(audit).filter_by(job_id=job).values(before=None, after=None)
    connection.execute(erased if pages is None else erased.where(audit.c.page.in_(pages)))


class Audit:
    def __init__(self, database: Database) -> None:
        self._database = database

    def export(
        self, by: Actor, format: str, job: str | None = None, batch: str | None = None, document: int | None = None
    ) -> None:
        target = f"document:{document}" if document else batch
        with self._database.connection() as connection:
            log(connection, by, "export", job, target=target, batch=batch, format=format)

    def events(
        self,
        tenant: str,
        limit: int,
        cursor: int | None = None,
        job: str | None = None,
        action: Action | None = None,
        by: str | None = None,
    ) -> EventList:
        """Newest first."""
        given = {name: value for name, value in {"job_id": job, "action": action, "made_by": by}.items() if value}
        query = (
            select(audit, jobs.c.filename, jobs.c.batch.label("batch_of_job"))
            .where(audit.c.tenant == tenant, *(audit.c[name] == value for name, value in given.items()))
            .outerjoin_from(audit, jobs, jobs.c.id == audit.c.job_id)
            .order_by(audit.c.id.desc())
        )
        if cursor is not None:
            query = query.where(audit.c.id < cursor)
        with self._database.connection() as connection:
            rows = connection.execute(query.limit(limit + 1)).all()
        following = str(rows[limit - 1].id) if len(rows) > limit else None
        return EventList(events=[Event.of(row) for row in rows[:limit]], next_cursor=following)

    def filters(self, tenant: str) -> EventFilters:
        """One step in the index for each person, where DISTINCT would take one for each event."""
        after = select(func.min(audit.c.made_by)).where(audit.c.tenant == tenant, audit.c.made_by > bindparam("last"))
        people = [""]
        with self._database.connection() as connection:
            while person := connection.scalar(after, {"last": people[-1]}):
                people.append(person)
        return EventFilters(people=people[1:], actions=list(get_args(Action)))
