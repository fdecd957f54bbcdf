"""The pipeline's second runner: one stage of one page a call."""

import logging
import time
from functools import lru_cache

from olai.errors import InvalidModelError, InvalidOptionError, OlaiError
from olai.results import Failure
from olai_shared import logs
from olai_shared.errors import MissingObjectError, UnavailableError
from olai_shared.messages import SPLIT, Lane, Ticket
from olai_shared.record.job import Spec
from olai_shared.record.work import Claim
from olai_shared.services import Services
from olai_worker import outcomes
from olai_worker.drafts import Drafts
from olai_worker.heartbeat import heartbeat
from olai_worker.models import load_models
from olai_worker.resources import ResourceCache
from olai_worker.scans import OpenScans

log = logging.getLogger(__name__)

OUTAGE_PAUSE_SECONDS = 1
"""Keeps a worker from racing through the whole queue while a store is down."""


class Runner:
    def __init__(self, services: Services) -> None:
        self.services = services
        self.scans = OpenScans(services)
        self.resources = ResourceCache(services)
        self._drafts = Drafts(services, self.scans, self.resources)
        self._spec = lru_cache(maxsize=256)(services.work.spec)

    def run(self, stage: str, ticket: Ticket) -> Ticket | None:
        """The ticket for the next task, or None if the chain ends here. The sweeper picks up whatever is dropped."""
        with logs.about(job=ticket.job, page=ticket.page, stage=stage):
            try:
                return self._claim_and_attempt(stage, ticket)
            except UnavailableError as error:
                log.warning("%s: %s", error, error.__cause__)
                time.sleep(OUTAGE_PAUSE_SECONDS)
                return None

    def _claim_and_attempt(self, stage: str, ticket: Ticket) -> Ticket | None:
        services, start = self.services, time.perf_counter()
        self._drafts.expect(ticket)
        try:
            spec = self._spec(ticket.job)
        except InvalidOptionError as error:
            outcomes.log_later_release(error)
            return None
        claim = services.work.claim(ticket, stage, _following(spec, ticket.page, stage)) if spec else None
        if spec is None or claim is None:
            outcomes.erase_deleted(services, ticket.job)
            return None
        try:
            following = self._attempt(spec, claim)
        except Exception as error:
            self._recover(spec, claim, error)
            return None
        seconds = time.perf_counter() - start
        services.counters.time_stage(stage, seconds)
        with logs.about(ms=round(1000 * seconds), attempt=claim.attempts):
            log.info("stage finished")
        return following

    def _attempt(self, spec: Spec, claim: Claim) -> Ticket | None:
        services, settings = self.services, self.services.settings
        late = Failure(code="time_limit", detail=f"{claim.stage} took longer than {settings.stage_seconds:g} seconds")
        with heartbeat(
            settings,
            beat=lambda: services.work.renew(claim.ticket),
            timeout=lambda: outcomes.retry_or_fail(services, spec, claim, late),
        ):
            if claim.stage == SPLIT:
                services.broker.send(services.work.split(spec, claim.ticket, self.scans.count(spec.id)) or [])
                return None
            draft = self._drafts.advance(spec, claim)
            if claim.stage != spec.stages(claim.ticket.page)[-1]:
                return claim.ticket
            draft.page.review_below = settings.review_below
            services.files(spec.id).put_result(draft.page, draft.crops)
            outcomes.end_page(services, spec, claim, draft.page, has_drafts=self._drafts.any_stored)
            return None

    def _recover(self, spec: Spec, claim: Claim, error: Exception) -> None:
        services = self.services
        match error:
            case UnavailableError():
                outcomes.retry_after_outage(services, claim)
                raise error
            case InvalidModelError() if not self._models_load():
                outcomes.retry_after_outage(services, claim)
                raise UnavailableError("a model of this worker no longer loads, so its pages wait") from error
            case MissingObjectError():
                outcomes.retry_or_fail(services, spec, claim, Failure(code=error.code, detail=str(error)))
            case OlaiError():
                outcomes.end_page(services, spec, claim, Failure(code=error.code, detail=str(error)))
            case MemoryError():
                failure = Failure(code="out_of_memory", detail=f"{claim.stage} ran out of memory")
                outcomes.retry_or_fail(services, spec, claim, failure)
            case _:
                log.error("stage crashed", exc_info=error)
                failure = Failure(code="internal_error", detail=f"{claim.stage} raised {type(error).__name__}")
                outcomes.retry_or_fail(services, spec, claim, failure)

    def _models_load(self) -> bool:
        try:
            load_models(self.services.settings.resources)
        except InvalidModelError:
            return False
        return True


def _following(spec: Spec, page: int, stage: str) -> Lane | None:
    return next(iter(spec.lanes(page, stage, begun=True)[1:]), None)
