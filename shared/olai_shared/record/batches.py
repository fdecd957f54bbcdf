"""Batches. One begins with the first job that names it, and goes with its last."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, delete, exists, func, select

from olai.layouts import DEFAULT_LAYOUT
from olai.results import Node
from olai_shared.errors import NotFoundError
from olai_shared.record.database import Database
from olai_shared.record.job import Attention, Job, views
from olai_shared.record.tables import AnyRow, Outcome, Status, assets, batches, doubts, jobs, pins, readings
from olai_shared.record.transitions import upsert

ROWS_AT_ONCE = 200
"""Jobs fetched at a time."""


class Batch(Node):
    name: str
    jobs: int
    ended: int
    """Of those jobs, in whichever status."""
    incomplete: int
    """Of those that ended: the partial, failed and cancelled ones."""
    refused: int
    """Of those: the files that were refused at upload."""
    pages: int
    """That have been read."""
    templates: dict[str, int]
    """Of those pages, how many are of each form."""
    other_forms: int
    """Of those pages, how many matched none of their job's templates."""
    broken_documents: int
    """Forms of several pages that have a page missing or out of order, or break a rule."""
    needs_review: bool
    """Whether any of its jobs does."""
    to_review: int
    """Open items of the review queue."""
    created_at: datetime
    updated_at: datetime
    """When a job was last added."""


class BatchList(Node):
    batches: list[Batch]
    next_cursor: str | None
    """Null after the last batch."""


class Contents(NamedTuple):
    """What the columns of a batch's table follow from."""

    last_job: str
    layouts: set[str]
    templates: list[str]
    """The ids of their versions."""
    metadata: list[str]
    """The keys."""
    split: bool
    """Whether any of its jobs was given one."""


def join(connection: Connection, job: AnyRow) -> None:
    """This locks the batch's row, so it comes last in its transaction."""
    now, key = time.time(), {"tenant": job.tenant, "name": job.batch}
    upsert(connection, batches, key, {"updated_at": now}, first_job=job.id, created_at=now)


def leave(connection: Connection, tenant: str, name: str) -> None:
    """After one of its jobs is deleted. The lock waits for a job that is joining, which the next statement sees."""
    connection.execute(select(batches.c.name).filter_by(tenant=tenant, name=name).with_for_update())
    others = exists().where(jobs.c.tenant == tenant, jobs.c.batch == name)
    connection.execute(delete(batches).filter_by(tenant=tenant, name=name).where(~others))


def missing(name: str) -> NotFoundError:
    return NotFoundError(f"there is no batch named {name!r}")


class Batches:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, tenant: str, name: str) -> Batch:
        with self._database.connection() as connection:
            if not (rows := connection.execute(select(batches).filter_by(tenant=tenant, name=name)).all()):
                raise missing(name)
            return _counted(connection, tenant, rows)[0]

    def listing(self, tenant: str, limit: int, cursor: str | None) -> BatchList:
        """Newest first."""
        query = select(batches).filter_by(tenant=tenant).order_by(batches.c.first_job.desc())
        if cursor:
            query = query.where(batches.c.first_job < cursor)
        with self._database.connection() as connection:
            rows = connection.execute(query.limit(limit + 1)).all()
            following = rows[limit - 1].first_job if len(rows) > limit else None
            return BatchList(batches=_counted(connection, tenant, rows[:limit]), next_cursor=following)

    def contents(self, tenant: str, name: str) -> Contents:
        own = jobs.c.tenant == tenant, jobs.c.batch == name
        pinned = select(pins.c.asset_id).join(jobs).join(assets).where(*own, assets.c.kind == "template")
        in_order = pinned.group_by(pins.c.asset_id).order_by(func.min(pins.c.job_id), func.min(pins.c.role))
        with self._database.connection() as connection:
            if not (last := connection.scalar(select(func.max(jobs.c.id)).where(*own))):
                raise missing(name)
            layout = select(jobs.c.options["layout"].as_string()).where(*own, jobs.c.refused.is_(None)).distinct()
            layouts = {one or DEFAULT_LAYOUT for one in connection.scalars(layout)}
            given = select(jobs.c.metadata).where(*own, jobs.c.metadata.is_not(None)).order_by(jobs.c.id)
            keys = dict.fromkeys(key for metadata in connection.scalars(given) for key in metadata)
            split = connection.scalar(select(exists().where(*own, jobs.c.split.is_not(None))))
            return Contents(last, layouts, list(connection.scalars(in_order)), [*keys], bool(split))

    def jobs(self, tenant: str, name: str, last: str | None = None) -> Iterator[Job]:
        """Oldest first, up to the id `last`. No connection is held between chunks."""
        query, after = select(jobs).filter_by(tenant=tenant, batch=name).order_by(jobs.c.id).limit(ROWS_AT_ONCE), ""
        if last:
            query = query.where(jobs.c.id <= last)
        while True:
            with self._database.connection() as connection:
                chunk = views(connection, connection.execute(query.where(jobs.c.id > after)).all())
            yield from chunk
            if len(chunk) < ROWS_AT_ONCE:
                return
            after = chunk[-1].id


def _counted(connection: Connection, tenant: str, rows: Sequence[AnyRow]) -> list[Batch]:
    """Counted from indexes when asked, so that no worker waits for a batch's row."""
    names = [row.name for row in rows]

    def count(table: Table, *by: str, only: ColumnElement[bool] | None = None) -> dict[str, Counter[tuple[str, ...]]]:
        key = [table.c[column] for column in ("batch", *by)]
        query = select(*key, func.count()).where(table.c.tenant == tenant, table.c.batch.in_(names)).group_by(*key)
        counts = {name: Counter[tuple[str, ...]]() for name in names}
        for batch, *group, number in connection.execute(query if only is None else query.where(only)):
            counts[batch][tuple(group)] = number
        return counts

    statuses, pages, items = count(jobs, "status"), count(readings, "template", "outcome", "broken"), count(doubts)
    refused, sampled = count(jobs, only=jobs.c.refused.is_not(None)), count(doubts, only=doubts.c.sampled.is_not(None))

    def batch(row: AnyRow) -> Batch:
        by_status, by_template, by_outcome = statuses[row.name], Counter[str](), Counter[str]()
        for (template, outcome, _), number in pages[row.name].items():
            by_template[template] += number
            by_outcome[outcome] += number
        ended = by_status.total() - by_status[Status.QUEUED,] - by_status[Status.RUNNING,]
        incomplete = ended - by_status[Status.SUCCEEDED,]
        attention = Attention(
            items=items[row.name].total(),
            sampled=sampled[row.name].total(),
            other_forms=by_outcome[Outcome.OTHER_FORM],
            broken_documents=sum(number for (*_, broken), number in pages[row.name].items() if broken),
        )
        return Batch(
            name=row.name,
            jobs=by_status.total(),
            ended=ended,
            incomplete=incomplete,
            refused=refused[row.name].total(),
            pages=by_outcome.total(),
            templates={name: by_template[name] for name in sorted(filter(None, by_template))},
            other_forms=attention.other_forms,
            broken_documents=attention.broken_documents,
            needs_review=attention.needs_review(incomplete=incomplete > 0),
            to_review=attention.items,
            created_at=datetime.fromtimestamp(row.created_at, UTC),
            updated_at=datetime.fromtimestamp(row.updated_at, UTC),
        )

    return [batch(row) for row in rows]
