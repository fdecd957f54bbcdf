"""Uploads held open between pages, so that a long document is fetched and parsed once a process, not once a page."""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from olai.errors import DamagedFileError, UnreadableFileError
from olai.intake import Scan, open_scan
from olai.layouts.draft import Draft
from olai_shared.errors import MissingObjectError, UnavailableError
from olai_shared.services import Services

MAX_OPEN_SCANS = 8
IDLE_SECONDS = 10


@dataclass
class _Open:
    scan: Scan
    closer: ExitStack
    used_at: float = 0


class OpenScans:
    def __init__(self, services: Services) -> None:
        self._services = services
        self._open: dict[str, _Open] = {}
        self._lock = threading.Lock()

    def count(self, job: str) -> int:
        """Of its pages."""
        with self.borrow(job, keep_single=True) as scan:
            return len(scan)

    def draft(self, job: str, page: int) -> Draft:
        try:
            with self.borrow(job) as scan:
                return Draft.of(scan.page(page))
        except MissingObjectError:
            if not self._services.files(job).separated():
                raise
        if not (own := self._services.files(job).page_scan(page)):
            raise DamagedFileError("the page could not be decoded, and its file was erased with another document")
        with open_scan(own, self._services.settings.resources.limits) as scan:
            return Draft.of(scan.page(1)._replace(number=page))

    def close_idle(self) -> None:
        # The lock is held while closing, since PDFium must never be in two threads at once.
        if not self._lock.acquire(blocking=False):
            return
        try:
            for job in [job for job, held in self._open.items() if time.monotonic() - held.used_at > IDLE_SECONDS]:
                self._open.pop(job).closer.close()
        finally:
            self._lock.release()

    @contextmanager
    def borrow(self, job: str, *, keep_single: bool = False) -> Iterator[Scan]:
        """A scan is kept only if nothing went wrong while it was in use."""
        with self._lock:
            held = self._open.pop(job, None) or self._fetch(job)
            with held.closer:
                yield held.scan
                if keep_single or len(held.scan) > 1:
                    self._open[job] = _Open(held.scan, held.closer.pop_all(), time.monotonic())
            if len(self._open) > MAX_OPEN_SCANS:
                self._open.pop(next(iter(self._open))).closer.close()

    def _fetch(self, job: str) -> _Open:
        with ExitStack() as stack:
            path = stack.enter_context(self._services.files(job).scan())
            try:
                scan = stack.enter_context(open_scan(path, self._services.settings.resources.limits))
            except UnreadableFileError as error:  # it was there a moment ago, so the fault is not the scan's
                raise UnavailableError("the object store is unavailable") from error
            return _Open(scan, stack.pop_all())
