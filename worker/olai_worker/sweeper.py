"""Finds pages that nothing is working on and no message is waiting for, and starts them again.

A queue is first in, first out. If its oldest message was sent after a page was due, that page's message is not in
it; so one look at each queue tells the lost pages from those that merely wait, however long the queue is.
"""

import logging
import time

from olai.errors import InvalidOptionError
from olai.results import Failure
from olai_shared import logs
from olai_shared.errors import UnavailableError
from olai_shared.messages import SPLIT
from olai_shared.record.job import Spec
from olai_shared.record.work import Claim
from olai_shared.services import Services
from olai_worker import outcomes

log = logging.getLogger(__name__)

ROWS_AT_ONCE = 500
"""Pages restarted in one sweep, for each lane."""
HANDOVER_SHARE = 1 / 15
"""Of the stall time: how long a message that has just left its queue is given to be claimed."""


def sweep(services: Services) -> None:
    now, oldest = time.time(), services.broker.oldest()
    time.sleep(HANDOVER_SHARE * services.settings.stall_seconds)
    for claim in services.work.overdue(oldest, now, ROWS_AT_ONCE):
        with logs.about(job=claim.ticket.job, page=claim.ticket.page, stage=claim.stage):
            try:
                if spec := services.work.spec(claim.ticket.job):
                    _resume(services, spec, claim)
            except UnavailableError:
                raise
            except Exception as error:
                _pass_over(services, claim, error)


def _pass_over(services: Services, claim: Claim, error: Exception) -> None:
    """The page goes to the back of the line, or it would hold up the others at every sweep."""
    if isinstance(error, InvalidOptionError):
        outcomes.log_later_release(error)
    else:
        log.error("the page could not be resumed", exc_info=error)
    services.work.postpone(claim, services.settings.stall_seconds)


def _resume(services: Services, spec: Spec, claim: Claim) -> None:
    stage = _unfinished_stage(services, spec, claim)
    if stage is None:
        outcomes.end_page(services, spec, claim, services.files(spec.id).page(claim.ticket.page))
    elif claim.started and stage == claim.stage and claim.attempts >= services.settings.max_attempts:
        detail = f"the worker died during {stage}, {claim.attempts} times; it may have run out of memory"
        outcomes.end_page(services, spec, claim, Failure(code="worker_lost", detail=detail))
    elif chains := services.work.restart(spec, claim, stage):
        services.broker.send(chains)
        log.info("page restarted at %s", stage)
        services.counters.count("restarts", stage)


def _unfinished_stage(services: Services, spec: Spec, claim: Claim) -> str | None:
    """The record says which stage started last; what is stored shows whether it also finished."""
    page, files = claim.ticket.page, services.files(spec.id)
    stages = spec.stages(page)
    if claim.stage not in stages:  # an upgrade has changed the plan
        return stages[0]
    if not claim.started or claim.stage == SPLIT:
        return claim.stage
    if claim.stage == stages[-1]:
        # A page that is being read again still has its earlier result.
        finished = files.has_result(page) and page not in services.assets.pinned(spec.id).pages
        return None if finished else claim.stage
    return stages[stages.index(claim.stage) + files.has_draft(page, claim.stage)]
