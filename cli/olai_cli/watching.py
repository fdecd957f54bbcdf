"""`olai submit --watch`: send each file that arrives, deliver its results, and move it away, in that order.

Each step is safe to repeat, and the ledger is written after it, so a watcher that is killed resumes where it was.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import NoReturn

from olai.errors import OlaiError
from olai.results import Failure
from olai_api.client import ApiError, Job
from olai_cli import output
from olai_cli.collecting import failure_of_job
from olai_cli.inputs import DropFolder, Input, Version, stable_name, version_of
from olai_cli.ledger import Entry, Ledger, digest_of
from olai_cli.output import file_away
from olai_cli.sending import Parcel, Sender, announce, failure_of, is_transient, raise_if_fatal
from olai_cli.terminal import complain, printable, report

POLL_SECONDS = 0.5
MAX_POLLED = 20
"""Of the jobs that are waited for, only the oldest are asked about at each look."""
RETRY_SECONDS = 10
LOCKED_SECONDS = 600
"""A file that cannot be opened for this long is refused."""
REVIEWS_SECONDS = 2
"""Between requests for the jobs that have been reviewed."""
REVIEWS_OVERLAP = timedelta(seconds=10)
"""A review may be committed a little after the time that it is given."""
RESTART_OVERLAP = timedelta(minutes=10)
IN_REVIEW_SECONDS = 600
"""Between polls of a job that is in review, in case it has been erased."""
PRUNE_SECONDS = 3600
ERASED = Failure(code="job_erased", detail="its job has been erased, so it is not sent again; see --again")


@dataclass
class _Source:
    """A file that has been sent, and is still to be moved away."""

    path: Path
    version: Version
    ledger: Ledger
    entries: list[Entry] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)
    """Of its refusals."""
    retry_at: float = 0

    @property
    def name(self) -> Path:
        """From the watched folder."""
        name, root = stable_name(self.path), self.ledger.root
        return name.relative_to(root) if name.is_relative_to(root) else Path(name.name)


class Watcher:
    def __init__(self, sender: Sender, folder: DropFolder, url: str, done: Path | None, failed: Path | None) -> None:
        self._sender = sender
        self._client = sender.client
        self._collector = sender.collector
        self._folder = folder
        self._done = done
        self._failed = failed
        self._reviewed = bool(self._collector and self._collector.reviewed)
        self._target = self._collector.target if self._collector else "nowhere" if done or failed else None
        service = f"{url.rstrip('/')} {self._client.me()['tenant']}"
        self._ledgers = [Ledger(path, service) for path in folder.paths]
        self._sources: dict[Path, _Source] = {}
        self._locked_since: dict[Path, float] = {}
        self._due: dict[tuple[Ledger, str], float] = {}
        """When to ask next about each entry that is still to be delivered, oldest first."""
        for ledger, entry in self._entries():
            if entry.target and self._target and not entry.delivered:
                entry.target = self._target
                self._due[ledger, entry.key] = 0
        delivered = [datetime.fromisoformat(entry.delivered) for _, entry in self._entries() if entry.delivered]
        self._reviews_since = max(delivered) - RESTART_OVERLAP if delivered else None

    def run(self) -> NoReturn:
        reviews_at, prune_at = 0.0, time.monotonic() + PRUNE_SECONDS
        while True:
            if self._reviewed and time.monotonic() >= reviews_at:
                with _reporting_faults(None):
                    self._notice_reviews()
                reviews_at = time.monotonic() + REVIEWS_SECONDS
            self._deliver_due()
            self._file_finished()
            for given in self._folder.arrivals():
                self._take(given)
            if time.monotonic() >= prune_at:
                for ledger in self._ledgers:
                    with _reporting_faults(ledger.root):
                        ledger.prune()
                prune_at = time.monotonic() + PRUNE_SECONDS
            time.sleep(POLL_SECONDS)

    def _entries(self) -> Iterator[tuple[Ledger, Entry]]:
        return ((ledger, entry) for ledger in self._ledgers for entry in ledger.entries.values())

    def _take(self, given: Input) -> None:
        if not (version := version_of(given.path)):
            return
        ledger = next(ledger for ledger in self._ledgers if given.path.is_relative_to(ledger.root))
        source = _Source(given.path, version, ledger)
        try:
            for parcel in self._parcels(given):
                self._send(parcel, source)
        except (OlaiError, OSError) as error:  # Only a refusal is final.
            raise_if_fatal(error)
            complain(error, given.path)
            self._folder.offer_again(given)
        else:
            if self._done or self._failed:
                self._sources[given.path] = source

    def _parcels(self, given: Input) -> list[Parcel]:
        try:
            parcels = self._sender.parcels(given)
        except OSError as error:
            since = self._locked_since.setdefault(given.path, time.monotonic())
            if error.filename != str(given.path) or time.monotonic() - since < LOCKED_SECONDS:
                raise
            parcels = [Parcel.unsent(given, error)]
        self._locked_since.pop(given.path, None)
        return parcels

    def _send(self, parcel: Parcel, source: _Source) -> None:
        scan, ledger = parcel.scan, source.ledger
        key = digest_of(parcel.digest, source.name, scan.member)
        path, version = str(source.path.relative_to(ledger.root)), [*source.version]
        known = entry if (entry := ledger.entries.get(key)) and not entry.filed else None
        if known and not self._sender.again and not self._sender.earlier(parcel) and not self._job(known):
            report(scan, ERASED.detail, ERASED.code)
            known.path, known.version = path, version
            ledger.save(known)
            source.entries.append(known)
            source.causes += [] if known.delivered or (ledger, key) in self._due else [_cause(scan, ERASED)]
            return
        job, failure = self._sender.send(parcel)
        source.causes += [_cause(scan, failure)] if failure else []
        if job is None:
            return
        # Scanners use the same names over and over.
        folder = scan.folder.with_name(f"{output.shortened(scan.folder.name)}-{job['id'][-8:]}")
        entry = Entry(key, path, version, scan.member, str(folder), job["id"], None if failure else self._target)
        if known and (known.job, known.target) == (entry.job, entry.target):
            entry.delivered, entry.cause = known.delivered, known.cause
        if entry.target and not entry.delivered:
            self._due.setdefault((ledger, key), 0)
        ledger.save(entry)
        source.entries.append(entry)
        if not failure and not self._collector:
            announce(scan, job)

    def _job(self, entry: Entry) -> Job | None:
        """None if it has been erased."""
        try:
            return self._client.job(entry.job)
        except ApiError as error:
            if error.code != "not_found":
                raise
            return None

    def _notice_reviews(self) -> None:
        """One request finds the jobs whose review has ended, and those that have been corrected since."""
        if self._reviews_since is None:
            return
        jobs = self._client.jobs(reviewed_since=self._reviews_since - REVIEWS_OVERLAP)
        if not (times := {job["id"]: job["reviewed_at"] for job in jobs}):
            return
        for ledger, entry in self._entries():
            if entry.target == self._target and times.get(entry.job, entry.delivered) != entry.delivered:
                self._due[ledger, entry.key] = 0
                if entry.delivered:
                    entry.delivered = None
                    ledger.save(entry)
        self._reviews_since = max(self._reviews_since, *map(datetime.fromisoformat, times.values()))

    def _deliver_due(self) -> None:
        now = time.monotonic()
        for ledger, key in [*islice((waiting for waiting, due in self._due.items() if due <= now), MAX_POLLED)]:
            entry, pause = ledger.entries[key], RETRY_SECONDS
            with _reporting_faults(ledger.scan(entry)):
                pause = self._deliver(ledger, entry)
            if pause:
                self._due[ledger, key] = time.monotonic() + pause
            else:
                del self._due[ledger, key]

    def _deliver(self, ledger: Ledger, entry: Entry) -> int:
        """Returns the seconds after which to try again, or 0 if there is no need."""
        scan, job = ledger.scan(entry), self._job(entry)
        if job is None:
            report(scan, ERASED.detail, ERASED.code)
            entry.target, entry.cause = None, _cause(scan, ERASED)
            ledger.save(entry)
            return 0
        if not job["ended_at"]:
            return 1
        ended = datetime.fromisoformat(job["ended_at"])
        self._reviews_since = self._reviews_since or ended
        if self._collector and not self._collector.is_ready(job):
            self._reviews_since = min(self._reviews_since, ended)
            return IN_REVIEW_SECONDS
        failure = failure_of_job(job)
        try:
            if self._collector:
                self._collector.collect(scan, job, scan_at_hand=False)
            elif failure:
                report(scan, failure.detail, failure.code)
        except OlaiError as error:
            raise_if_fatal(error)
            if is_transient(error) or (isinstance(error, ApiError) and error.status in (404, 409)):
                raise  # It has just been erased or reopened, as the next poll will show.
            complain(error, scan)
            failure = failure_of(error)
        entry.cause = _cause(scan, failure) if failure else None
        entry.delivered = job.get("reviewed_at") or job["ended_at"]
        ledger.save(entry)
        return 0

    def _file_finished(self) -> None:
        for source in list(self._sources.values()):
            waiting = any((source.ledger, entry.key) in self._due for entry in source.entries)
            if not waiting and source.retry_at <= time.monotonic():
                source.retry_at = time.monotonic() + RETRY_SECONDS
                with _reporting_faults(source.path):
                    self._file(source)
                    del self._sources[source.path]

    def _file(self, source: _Source) -> None:
        """A file that has been rewritten meanwhile stays, to be sent."""
        ledger = source.ledger
        entries = [ledger.entries.get(entry.key, entry) for entry in source.entries]
        causes = list(dict.fromkeys([*source.causes, *(entry.cause for entry in entries if entry.cause)]))
        folder = self._failed if causes else self._done
        if not folder or not source.path.is_file() or version_of(source.path) != source.version:
            return
        file_away(source.path, folder / source.name, causes)
        for entry in entries:
            if self._reviewed and entry.delivered:  # A late correction is delivered too.
                entry.filed = True
                ledger.save(entry)
            else:
                ledger.forget(entry)


@contextmanager
def _reporting_faults(subject: object) -> Iterator[None]:
    """Report a fault of a step that will be tried again."""
    try:
        yield
    except (OlaiError, OSError) as error:
        raise_if_fatal(error)
        complain(error, subject)


def _cause(scan: Input, failure: Failure) -> str:
    return printable(f"{scan.name}: {failure.detail} [{failure.code}]")
