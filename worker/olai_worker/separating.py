"""Takes a deleted document's pages out of the stored scan.

The upload is never rewritten. A PDF can keep a removed page's picture in shared resources, earlier revisions and
attachments, and of two workers that rewrote one file, the slower would bring back what the other took out. Instead,
each remaining page gets a scan of its own under a fixed key, and then the upload is erased whole.
"""

import logging
import time
from contextlib import suppress

from olai.errors import OlaiError
from olai.intake import page_file
from olai_shared import logs
from olai_shared.errors import MissingObjectError, UnavailableError
from olai_shared.on_demand import Separation
from olai_shared.record.tables import GONE, State
from olai_shared.services import Services
from olai_worker.on_demand import attempt
from olai_worker.outcomes import erase_deleted
from olai_worker.runner import Runner

log = logging.getLogger(__name__)

SECONDS_AT_A_TIME = 2
"""A long file takes several tasks, so that none meets the time limit or holds up a picture that someone waits for."""


def ask_for_separations(services: Services) -> None:
    """The record says what is still to do, so a request that was lost, or whose worker died, is made again."""
    for job in services.documents.erasing():
        services.on_demand.ask(Separation(job))


def separate(runner: Runner, request: Separation) -> None:
    with logs.about(job=request.job):
        try:
            attempt(runner.services, request, "separating this scan's pages", lambda: _go_on(runner, request))
        except UnavailableError as error:
            log.warning("%s: %s", error, error.__cause__)


def _go_on(runner: Runner, request: Separation) -> None:
    services, job = runner.services, request.job
    states = services.documents.states(job)
    if not (erasing := [number for number, state in states.items() if state == State.ERASING]):
        return
    separated = services.files(job).separated()
    waiting = {number: state for number, state in states.items() if state not in GONE and number not in separated}
    stop_at = time.monotonic() + SECONDS_AT_A_TIME
    try:
        with suppress(MissingObjectError):  # The upload is gone already: another worker has finished.
            for number, state in waiting.items():
                _separate_page(runner, job, number, state)
                if time.monotonic() > stop_at:
                    services.on_demand.ask_again(request)
                    return
        services.documents.mark_erased(job, erasing)
        log.info("deleted pages erased from the scan")
    finally:
        erase_deleted(services, job)  # A page may have been deleted while its scan was being written.


def _separate_page(runner: Runner, job: str, number: int, state: State) -> None:
    """A page that was never read, and cannot be decoded, gets an empty scan. One that was read must not be lost."""
    files = runner.services.files(job)
    with runner.scans.borrow(job) as scan:
        if state == State.FAILED:  # If it kills this worker too, the next passes over it.
            files.put_page_scan(number, b"")
        try:
            content = page_file(scan, number, runner.services.settings.resources.limits)
        except OlaiError as error:
            if state == State.DONE:
                log.error("page %d no longer decodes, so the upload is kept with its deleted pages: %s", number, error)
                raise
            content = b""
    files.put_page_scan(number, content)
