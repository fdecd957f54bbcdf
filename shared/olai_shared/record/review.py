"""The review queue and the corrections.

The queue holds each page's doubts as its corrections leave it, so settling an item and undoing that are one step.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, insert, select, tuple_

from olai.corrections import Correction, Doubt, apply, doubts
from olai.corrections.alignment import script_of
from olai.results import Page
from olai_shared.record import tables
from olai_shared.record.database import Database
from olai_shared.record.tables import corrections, jobs
from olai_shared.record.transitions import JobRow, lock, owned
from olai_shared.settings import Settings

RANKS = 10_000
"""Confidences have four decimals."""
BATCH = 500
_TICK = 1e-5
_QUEUE = tables.doubts
_ADD = insert(_QUEUE)


class Position(NamedTuple):
    """In the queue, which is sorted by this."""

    rank: int
    job: str
    page: int
    place: int


class ReviewItem(Doubt):
    job: str
    filename: str
    page: int


class AlreadyCorrectedError(Exception):
    def __init__(self, correction: Correction) -> None:
        super().__init__(f"{correction.by} has already corrected this")


def enqueue_doubts(connection: Connection, job: JobRow, page: int, open_: dict[int, Doubt]) -> None:
    """`open_` is by place."""
    common = {"job_id": job.id, "page": page, "tenant": job.tenant}
    rows = [
        common | {"place": place, "rank": round(RANKS * doubt.confidence), "doubt": doubt.model_dump_json()}
        for place, doubt in open_.items()
    ]
    if rows:
        connection.execute(_ADD, rows)


class Review:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def queue(self, tenant: str, job: str | None, limit: int, after: Position | None) -> dict[Position, ReviewItem]:
        """Open items, least confident first. `job` must be the tenant's."""
        order = _QUEUE.c.rank, _QUEUE.c.job_id, _QUEUE.c.page, _QUEUE.c.place
        # Each case names just the columns of its own index.
        key = [index for index in range(len(order)) if not (job and order[index] is _QUEUE.c.job_id)]
        query = select(*order, _QUEUE.c.doubt, jobs.c.filename).join(jobs)
        query = query.where(_QUEUE.c.job_id == job if job else _QUEUE.c.tenant == tenant)
        if after:
            query = query.where(tuple_(*(order[index] for index in key)) > tuple(after[index] for index in key))
        with self._database.connection() as connection:
            rows = connection.execute(query.order_by(*(order[index] for index in key)).limit(limit)).all()
        return {Position(*row[: len(order)]): _item(row) for row in rows}

    def corrections(self, job: str, page: int | None = None) -> dict[int, list[Correction]]:
        """Of one page or of all, by page, oldest first."""
        with self._database.connection() as connection:
            return _corrections(connection, job, page)

    def correct(self, tenant: str, job: str, page: Page, target: str, text: str, by: str, replace: bool) -> Correction:
        """`page` is as it was read. Unless told to `replace` it, another text raises `AlreadyCorrectedError`."""
        with self._database.transaction() as connection:
            row = owned(lock(connection, job), tenant)
            before = _corrections(connection, job, page.number)[page.number]
            if not replace and (earlier := next((one for one in before if one.target == target), None)):
                if earlier.text != text:
                    raise AlreadyCorrectedError(earlier)
                return earlier
            # The later of two corrections wins, whatever the clocks of their hosts say.
            at = max([time.time(), *(one.at.timestamp() + _TICK for one in before)])
            key, script = {"job_id": job, "page": page.number, "target": target}, script_of(text)
            values = {"tenant": tenant, "text": text, "script": script.code if script else "", "made_by": by}
            connection.execute(delete(corrections).filter_by(**key))
            made = connection.execute(insert(corrections).values(**key, **values, made_at=at).returning(corrections))
            correction = _correction(made.one())
            self._refresh(connection, row, page, [*(one for one in before if one.target != target), correction])
            return correction

    def undo(self, tenant: str, job: str, page: Page, target: str) -> None:
        with self._database.transaction() as connection:
            row = owned(lock(connection, job), tenant)
            if connection.execute(delete(corrections).filter_by(job_id=job, page=page.number, target=target)).rowcount:
                self._refresh(connection, row, page, _corrections(connection, job, page.number)[page.number])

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
                rows = connection.execute(query.where(tuple_(*key) > last).distinct().order_by(*key).limit(BATCH))
                batch = [(row.job_id, row.page) for row in rows]
            yield from batch
            if len(batch) < BATCH:
                return
            last = batch[-1]

    def _refresh(self, connection: Connection, job: JobRow, page: Page, made: list[Correction]) -> None:
        wanted = doubts(apply(page, made), self._settings.review_below)
        here = _QUEUE.c.job_id == job.id, _QUEUE.c.page == page.number
        held = connection.execute(select(_QUEUE.c.place, _QUEUE.c.doubt).where(*here)).all()
        kept = {place for place, doubt in held if place in wanted and wanted[place].model_dump_json() == doubt}
        connection.execute(delete(_QUEUE).where(*here, _QUEUE.c.place.in_({place for place, _ in held} - kept)))
        enqueue_doubts(connection, job, page.number, {place: wanted[place] for place in wanted.keys() - kept})


def _of(tenant: str, job: str | None) -> list[ColumnElement[bool]]:
    return [corrections.c.tenant == tenant, *([corrections.c.job_id == job] if job else [])]


def _corrections(connection: Connection, job: str, page: int | None) -> dict[int, list[Correction]]:
    query = select(corrections).filter_by(job_id=job, **({} if page is None else {"page": page}))
    by_page = defaultdict(list)
    for row in connection.execute(query.order_by(corrections.c.made_at)):
        by_page[row.page].append(_correction(row))
    return by_page


def _correction(row: JobRow) -> Correction:
    return Correction(target=row.target, text=row.text, by=row.made_by, at=datetime.fromtimestamp(row.made_at, UTC))


def _item(row: JobRow) -> ReviewItem:
    return ReviewItem(
        job=row.job_id, filename=row.filename, page=row.page, **dict(Doubt.model_validate_json(row.doubt))
    )
