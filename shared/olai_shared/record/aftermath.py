"""What is left to do for jobs that have ended: webhooks, tidying and retention."""

import time
from dataclasses import dataclass

from sqlalchemy import delete, select, update

from olai_shared.record.database import Database
from olai_shared.record.job import Job
from olai_shared.record.tables import DELETED, jobs

BATCH = 200


@dataclass(frozen=True)
class Notice:
    """One attempt at a webhook."""

    job: Job
    tenant: str
    url: str
    attempt: int


class Aftermath:
    def __init__(self, database: Database) -> None:
        self._database = database

    def next_notice(self, lease: float) -> Notice | None:
        """Take the webhook that is longest due. It falls due again after `lease` seconds, unless it is rescheduled."""
        now = time.time()
        first = select(jobs.c.id).where(jobs.c.webhook_at <= now).order_by(jobs.c.webhook_at).limit(1)
        taken = update(jobs).values(webhook_at=now + lease, webhook_attempts=jobs.c.webhook_attempts + 1)
        with self._database.connection() as connection:
            while job := connection.scalar(first):
                due = taken.where(jobs.c.id == job, jobs.c.webhook_at <= now).returning(jobs)
                if row := connection.execute(due).first():
                    return Notice(Job.of(row, []), row.tenant, row.webhook, row.webhook_attempts)
        return None

    def reschedule(self, notice: Notice, at: float | None) -> None:
        """Set the next attempt, or none, unless the job has been retried or deleted since."""
        same = update(jobs).filter_by(id=notice.job.id, webhook_attempts=notice.attempt)
        with self._database.connection() as connection:
            connection.execute(same.where(jobs.c.webhook_at.is_not(None)).values(webhook_at=at))

    def ended_before(self, cutoff: float) -> dict[str, float]:
        """Some such jobs, each with its end."""
        query = select(jobs.c.id, jobs.c.ended_at).where(jobs.c.ended_at < cutoff).limit(BATCH)
        with self._database.connection() as connection:
            return dict(connection.execute(query).all())

    def take_untidy(self, until: float) -> dict[str, str]:
        """Some jobs whose time to be tidied has come, each with its status. Nobody else gets them before `until`."""
        due = jobs.c.tidy_at <= time.time()
        some = select(jobs.c.id).where(due).order_by(jobs.c.tidy_at).limit(BATCH).with_for_update(skip_locked=True)
        taken = update(jobs).where(jobs.c.id.in_(some)).values(tidy_at=until).returning(jobs.c.id, jobs.c.status)
        with self._database.connection() as connection:
            return dict(connection.execute(taken).all())

    def tidied(self, job: str, status: str, until: float) -> None:
        """Does nothing if the job has been retried or deleted since it was taken."""
        change = delete(jobs) if status == DELETED else update(jobs).values(tidy_at=None)
        with self._database.hasty_connection() as connection:
            connection.execute(change.filter_by(id=job, tidy_at=until))
