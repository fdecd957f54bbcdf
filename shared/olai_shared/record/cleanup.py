"""Which jobs have expired, and which have objects to erase."""

import time

from sqlalchemy import delete, func, select, update

from olai_shared.record.database import Database
from olai_shared.record.tables import DELETED, State, jobs, pages

ROWS_AT_ONCE = 200
_DELETED = {"tenant": None, "status": DELETED}
"""Naming the tenant lets the index of statuses be used."""


class Cleanup:
    def __init__(self, database: Database) -> None:
        self._database = database

    def ended_before(self, cutoff: float) -> dict[str, float]:
        """Some such jobs, each with its end."""
        query = select(jobs.c.id, jobs.c.ended_at).where(jobs.c.ended_at < cutoff).limit(ROWS_AT_ONCE)
        with self._database.connection() as connection:
            return dict(connection.execute(query).all())

    def take_due(self, until: float) -> dict[str, str]:
        """Some jobs that are due for cleanup, each with its status. Nobody else gets them before `until`."""
        due = jobs.c.tidy_at <= time.time()
        some = (
            select(jobs.c.id).where(due).order_by(jobs.c.tidy_at).limit(ROWS_AT_ONCE).with_for_update(skip_locked=True)
        )
        taken = update(jobs).where(jobs.c.id.in_(some)).values(tidy_at=until).returning(jobs.c.id, jobs.c.status)
        with self._database.connection() as connection:
            return dict(connection.execute(taken).all())

    def done(self, job: str, status: str, until: float) -> None:
        """Does nothing if the job has been retried or deleted since it was taken."""
        change = delete(jobs) if status == DELETED else update(jobs).values(tidy_at=None)
        with self._database.unsynced_connection() as connection:
            connection.execute(change.filter_by(id=job, tidy_at=until))

    def postpone(self, job: str, until: float, later: float) -> None:
        """Likewise."""
        with self._database.unsynced_connection() as connection:
            connection.execute(update(jobs).filter_by(id=job, tidy_at=until).values(tidy_at=later))

    def pending(self) -> int:
        """Deleted jobs whose objects are not yet known to be gone, and jobs whose scans still hold a deleted page."""
        deleted = select(func.count()).select_from(jobs).filter_by(**_DELETED)
        erasing = select(func.count(pages.c.job_id.distinct())).where(pages.c.state == State.ERASING)
        with self._database.connection() as connection:
            return sum(connection.execute(query).scalar_one() for query in (deleted, erasing))
