"""Sending files, so that a second run adds no second job."""

import hashlib
import json
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from olai.errors import OlaiError, UnreadableFileError
from olai_api.client import ApiError, Client, Job
from olai_cli.collecting import Collector
from olai_cli.inputs import MOST_UNPACKED_MB, DropFolder, Input
from olai_cli.terminal import complain, printable, tracking
from olai_cli.unpacking import unpack

LOOK_SECONDS = 0.5
MOST_POLLED = 20
"""Of the jobs that a watcher waits for, the oldest so many are asked about at each look."""


def connect(url: str, key: str | None) -> Client:
    """A wrong URL or key fails at once. After that, outages and a full service are waited out, however long."""
    with Client(url, key, patience=0) as probe:
        try:
            next(probe.jobs(limit=1), None)
        except ApiError as error:
            if error.status != 503:
                raise
    return Client(url, key, patience=math.inf)


@dataclass
class Sender:
    client: Client
    options: dict[str, Any]
    collector: Collector | None
    """If results are wanted."""
    most_unpacked_mb: float = MOST_UNPACKED_MB
    again: bool = False
    versions: Sequence[str] = ()
    """Of the template and lexicons. With others, a file is another job."""
    complete: bool = True
    """So far, no file was refused and no page failed."""

    def send_all(self, scans: list[Input]) -> bool:
        sent = []
        with tracking(scans, "Sending") as tracked:
            for scan in (scan for given in tracked for scan in self._unpacked(given, nullcontext())):
                with self._passing_over(scan):
                    sent.append((scan, self._send(scan)))
        for number, (scan, job) in enumerate(sent, 1):
            with self._passing_over(scan):
                if self.collector is None:
                    _announce(scan, job)
                else:
                    ended = self.collector.wait(job, f"{scan.name} ({number} of {len(sent)})")
                    self.complete &= self.collector.collect(scan, ended)
        return self.complete

    def watch(self, folder: DropFolder) -> NoReturn:
        pending: list[tuple[Input, Job]] = []
        while True:
            arrivals = (
                (one, scan) for one in folder.arrivals() for scan in self._unpacked(one, _offering_again(folder, one))
            )
            for given, scan in arrivals:
                with self._passing_over(scan), _offering_again(folder, given):
                    job = self._send(scan)
                    if self.collector is None:
                        _announce(scan, job)
                    else:
                        # Scanners use the same names over and over.
                        own = scan.folder.with_name(f"{scan.folder.name}-{job['id'][-8:]}")
                        pending.append((replace(scan, folder=own), job))
            pending[:MOST_POLLED] = [waiting for waiting in pending[:MOST_POLLED] if not self._settled(*waiting)]
            time.sleep(LOOK_SECONDS)

    def _unpacked(self, given: Input, opening: AbstractContextManager[None]) -> Iterator[Input]:
        """The scans that can be had from it. The others are reported."""
        members = []
        with self._passing_over(given), opening:
            members = unpack(given, self.most_unpacked_mb)
        for scan, fault in members:
            if fault:
                self._report(scan, fault)
            else:
                yield scan

    def _settled(self, scan: Input, job: Job) -> bool:
        """Collect the job if it has ended. False if it is still worth asking about."""
        assert self.collector
        with self._passing_over(scan):
            if not (job := self.client.job(job["id"]))["ended_at"]:
                return False
            self.collector.collect(scan, job)
        return True

    def _send(self, scan: Input) -> Job:
        if self.again:
            return self.client.submit(scan.content, filename=scan.name, **self.options)
        with scan.content.open("rb") as file:
            content = hashlib.file_digest(file, "sha256").hexdigest()
        same = json.dumps([content, scan.name, self.options, *self.versions], sort_keys=True)
        key = hashlib.sha256(same.encode()).hexdigest()
        earlier = next(self.client.jobs(idempotency_key=key), None)
        return earlier or self.client.submit(scan.content, filename=scan.name, idempotency_key=key, **self.options)

    @contextmanager
    def _passing_over(self, scan: Input) -> Iterator[None]:
        """Report a fault of this one file, and go on. A fault that every file would meet ends the command."""
        try:
            yield
        except (OlaiError, OSError) as error:
            if isinstance(error, BrokenPipeError) or (isinstance(error, ApiError) and _general(error)):
                raise
            self._report(scan, error)

    def _report(self, scan: Input, error: Exception) -> None:
        complain(error, scan)
        self.complete = False
        if self.collector:
            self.collector.refuse(scan, getattr(error, "code", UnreadableFileError.code), str(error))


@contextmanager
def _offering_again(folder: DropFolder, scan: Input) -> Iterator[None]:
    """Only a refusal is final: the scanner may still have the file locked, or the server may be at fault."""
    try:
        yield
    except (ApiError, OSError) as error:
        if isinstance(error, BrokenPipeError) or (isinstance(error, ApiError) and (error.status or 0) < 500):
            raise
        complain(error, scan.path)
        folder.offer_again(scan)


def _general(error: ApiError) -> bool:
    return error.status in (401, 403) or error.code in ("invalid_option", "invalid_lexicon")


def _announce(scan: Input, job: Job) -> None:
    print(job["id"], printable(str(scan)), sep="\t", flush=True)
