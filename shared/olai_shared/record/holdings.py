"""Which jobs and stored files a record has objects for. It reads only columns that every release has had."""

import time
from typing import NamedTuple

from sqlalchemy import ColumnElement, exists, select

from olai_shared.record.database import Database
from olai_shared.record.tables import GONE, State, assets, jobs, pages, pins


class Holding(NamedTuple):
    """Of one job."""

    has_scan: bool
    """A file that was refused has none."""
    results: frozenset[tuple[int, int]]
    """Each page that was read, with its token, which changes if it is read again."""
    separated: frozenset[int]
    """The pages that have scans of their own, in place of the uploaded file."""


class Holdings:
    def __init__(self, database: Database) -> None:
        self._database = database

    def jobs(self) -> list[str]:
        """Oldest first, since those are the first to expire."""
        with self._database.connection() as connection:
            return list(connection.scalars(select(jobs.c.id).where(jobs.c.tenant.is_not(None)).order_by(jobs.c.id)))

    def of(self, job: str) -> Holding | None:
        """None if the job has been deleted."""
        own = select(pages.c.number, pages.c.token, pages.c.state).select_from(jobs.outerjoin(pages))
        with self._database.connection() as connection:
            rows = connection.execute(own.where(jobs.c.id == job, jobs.c.tenant.is_not(None))).all()
        results = frozenset((row.number, row.token) for row in rows if row.state == State.DONE)
        is_separated = any(row.state == State.ERASED for row in rows)
        separated = frozenset(row.number for row in rows if is_separated and row.state not in GONE)
        return Holding(rows[0].state is not None, results, separated) if rows else None

    def assets(self) -> list[str]:
        """The versions that have a name, or that a job is read with."""
        with self._database.connection() as connection:
            return list(connection.scalars(select(assets.c.id).where(_in_use())))

    def is_intact(self, asset: str) -> bool:
        """False once its erasure may have begun."""
        kept = select(assets.c.id).where(assets.c.id == asset, _in_use() | (assets.c.tidy_at > time.time()))
        with self._database.connection() as connection:
            return connection.scalar(kept) is not None


def _in_use() -> ColumnElement[bool]:
    return assets.c.name.is_not(None) | exists().where(pins.c.asset_id == assets.c.id)
