"""Which pages of a job make each of its documents, and the record's part in deleting one.

A deleted page is `erasing` until a worker has given every other page a scan of its own, and then `erased`. It keeps its
row and its outline, so that no page and no document changes its number.
"""

import time
from collections.abc import Iterable
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from olai.layouts.form.documents import Outline, group
from olai_shared.errors import ConflictError, NotFoundError
from olai_shared.record import audit, tables
from olai_shared.record.audit import Actor
from olai_shared.record.database import Database
from olai_shared.record.tables import GONE, AnyRow, State, Status, jobs, pages, state_is
from olai_shared.record.transitions import CHANGE_JOB, first_error, lock, owned, quiet_at, settle
from olai_shared.settings import Settings


class Documents:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings

    def pages(self, tenant: str, job: str, number: int) -> list[int]:
        """Of one document, in its own order."""
        with self._database.connection() as connection:
            row = owned(connection.execute(select(jobs).filter_by(id=job)).first(), tenant)
            return _one(_documents(connection, row), number)

    def unoutlined(self, job: str) -> list[int]:
        """The pages that an earlier release read."""
        query = select(pages.c.number).where(pages.c.job_id == job, state_is(State.DONE), pages.c.outline.is_(None))
        with self._database.connection() as connection:
            return list(connection.scalars(query))

    def add_outline(self, job: str, outline: Outline) -> None:
        page = update(pages).filter_by(job_id=job, number=outline.number, outline=None).where(state_is(State.DONE))
        with self._database.connection() as connection:
            connection.execute(page.values(outline=outline.to_dict()))

    def erased(self, job: str) -> list[Outline]:
        with self._database.connection() as connection:
            return erased_outlines(connection, job)

    def delete(self, by: Actor, job: str, number: int) -> list[int] | None:
        """Returns its pages. The job's last document is left alone, and gives None: the job is to go with it."""
        with self._database.transaction() as connection:
            row = owned(lock(connection, job), by.tenant)
            documents = _documents(connection, row)
            numbers = _one(documents, number)
            if len(documents) == 1:
                return None
            own = pages.c.job_id == job, pages.c.number.in_(numbers)
            states = connection.scalars(select(pages.c.state).where(*own)).all()
            connection.execute(update(pages).where(*own).values(state=State.ERASING, error=None))
            for table in (tables.doubts, tables.corrections, tables.readings):
                connection.execute(delete(table).where(table.c.job_id == job, table.c.page.in_(numbers)))
            audit.erase_texts(connection, job, numbers)
            audit.log(connection, by, "delete", job, page=min(numbers), target=f"document:{number}")
            connection.execute(insert(tables.purges), {"job_id": job, "asked_at": time.time()})
            connection.execute(CHANGE_JOB, {"job": job, **_recounted(connection, row, states)})
            settle(connection, row, changed=True)
            return numbers

    def states(self, job: str) -> dict[int, State]:
        """By page. A deleted job has none."""
        with self._database.connection() as connection:
            rows = connection.execute(select(pages.c.number, pages.c.state).filter_by(job_id=job))
            return {number: State(state) for number, state in rows}

    def erasing(self) -> list[str]:
        """The jobs whose scans still hold a deleted page."""
        with self._database.connection() as connection:
            return list(connection.scalars(select(pages.c.job_id).filter_by(state=State.ERASING).distinct()))

    def mark_erased(self, job: str, numbers: Iterable[int]) -> None:
        """From now on the uploaded file is not needed. Cleanup falls due in the same write, in case the caller dies."""
        with self._database.transaction() as connection:
            lock(connection, job)
            own = pages.c.job_id == job, pages.c.number.in_([*numbers])
            if connection.execute(update(pages).where(*own).values(state=State.ERASED)).rowcount:
                connection.execute(CHANGE_JOB, {"job": job, "tidy_at": quiet_at(self._settings)})


def erased_outlines(connection: Connection, job: str) -> list[Outline]:
    query = select(pages.c.number, pages.c.outline).where(pages.c.job_id == job, state_is(*GONE))
    return [_outline(row) for row in connection.execute(query.order_by(pages.c.number))]


def _documents(connection: Connection, job: AnyRow) -> dict[int, list[int]]:
    """The pages of those that have not been deleted, by number."""
    if not job.ended_at:
        raise ConflictError("job_not_ended", f"the job is still {job.status}")
    query = select(pages.c.number, pages.c.state, pages.c.outline).where(pages.c.job_id == job.id, pages.c.number > 0)
    rows = connection.execute(query.order_by(pages.c.number)).all()
    gone = {row.number for row in rows if row.state in GONE}
    numbered = enumerate(group(map(_outline, rows), job.split or "page"), 1)
    kept = {number: [page.number for page in members if page.number not in gone] for number, members in numbered}
    return {number: own for number, own in kept.items() if own}


def _one(documents: dict[int, list[int]], number: int) -> list[int]:
    if number not in documents:
        raise NotFoundError("the job has no such document")
    return documents[number]


def _outline(row: AnyRow) -> Outline:
    """A page that failed has none stored."""
    return Outline.from_dict(row.outline or {"number": row.number})


def _recounted(connection: Connection, job: AnyRow, deleted: Iterable[str]) -> dict[str, Any]:
    """A deleted page counts as done, since nothing is left to do to it."""
    unread = [state for state in deleted if state != State.DONE]
    done = job.pages_done + len(unread)
    return {
        "pages_done": done,
        "pages_failed": job.pages_failed - unread.count(State.FAILED),
        "status": Status.SUCCEEDED if done == job.page_count else job.status,
        "error": job.error and first_error(connection, job),
    }
