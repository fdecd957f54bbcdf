"""Sending files, so that a second run adds no second job, and a file that makes no job is still counted."""

import hashlib
import json
import math
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from olai.errors import OlaiError, UnreadableFileError
from olai.results import Failure
from olai_api.client import ApiError, Client, Job
from olai_cli.collecting import Collector
from olai_cli.inputs import MAX_UNPACKED_MB, Input
from olai_cli.terminal import complain, printable, report, tracking
from olai_cli.unpacking import unpack


def connect(url: str, key: str | None, *, wait: bool = False) -> Client:
    """A wrong key fails at once, and so does a wrong URL, unless we `wait` for the service to start. After that,
    outages and a full service are waited out, however long."""
    with Client(url, key, patience=math.inf if wait else 0) as probe:
        try:
            next(probe.jobs(limit=1), None)
        except ApiError as error:
            if error.status != 503:
                raise
    return Client(url, key, patience=math.inf)


@dataclass(frozen=True)
class Parcel:
    """What becomes one job, or one refusal."""

    scan: Input
    digest: str
    """Of its content or, if that cannot be had, of the file that holds it."""
    failure: Failure | None = None

    @classmethod
    def unsent(cls, scan: Input, error: Exception) -> "Parcel":
        return cls(scan, "", failure_of(error))


@dataclass
class Sender:
    client: Client
    options: dict[str, Any]
    collector: Collector | None
    """If results are wanted."""
    max_unpacked_mb: float = MAX_UNPACKED_MB
    again: bool = False
    versions: Sequence[str] = ()
    """The versions of the templates and lexicons. If one changes, a file that is sent again makes a new job."""
    complete: bool = True
    """So far, no file was refused and no page failed."""

    def send_all(self, scans: list[Input]) -> bool:
        sent = []
        with tracking(scans, "Sending") as tracked:
            for given in tracked:
                with self._refusing(given):
                    for parcel in self.parcels(given):
                        with self._refusing(parcel.scan):
                            job, failure = self.send(parcel)
                            sent += [(parcel.scan, job)] if job and not failure else []
        for number, (scan, job) in enumerate(sent, 1):
            if self.collector is None:
                announce(scan, job)
                continue
            try:
                ready = self.collector.wait(job, f"{scan.name} ({number} of {len(sent)})")
                self.complete &= self.collector.collect(scan, ready)
            except (OlaiError, OSError) as error:
                raise_if_fatal(error)
                self._report(scan, failure_of(error))
        return self.complete

    def parcels(self, given: Input) -> list[Parcel]:
        unpacked = unpack(given, self.max_unpacked_mb)
        whole = _digest(given.path) if any(fault for _, fault in unpacked) else ""
        return [
            Parcel(scan, whole, failure_of(fault)) if fault else Parcel(scan, _digest(scan.content))
            for scan, fault in unpacked
        ]

    def earlier(self, parcel: Parcel) -> Job | None:
        """The job that was made of it before. Releases up to 0.2.0 sent no metadata, and left it out of the key."""
        if self.again or parcel.failure:
            return None
        keys = dict.fromkeys(self._key(parcel, options) for options in (self._options(parcel), self.options))
        return next((job for key in keys for job in self.client.jobs(idempotency_key=key)), None)

    def send(self, parcel: Parcel) -> tuple[Job | None, Failure | None]:
        """Its job; or why it is refused, with the job that records the refusal if there is one.

        A transient fault is raised: the file cannot be read just now, or the server is at fault.
        """
        if job := self.earlier(parcel):
            return job, None
        scan, failure, options = parcel.scan, parcel.failure, self._options(parcel)
        key = uuid.uuid4().hex if self.again else self._key(parcel, options)
        if failure is None:
            try:
                return self.client.submit(scan.content, filename=scan.name, idempotency_key=key, **options), None
            except ApiError as error:
                raise_if_fatal(error)
                if is_transient(error):
                    raise
                failure = failure_of(error)
        self._report(scan, failure)
        if not options.keys() & {"batch", "webhook"}:
            return None, failure
        try:
            return self.client.refuse(scan.name, failure.code, failure.detail, idempotency_key=key, **options), failure
        except ApiError as error:
            if error.status != 404:
                raise
            report(scan, "this server is too old to record the refusal")
            return None, failure

    def _options(self, parcel: Parcel) -> dict[str, Any]:
        metadata = {**parcel.scan.metadata, **self.options.get("metadata", {})}
        return self.options | ({"metadata": metadata} if metadata else {})

    def _key(self, parcel: Parcel, options: dict[str, Any]) -> str:
        same = json.dumps([parcel.digest, parcel.scan.name, options, *self.versions], sort_keys=True)
        return hashlib.sha256(same.encode()).hexdigest()

    @contextmanager
    def _refusing(self, scan: Input) -> Iterator[None]:
        """A single run does not wait for a fault to pass: it counts the file as refused, and goes on."""
        try:
            yield
        except (OlaiError, OSError) as error:
            raise_if_fatal(error)
            try:
                self.send(Parcel.unsent(scan, error))
            except ApiError as unrecorded:
                raise_if_fatal(unrecorded)
                complain(unrecorded, scan)

    def _report(self, scan: Input, failure: Failure) -> None:
        report(scan, failure.detail, failure.code)
        self.complete = False
        if self.collector:
            self.collector.refuse(scan, failure.code, failure.detail)


def raise_if_fatal(error: Exception) -> None:
    """A fault that every file would meet ends the command."""
    if isinstance(error, BrokenPipeError) or (
        isinstance(error, ApiError)
        and (error.status in (401, 403) or error.code in ("invalid_option", "invalid_lexicon"))
    ):
        raise error


def is_transient(error: Exception) -> bool:
    return isinstance(error, OSError) or (isinstance(error, ApiError) and (error.status or 500) >= 500)


def failure_of(error: Exception) -> Failure:
    detail = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return Failure(code=getattr(error, "code", UnreadableFileError.code), detail=printable(detail))


def announce(scan: Input, job: Job) -> None:
    print(job["id"], printable(str(scan)), sep="\t", flush=True)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
