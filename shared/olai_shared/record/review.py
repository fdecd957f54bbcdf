"""Corrections. Each changes the queue, the search index and the audit trail in its own transaction."""

import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime

from sqlalchemy import ColumnElement, Connection, delete, insert, select, tuple_, update

from olai.corrections import Correction, apply, targets
from olai.corrections.alignment import script_of
from olai.results import Page, Unread
from olai_shared.errors import ConflictError
from olai_shared.record import audit, queue, readings
from olai_shared.record.audit import Actor
from olai_shared.record.database import Database
from olai_shared.record.queue import LeasedItem
from olai_shared.record.tables import UNINDEXED, AnyRow, State, corrections, pages
from olai_shared.record.transitions import lock, owned, settle
from olai_shared.settings import Settings

ROWS_AT_ONCE = 500
_TICK = 1e-5
_UNINDEXED = select(pages.c.job_id, pages.c.number).where(UNINDEXED).order_by(pages.c.job_id, pages.c.number)


class AlreadyCorrectedError(Exception):
    def __init__(self, correction: Correction) -> None:
        super().__init__(f"{correction.by} has already corrected this")


class StaleVersionError(Exception):
    """The target is no longer as its writer saw it. The message tells what it is now."""

    def __init__(self, now: targets.Part) -> None:
        text, original = targets.reading(now)[0], None if isinstance(now, Unread) else now.original
        change = f"{original.by} has already corrected this" if original else "this is back at its first reading"
        super().__init__(f"{change}, and it now says {f'“{text}”' if text else 'nothing'}")


class Review:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def corrections(self, job: str, page: int | None = None) -> dict[int, list[Correction]]:
        """Of one page or of all, by page, oldest first."""
        with self._database.connection() as connection:
            return _corrections(connection, job, page)

    def correct(
        self, by: Actor, job: str, page: Page, target: str, text: str, replace: bool, version: str | None = None
    ) -> Correction:
        """`page` is as it was read. Unless told to `replace` it, another text raises `AlreadyCorrectedError`.

        With a `version`, a target that has another raises `StaleVersionError`, unless the request is a repeat.
        """
        with self._database.transaction() as connection:
            row = _lock_page(connection, by.tenant, job, page)
            before = _corrections(connection, job, page.number)[page.number]
            earlier, was = (
                next((one for one in before if one.target == target), None),
                _part(apply(page, before), target),
            )
            if earlier and not replace:
                if earlier.text != text:
                    raise AlreadyCorrectedError(earlier)
                if not queue.holds(connection, job, page.number, target):
                    return earlier
            if version not in (None, now := targets.version(was)):
                if earlier and (earlier.text, earlier.by, targets.version_at(earlier.at)) == (text, by.name, now):
                    return earlier
                raise StaleVersionError(was)
            # The later of two corrections wins, whatever the clocks of their hosts say.
            at = max([time.time(), *(one.at.timestamp() + _TICK for one in before)])
            key, script = {"job_id": job, "page": page.number, "target": target}, script_of(text)
            values = {"tenant": by.tenant, "text": text, "script": script.code if script else "", "made_by": by.name}
            connection.execute(delete(corrections).filter_by(**key))
            made = connection.execute(insert(corrections).values(**key, **values, made_at=at).returning(corrections))
            correction = _correction(made.one())
            after = [*(one for one in before if one.target != target), correction]
            change = {"before": targets.reading(was)[0], "after": text}
            self._refresh(connection, row, page, after, changed=change["before"] != text)
            audit.log(connection, by, "correct", job, page=page.number, target=target, **change)
            return correction

    def undo(
        self, by: Actor, job: str, page: Page, target: str, version: str | None = None, holder: str | None = None
    ) -> LeasedItem | None:
        """With a `version`, any other correction than that one raises `StaleVersionError`.

        The item that comes back to the queue, if one does, is leased to `holder` before anyone else can take it.
        """
        with self._database.transaction() as connection:
            row = _lock_page(connection, by.tenant, job, page)
            before = _corrections(connection, job, page.number)[page.number]
            if earlier := next((one for one in before if one.target == target), None):
                was = _part(apply(page, before), target)
                if version not in (None, targets.version_at(earlier.at)):
                    raise StaleVersionError(was)
                connection.execute(delete(corrections).filter_by(job_id=job, page=page.number, target=target))
                after = [one for one in before if one is not earlier]
                old, new = (targets.reading(part)[0] for part in (was, _part(apply(page, after), target)))
                self._refresh(connection, row, page, after, changed=old != new)
                audit.log(connection, by, "undo", job, page=page.number, target=target, before=old, after=new)
            return queue.lease(connection, self._settings, job, page.number, target, holder) if holder else None

    def _refresh(self, connection: Connection, job: AnyRow, page: Page, made: list[Correction], changed: bool) -> None:
        readings.refresh(connection, self._settings, job, page, made)
        if job.ended_at:
            settle(connection, job, changed=changed)

    def scripts(self, tenant: str, job: str | None) -> list[str]:
        """Those that corrections have been made in."""
        query = select(corrections.c.script).where(*_of(tenant, job), corrections.c.script != "").distinct()
        with self._database.connection() as connection:
            return sorted(connection.scalars(query))

    def corrected_pages(self, tenant: str, job: str | None, script: str | None) -> Iterator[tuple[str, int]]:
        """Each job and page with a correction in `script` or in none. No connection is held between batches."""
        key = corrections.c.job_id, corrections.c.page
        query = select(*key).where(*_of(tenant, job), corrections.c.script.in_([script or "", ""]))
        last = ("", 0)
        while True:
            with self._database.connection() as connection:
                rows = connection.execute(
                    query.where(tuple_(*key) > last).distinct().order_by(*key).limit(ROWS_AT_ONCE)
                )
                batch = [(row.job_id, row.page) for row in rows]
            yield from batch
            if len(batch) < ROWS_AT_ONCE:
                return
            last = batch[-1]

    def unindexed(self) -> list[tuple[str, int]]:
        """Some of the pages that an earlier release read, each as its job and its number."""
        with self._database.connection() as connection:
            return [(job, number) for job, number in connection.execute(_UNINDEXED.limit(ROWS_AT_ONCE))]

    def index(self, job: str, page: Page) -> None:
        with self._database.transaction() as connection:
            row = lock(connection, job)
            if row and connection.execute(_UNINDEXED.filter_by(job_id=job, number=page.number)).first():
                made = _corrections(connection, job, page.number)[page.number]
                self._refresh(connection, row, page, made, changed=False)

    def give_up_indexing(self, job: str, number: int) -> None:
        with self._database.connection() as connection:
            connection.execute(update(pages).filter_by(job_id=job, number=number).values(indexed=False))


def _lock_page(connection: Connection, tenant: str, job: str, page: Page) -> AnyRow:
    row = owned(lock(connection, job), tenant)
    if connection.scalar(select(pages.c.state).filter_by(job_id=job, number=page.number)) != State.DONE:
        raise ConflictError("page_not_ended", "the page is being read again")
    return row


def _part(page: Page, target: str) -> targets.Part:
    part = targets.find(page, target)
    assert part
    return part


def _of(tenant: str, job: str | None) -> list[ColumnElement[bool]]:
    return [corrections.c.tenant == tenant, *([corrections.c.job_id == job] if job else [])]


def _corrections(connection: Connection, job: str, page: int | None) -> dict[int, list[Correction]]:
    query = select(corrections).filter_by(job_id=job, **({} if page is None else {"page": page}))
    by_page = defaultdict(list)
    for row in connection.execute(query.order_by(corrections.c.made_at)):
        by_page[row.page].append(_correction(row))
    return by_page


def _correction(row: AnyRow) -> Correction:
    return Correction(target=row.target, text=row.text, by=row.made_by, at=datetime.fromtimestamp(row.made_at, UTC))
