"""What callers do to their jobs. Every lookup names the tenant."""

import secrets
import time
import unicodedata
from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, delete, exc, func, insert, select, update

from olai.layouts.form.documents import Split
from olai.results import Failure
from olai_shared.errors import ConflictError, UnavailableError
from olai_shared.messages import SPLIT, Chain, Priority, Ticket
from olai_shared.record import audit, batches, tables
from olai_shared.record.assets import Pins
from olai_shared.record.audit import Actor
from olai_shared.record.database import Database
from olai_shared.record.job import Event, Job, JobList, Spec, views
from olai_shared.record.tables import (
    DELETED,
    RECEIVING,
    RECEIVING_SECONDS,
    UNFINISHED,
    AnyRow,
    State,
    Status,
    jobs,
    pages,
    state_is,
)
from olai_shared.record.transitions import (
    CHANGE_JOB,
    ending,
    enqueue,
    lock,
    owned,
    quiet_at,
    release,
    settle,
    upsert,
)
from olai_shared.settings import Settings

CANCELLED = Failure(code="cancelled", detail="the job was cancelled before this page was read")
MAX_SEARCHED_JOBS = 2_000
"""Jobs that one request looks through for a name: so many cost less than the rest of the request."""

_OF_THE_END = ("error", "ended_at", "webhook_at", "reviewed_at", "reviewed_webhook_at")
_ACCEPT = CHANGE_JOB.where(jobs.c.status == RECEIVING).returning(jobs)
_BY_ID = select(jobs).where(jobs.c.id == bindparam("job"))
_UNDER_WAY = select(jobs.c.id).filter_by(id=bindparam("job"), tenant=bindparam("tenant"), ended_at=None)
_BY_KEY = select(jobs).filter_by(tenant=bindparam("tenant"), idempotency_key=bindparam("key"))
_BACKLOG = select(pages.c.state, func.count()).where(pages.c.state.in_(UNFINISHED)).group_by(pages.c.state)


@dataclass(frozen=True)
class Submission:
    tenant: str
    filename: str
    size: int
    options: dict[str, Any]
    priority: Priority
    webhook: str | None
    idempotency_key: str | None
    fingerprint: str
    template: str | None = None
    directory: str | None = None
    batch: str | None = None
    templates: list[str] | None = None
    """If there are several."""
    metadata: dict[str, Any] | None = None
    events: list[Event] | None = None
    split: Split | None = None


@dataclass(frozen=True)
class Search:
    """What a job must have to be listed."""

    status: Status | None = None
    batch: str | None = None
    idempotency_key: str | None = None
    filename: str | None = None
    """A part of it, in either case."""
    since: datetime | None = None
    until: datetime | None = None
    reviewed_since: datetime | None = None

    def bounds(self, tenant: str, before: str | None, last: str | None = None) -> Iterator[ColumnElement[bool]]:
        """What an index can answer: all but the file name, for the ids below `before` and down to `last`."""
        yield jobs.c.tenant == tenant
        if self.status:
            yield jobs.c.status == self.status
        if self.batch:
            yield jobs.c.batch == self.batch
        if self.idempotency_key:
            yield jobs.c.idempotency_key == self.idempotency_key
        if self.reviewed_since:
            yield jobs.c.reviewed_at >= self.reviewed_since.timestamp()
        # One bound each way: given two, SQLite may seek to the further and scan from there.
        if starts := [start for start in (last, self.since and _stamp(self.since.timestamp())) if start]:
            yield jobs.c.id >= max(starts)
        if ends := [end for end in (before, self.until and _stamp(self.until.timestamp())) if end]:
            yield jobs.c.id < min(ends)


class KeyTakenError(Exception):
    """The tenant already has a job with this idempotency key."""


class Jobs:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def reserve(self, pins: Pins | None = None) -> str:
        """Make an id to store a scan under. Unless `accept` follows, the sweeper erases whatever was stored."""
        job, now = _new_id()
        values = {"status": RECEIVING, "created_at": now, "updated_at": now, "tidy_at": now + RECEIVING_SECONDS}
        roles = pins.by_role() if pins else {}
        with self._database.connection() as connection:
            connection.execute(insert(jobs), {"id": job, **values})
            if rows := [{"job_id": job, "role": role, "asset_id": asset} for role, asset in roles.items()]:
                connection.execute(insert(tables.pins), rows)
        return job

    def accept(self, job: str, submission: Submission) -> tuple[Job, list[Chain]]:
        """Commit to a reserved job, whose scan has been stored."""
        values = {"job": job, "status": Status.QUEUED, "tidy_at": None, "folded_name": _folded(submission.filename)}
        with self._database.transaction() as connection:
            try:
                row = connection.execute(_ACCEPT, asdict(submission) | values).first()
            except exc.IntegrityError:
                raise KeyTakenError from None
            if row is None:
                raise UnavailableError("the object store took too long")
            connection.execute(insert(pages), {"job_id": job, "number": 0, "state": State.WAITING})
            chains = enqueue(connection, self._settings, Spec.of(row), Ticket(job, 0, 0), SPLIT, begun=False)
            if row.batch:
                batches.join(connection, row)
            return Job.of(row, []), chains

    def refuse(self, submission: Submission, failure: Failure) -> Job:
        """Record a file that was not taken, as a job that begins as failed. A repeat gives the same job.

        Its idempotency key stays free for an upload that succeeds.
        """
        (job, now), key = _new_id(), _refusal_key(submission)
        values = {"id": job, "status": Status.FAILED, "refused": True, "error": failure.to_dict()}
        values |= {"idempotency_key": key, "folded_name": _folded(submission.filename)}
        try:
            with self._database.transaction() as connection:
                first = asdict(submission) | values | {"created_at": now, "updated_at": now}
                row = connection.execute(insert(jobs).returning(jobs), first).one()
                connection.execute(CHANGE_JOB, {"job": job, **ending(self._settings, row, Status.FAILED)})
                settle(connection, row)
                if row.batch:
                    batches.join(connection, row)
        except exc.IntegrityError:
            if not (key and (earlier := self.with_key(submission.tenant, key))):
                raise
            return earlier[0]
        return self.get(submission.tenant, job)

    def withdraw_refusal(self, by: Actor, submission: Submission) -> None:
        """Of an earlier attempt at a submission that has now been accepted."""
        if (key := _refusal_key(submission)) and (earlier := self.with_key(submission.tenant, key)):
            self.delete(earlier[0].id, by)

    def with_key(self, tenant: str, idempotency_key: str) -> tuple[Job, str] | None:
        """The job that took this key, and the fingerprint of its request."""
        with self._database.connection() as connection:
            row = connection.execute(_BY_KEY, {"tenant": tenant, "key": idempotency_key}).first()
            return None if row is None else (views(connection, [row])[0], row.fingerprint)

    def get(self, tenant: str, job: str) -> Job:
        with self._database.connection() as connection:
            return views(connection, [owned(connection.execute(_BY_ID, {"job": job}).first(), tenant)])[0]

    def is_under_way(self, tenant: str, job: str) -> bool:
        """For long polls, since it costs a fraction of `get`."""
        with self._database.connection() as connection:
            return connection.scalar(_UNDER_WAY, {"tenant": tenant, "job": job}) is not None

    def listing(self, tenant: str, limit: int, cursor: str | None, search: Search) -> JobList:
        """Newest first. No index finds a part of a name, so such a search stops after `MAX_SEARCHED_JOBS` jobs."""
        query, last = select(jobs).order_by(jobs.c.id.desc()), None
        with self._database.connection() as connection:
            if search.filename:
                ids = query.with_only_columns(jobs.c.id).where(*search.bounds(tenant, cursor))
                last = connection.scalar(ids.offset(MAX_SEARCHED_JOBS - 1).limit(1))
                query = query.where(jobs.c.folded_name.contains(_folded(search.filename), autoescape=True))
            rows = connection.execute(query.where(*search.bounds(tenant, cursor, last)).limit(limit + 1)).all()
            following = rows[limit - 1].id if len(rows) > limit else last
            return JobList(jobs=views(connection, rows[:limit]), next_cursor=following)

    def outcomes(self, job: Job, number: int | None = None) -> dict[int, Failure | None]:
        """The pages that have ended, or just page `number`, in order: each with its failure, if it has one."""
        query = select(pages.c.number, pages.c.error).where(
            pages.c.job_id == job.id,
            pages.c.number > 0 if number is None else pages.c.number == number,
            state_is(State.DONE, State.FAILED, State.CANCELLED),
        )
        with self._database.connection() as connection:
            rows = connection.execute(query.order_by(pages.c.number))
            return {row.number: row.error and Failure.from_dict(row.error) for row in rows}

    def backlog(self) -> dict[str, int]:
        """Every tenant's unfinished pages, by state."""
        with self._database.connection() as connection:
            return dict.fromkeys(UNFINISHED, 0) | dict(connection.execute(_BACKLOG).all())

    def cancel(self, tenant: str, job: str) -> None:
        with self._database.transaction() as connection:
            row = owned(lock(connection, job), tenant)
            if row.status == Status.CANCELLED:
                return
            if row.ended_at:
                raise ConflictError("job_ended", f"the job has already ended as {row.status}")
            connection.execute(
                update(pages)
                .where(pages.c.job_id == job, state_is(*UNFINISHED))
                .values(state=State.CANCELLED, token=pages.c.token + 1, error=CANCELLED.to_dict())
            )
            connection.execute(CHANGE_JOB, {"job": job, **ending(self._settings, row, Status.CANCELLED)})
            settle(connection, row)

    def retry(self, tenant: str, job: str) -> list[Chain]:
        """Reopen a job that has ended, for its failed and cancelled pages alone."""
        with self._database.transaction() as connection:
            row = owned(lock(connection, job), tenant)
            if row.refused:
                raise ConflictError("nothing_to_retry", "the file was refused, and not stored; send it again")
            if row.status not in (Status.PARTIAL, Status.FAILED, Status.CANCELLED):
                raise ConflictError("nothing_to_retry", f"the job is {row.status}, not partial, failed or cancelled")
            connection.execute(
                update(pages)
                .where(pages.c.job_id == job, state_is(State.FAILED, State.CANCELLED))
                .values(state=State.WAITING, attempts=0, delays=0, error=None)
            )
            return self._reopen(connection, row, pages_failed=0)

    def reread(self, by: Actor, job: str, number: int, name: str, template: Pins) -> list[Chain]:
        """Reopen a form's job, for one page that was read, with the `template` of that `name`. Its corrections go."""
        with self._database.transaction() as connection:
            row = owned(lock(connection, job), by.tenant)
            if not row.ended_at:
                raise ConflictError("job_not_ended", f"the job is still {row.status}")
            if row.status == Status.CANCELLED:
                raise ConflictError("job_ended", "the job was cancelled")
            page = update(pages).where(pages.c.job_id == job, pages.c.number == number, state_is(State.DONE))
            unread = page.values(state=State.WAITING, attempts=0, delays=0, indexed=None, outline=None)
            if not connection.execute(unread).rowcount:
                raise ConflictError("page_failed", "the page was not read; retry its job")
            for table in (tables.doubts, tables.corrections, tables.readings):
                connection.execute(delete(table).filter_by(job_id=job, page=number))
            # The job keeps its own version of a lexicon that it already has.
            held = connection.scalars(select(tables.pins.c.role).filter_by(job_id=job)).all()
            for role, asset in Pins({}, template.lexicons, {number: template.templates()[0]}).by_role().items():
                if role.startswith("page:") or role not in held:
                    upsert(connection, tables.pins, {"job_id": job, "role": role}, {"asset_id": asset})
            audit.log(connection, by, "reread", job, page=number, target=name)
            return self._reopen(connection, row, pages_done=row.pages_done - 1)

    def _reopen(self, connection: Connection, row: AnyRow, **counts: int) -> list[Chain]:
        status = Status.RUNNING if row.page_count else Status.QUEUED
        cleared = dict.fromkeys((*_OF_THE_END, "tidy_at"))
        connection.execute(CHANGE_JOB, {"job": row.id, "status": status, **counts, **cleared})
        return release(connection, self._settings, Spec.of(row), self._settings.job_window)

    def delete(self, job: str, by: Actor | None = None, **equal: Any) -> bool:
        """Forget all but the id, if the columns in `equal` have those values. The sweeper then erases the objects.

        Without `by`, the job has expired.
        """
        known = (*(field.name for field in fields(Submission)), "folded_name", "refused", *_OF_THE_END)
        with self._database.transaction() as connection:
            row = lock(connection, job)
            if row is None or not equal.items() <= row._asdict().items():
                return False
            forgotten = {"job": job, **dict.fromkeys(known), "status": DELETED, "tidy_at": quiet_at(self._settings)}
            connection.execute(CHANGE_JOB, forgotten)
            for table in (pages, tables.doubts, tables.corrections, tables.pins):
                connection.execute(delete(table).filter_by(job_id=job))
            if row.tenant:
                audit.erase_texts(connection, job)
                audit.log(connection, by or Actor(row.tenant, "retention"), "delete", job, batch=row.batch)
                connection.execute(insert(tables.purges), {"job_id": job, "asked_at": time.time()})
            if row.batch:
                batches.leave(connection, row.tenant, row.batch)
            return True


def _new_id() -> tuple[str, float]:
    now = round(time.time(), 6)  # as callers will see it, so that a job is found by its own time
    return _stamp(now) + secrets.token_hex(9), now


def _refusal_key(submission: Submission) -> str | None:
    """No caller's key begins with a space."""
    return submission.idempotency_key and f" {submission.batch or ''}/{submission.idempotency_key}"


def _stamp(at: float) -> str:
    """How the ids that were made at that time begin, so that the index of ids also finds times."""
    return f"{min(max(round(at * 1e6), 0), 16**14 - 1):014x}"


def _folded(name: str) -> str:
    """The same whatever the case, and whether or not it is decomposed, as macOS sends it."""
    return unicodedata.normalize("NFC", name.casefold())
