"""The review queue: each page's open doubts, and the leases that keep two reviewers from taking the same one."""

import json
import math
import time
import zlib
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, case, delete, func, insert, select, tuple_, update

from olai.corrections import Doubt
from olai.corrections.doubts import PAGE_PLACE, SAMPLE
from olai.results import Node
from olai_shared.errors import ConflictError, NotFoundError
from olai_shared.record.database import Database
from olai_shared.record.tables import AnyRow, doubts, jobs
from olai_shared.settings import Settings

RANKS = 10_000
"""Confidences have four decimals."""
SCRAP_BELOW = 0.05
SCRAP_LENGTH = 2
"""A word with less confidence, or no more code points, is more often a stray mark or a broken letter than a word."""
PAGE_PLACES = range(3 * PAGE_PLACE)
"""Of the items that a page's own verdict gives."""
DOCUMENT_PLACES = range(3 * PAGE_PLACE, 4 * PAGE_PLACE)
"""Of the fields that break a rule across pages."""

_KEY = doubts.c.job_id, doubts.c.page, doubts.c.place
_ITEM = select(doubts, jobs.c.filename).join(jobs)
_ADD = insert(doubts)


class Position(NamedTuple):
    """In the listing of the queue, which is sorted by this."""

    rank: int
    job: str
    page: int
    place: int


@dataclass(frozen=True)
class Scope:
    """A part of a tenant's queue."""

    tenant: str
    job_id: str | None = None
    """It must be the tenant's."""
    batch: str | None = None
    template: str | None = None
    field: str | None = None

    def bounds(self) -> Iterator[ColumnElement[bool]]:
        # Given a job and a tenant, SQLite may take the tenant's index.
        given = asdict(self) | ({"tenant": None} if self.job_id else {})
        return (doubts.c[name] == value for name, value in given.items() if value)


class ReviewItem(Doubt):
    id: str
    """The same for as long as the page is not read again."""
    job: str
    filename: str
    page: int
    batch: str | None
    template: str | None
    field: str | None


class LeasedItem(ReviewItem):
    leased_until: datetime
    """After this, it may go to someone else."""


class FieldCount(Node):
    template: str | None
    field: str | None
    items: int


class QueueSummary(Node):
    total: int
    leased: int
    """Of the total, those that a reviewer holds now."""
    fields: list[FieldCount]
    """The total by template and field. Both are null for words, routes and pages of some other form."""


def add(connection: Connection, job: AnyRow, page: int, template: str | None, open_: dict[int, Doubt]) -> None:
    """`open_` is by place."""
    if open_:
        connection.execute(_ADD, [_row(job, page, place, template, doubt) for place, doubt in open_.items()])


def replace(
    connection: Connection, job: AnyRow, page: int, template: str | None, open_: dict[int, Doubt], places: range
) -> None:
    """Of the page's items in these `places`. One that stays keeps its lease, even if it has changed."""
    here = doubts.c.job_id == job.id, doubts.c.page == page, _within(places)
    held = {row.place: row._asdict() for row in connection.execute(select(doubts).where(*here))}
    connection.execute(delete(doubts).where(*here, doubts.c.place.in_(held.keys() - open_.keys())))
    for place in held.keys() & open_.keys():
        if not (row := _row(job, page, place, template, open_[place])).items() <= held[place].items():
            connection.execute(update(doubts).where(*here, doubts.c.place == place).values(row))
    add(connection, job, page, template, {place: open_[place] for place in open_.keys() - held.keys()})


def pages_with(connection: Connection, job: str, places: range) -> set[int]:
    """Those of the job that have an item in these `places`."""
    return {*connection.scalars(select(doubts.c.page).where(doubts.c.job_id == job, _within(places)))}


def lease(
    connection: Connection, settings: Settings, job: str, page: int, target: str, holder: str
) -> LeasedItem | None:
    """Take one item, or keep it for longer. None if the queue has no such item."""
    if (row := _locked(connection, job, page, target)) is None:
        return None
    if row.leased_to != holder and row.leased_until > time.time():
        raise ConflictError("leased", "another reviewer holds this item")
    return _take(connection, row, holder, settings.lease_seconds)


def holds(connection: Connection, job: str, page: int, target: str) -> bool:
    return _locked(connection, job, page, target) is not None


def field_of(target: str) -> str | None:
    return target.removeprefix("field:") if target.startswith("field:") else None


class Queue:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def items(self, scope: Scope, limit: int, after: Position | None = None) -> dict[Position, ReviewItem]:
        """Least confident first, leased or not."""
        order = doubts.c.rank, *_KEY
        # Each case names just the columns of its own index.
        key = [index for index in range(len(order)) if not (scope.job_id and order[index] is doubts.c.job_id)]
        query = _ITEM.where(*scope.bounds())
        if after:
            query = query.where(tuple_(*(order[index] for index in key)) > tuple(after[index] for index in key))
        with self._database.connection() as connection:
            rows = connection.execute(query.order_by(*(order[index] for index in key)).limit(limit)).all()
        return {Position(row.rank, row.job_id, row.page, row.place): ReviewItem(**_item(row)) for row in rows}

    def summary(self, scope: Scope) -> QueueSummary:
        key, leased = (doubts.c.template, doubts.c.field), case((doubts.c.leased_until > time.time(), 1))
        query = select(*key, func.count(), func.count(leased)).where(*scope.bounds()).group_by(*key)
        with self._database.connection() as connection:
            rows = sorted(connection.execute(query), key=lambda row: (row.template or "", row.field or ""))
        return QueueSummary(
            total=sum(items for *_, items, _ in rows),
            leased=sum(held for *_, held in rows),
            fields=[FieldCount(template=template, field=field, items=items) for template, field, items, _ in rows],
        )

    def lease_next(
        self, scope: Scope, holder: str, skipped: Collection[str] = (), max_seconds: float = math.inf
    ) -> LeasedItem | None:
        """The first in turn that nobody holds, and whose id is not among those `skipped`."""
        free = _ITEM.where(*scope.bounds(), doubts.c.leased_until <= time.time()).order_by(doubts.c.turn, *_KEY)
        if skipped:
            free = free.where(~_among(skipped))
        seconds = min(max_seconds, self._settings.lease_seconds)
        with self._database.transaction() as connection:
            row = connection.execute(free.limit(1).with_for_update(skip_locked=True, of=doubts)).first()
            return None if row is None else _take(connection, row, holder, seconds)

    def lease(self, job: str, page: int, target: str, holder: str) -> LeasedItem:
        with self._database.transaction() as connection:
            if (item := lease(connection, self._settings, job, page, target, holder)) is None:
                raise NotFoundError("the queue has no such item")
            return item

    def renew(self, tenant: str, holder: str, items: Collection[str]) -> list[str]:
        """The ids of those that are still the holder's. One that was given back is not taken again."""
        held = update(doubts).filter_by(tenant=tenant, leased_to=holder).where(_among(items)).returning(*_KEY)
        with self._database.connection() as connection:
            rows = connection.execute(held.values(leased_until=time.time() + self._settings.lease_seconds))
            return [_id(row) for row in rows]

    def release(self, job: str, page: int, target: str, holder: str) -> None:
        with self._database.transaction() as connection:
            if (row := _locked(connection, job, page, target)) and row.leased_to == holder:
                connection.execute(update(doubts).where(*_at(row)).values(leased_to=None, leased_until=0))

    def release_all(self, tenant: str, holder: str) -> None:
        held = update(doubts).filter_by(tenant=tenant, leased_to=holder)
        with self._database.connection() as connection:
            connection.execute(held.values(leased_to=None, leased_until=0))


def _take(connection: Connection, row: AnyRow, holder: str, seconds: float) -> LeasedItem:
    until = time.time() + seconds
    connection.execute(update(doubts).where(*_at(row)).values(leased_to=holder, leased_until=until))
    return LeasedItem(**_item(row), leased_until=datetime.fromtimestamp(until, UTC))


def _row(job: AnyRow, page: int, place: int, template: str | None, doubt: Doubt) -> dict[str, Any]:
    rank = turn = round(RANKS * doubt.confidence)
    if SAMPLE in doubt.reasons:  # By its confidence it would come last, and a busy queue would never reach it.
        turn = zlib.crc32(f"{job.id} {page} {place}".encode()) % RANKS
    elif doubt.kind == "word" and (doubt.confidence < SCRAP_BELOW or len(doubt.text) <= SCRAP_LENGTH):
        turn = 2 * RANKS - rank
    return {
        "job_id": job.id,
        "page": page,
        "place": place,
        "tenant": job.tenant,
        "batch": job.batch,
        "template": template,
        "field": field_of(doubt.target),
        "sampled": SAMPLE in doubt.reasons or None,
        "rank": rank,
        "turn": turn,
        "doubt": json.dumps(doubt.to_dict() | _kind_as_stored(doubt), ensure_ascii=False),
    }


def _kind_as_stored(doubt: Doubt) -> dict[str, str]:
    """During an upgrade, an API of 0.2.0 reads the queue too. It knows fewer kinds."""
    return {"kind": "word", "true_kind": doubt.kind} if doubt.kind in ("unread", "page") else {}


def _locked(connection: Connection, job: str, page: int, target: str) -> AnyRow | None:
    here = _ITEM.where(doubts.c.job_id == job, doubts.c.page == page)
    for row in connection.execute(here).all():
        if Doubt.model_validate_json(row.doubt).target == target:
            return connection.execute(here.where(doubts.c.place == row.place).with_for_update(of=doubts)).first()
    return None


def _at(row: AnyRow) -> list[ColumnElement[bool]]:
    return [column == row._mapping[column] for column in _KEY]


def _within(places: range) -> ColumnElement[bool]:
    return doubts.c.place.between(places[0], places[-1])


def _id(row: AnyRow) -> str:
    return f"{row.job_id}-{row.page}-{row.place}"


def _among(ids: Collection[str]) -> ColumnElement[bool]:
    return tuple_(*_KEY).in_([(job, int(page), int(place)) for job, page, place in (one.split("-") for one in ids)])


def _item(row: AnyRow) -> dict[str, Any]:
    where = {name: getattr(row, name) for name in ("filename", "page", "batch", "template", "field")}
    doubt = json.loads(row.doubt)
    return {**doubt, "kind": doubt.get("true_kind", doubt["kind"]), "id": _id(row), "job": row.job_id, **where}
