"""What becomes of a page when a stage ends it, or goes wrong."""

import logging
import random
from contextlib import suppress
from dataclasses import replace

from olai.errors import InvalidOptionError
from olai.results import Failure, Page
from olai_shared.errors import UnavailableError
from olai_shared.record.job import Spec
from olai_shared.record.tables import GONE, State
from olai_shared.record.work import Claim
from olai_shared.services import Services

log = logging.getLogger(__name__)


def end_page(services: Services, spec: Spec, claim: Claim, result: Page | Failure, *, has_drafts: bool = True) -> None:
    ticket = claim.ticket
    chains = services.work.finish(spec, ticket, result)
    if chains is None:
        erase_deleted(services, ticket.job)
        return
    services.broker.send(chains)
    if isinstance(result, Failure):
        log.warning("page failed: %s: %s", result.code, result.detail)
        services.counters.count("failures", claim.stage, result.code)
    else:
        services.counters.count("pages_done")
    if has_drafts:
        with suppress(UnavailableError):  # What cannot be removed now goes when the job is cleaned up.
            services.files(ticket.job).remove_drafts(ticket.page, spec.stages(ticket.page)[:-1])


def erase_deleted(services: Services, job: str) -> None:
    """Erase the objects of the job, or of its pages, if they have been deleted. Some may just have been written."""
    files, states = services.files(job), services.documents.states(job)
    if not states and services.work.was_deleted(job):
        files.erase()
    if State.ERASED in states.values():
        files.erase_upload()
    files.erase_pages(number for number, state in states.items() if state in GONE)


def retry_or_fail(services: Services, spec: Spec, claim: Claim, failure: Failure) -> None:
    """The attempt failed, for a reason that may not recur: try again, unless it was the last."""
    if claim.attempts >= services.settings.max_attempts:
        end_page(services, spec, claim, failure)
    else:
        _postpone(services, claim, failure.code)


def retry_after_outage(services: Services, claim: Claim) -> None:
    """A store is down, which is no fault of the page: the attempt is given back."""
    _postpone(services, replace(claim, attempts=claim.attempts - 1), UnavailableError.code)


def log_later_release(error: InvalidOptionError) -> None:
    """The API checked the job's options, so one that is unknown here is a later release's."""
    log.warning("the page waits for a worker of a later release: %s", error)


def _postpone(services: Services, claim: Claim, reason: str) -> None:
    longest = services.settings.stall_seconds
    seconds = min(2 ** min(claim.delays, 16), longest) * random.uniform(0.5, 1)
    services.work.postpone(claim, seconds)
    log.warning("page postponed by %.1f s: %s", seconds, reason)
    services.counters.count("retries", claim.stage, reason)
