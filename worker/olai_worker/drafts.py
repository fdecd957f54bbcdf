"""Drafts on their way from one task to the next.

A stage stores its draft, so that any process can go on from it. One that is gone, cut short or of another version is
made again from the draft before it, since stages are deterministic.

Nearly all of a draft's bytes are its picture, so only the stage that changed the picture stores it. And a busy process
nearly always takes its own next task, with the draft still in memory; while that lasts, such a stage stores nothing.
"""

import logging
from collections import deque
from dataclasses import dataclass, replace

from olai import packing
from olai.layouts.draft import Draft
from olai.pipeline import run_stage
from olai_shared.errors import MissingObjectError
from olai_shared.messages import Ticket
from olai_shared.record.job import Spec
from olai_shared.record.work import Claim
from olai_shared.services import Services
from olai_worker.resources import ResourceCache
from olai_worker.scans import OpenScans

log = logging.getLogger(__name__)

RECENT_TASKS, MOST_MISSES = 20, 2
"""Making pictures again costs several times as much as storing them, so it has to be rare."""


@dataclass(frozen=True)
class _Step:
    draft: Draft
    pictured_by: str
    """The last stage to change the picture."""
    shape: tuple[int, ...]
    """Of the picture."""
    remapped: bool = False
    """The page network has looked again since that stage. Until then its maps are stored with the picture alone."""


class Drafts:
    def __init__(self, services: Services, scans: OpenScans, resources: ResourceCache) -> None:
        self._services, self._scans, self._resources = services, scans, resources
        self._kept: dict[Ticket, _Step] = {}
        self._misses = deque([True] * RECENT_TASKS, RECENT_TASKS)

    def expect(self, ticket: Ticket) -> None:
        """Let go of any other page's draft, so that two are never in memory together."""
        if self._kept:
            self._misses.append(ticket not in self._kept)
        self._kept = {held: step for held, step in self._kept.items() if held == ticket}

    def advance(self, spec: Spec, claim: Claim) -> Draft:
        """Run the claimed stage and, unless it is the last, leave its draft for the next."""
        page, stage = claim.ticket.page, claim.stage
        step = self._run(spec, stage, self._kept.popitem()[1] if self._kept else self._before(spec, page, stage))
        if stage != spec.stages(page)[-1]:
            self._store(claim, step)
            self._kept = {claim.ticket: step}
        return step.draft

    def _run(self, spec: Spec, stage: str, step: _Step) -> _Step:
        draft, picture, maps = step.draft, step.draft.image, step.draft.maps
        run_stage(stage, draft, spec.options, self._resources.get(spec, draft.page.number))
        if draft.image is not picture:
            return _Step(draft, stage, draft.image.shape)
        return step if draft.maps is maps else replace(step, remapped=True)

    def _store(self, claim: Claim, step: _Step) -> None:
        if step.pictured_by != claim.stage:
            maps = step.draft.maps if step.remapped else None
            step = replace(step, draft=replace(step.draft, image=step.draft.image[:0], maps=maps))
        # A draft also shows the sweeper that its stage finished, which a last attempt must be able to prove.
        elif sum(self._misses) <= MOST_MISSES and claim.attempts < self._services.settings.max_attempts:
            return
        self._services.files(claim.ticket.job).put_draft(claim.ticket.page, claim.stage, packing.pack(step))

    def _before(self, spec: Spec, page: int, stage: str) -> _Step:
        """The first stage decodes its own page, so the full-colour picture is never stored."""
        stages = spec.stages(page)
        if index := stages.index(stage):
            return self._after(spec, page, stages[index - 1])
        draft = self._scans.draft(spec.id, page)
        return _Step(draft, stage, draft.image.shape)

    def _after(self, spec: Spec, page: int, stage: str) -> _Step:
        step = self._fetch(spec, page, stage)
        if step and step.pictured_by != stage:
            pictured = self._after(spec, page, step.pictured_by).draft
            step.draft.image, step.draft.maps = pictured.image, step.draft.maps or pictured.maps
        # A picture that was made again by another version may not fit the rest.
        if step and step.draft.image.shape == step.shape:
            step.draft.seal()
            return step
        log.info("making the draft of %s again", stage)
        return self._run(spec, stage, self._before(spec, page, stage))

    def _fetch(self, spec: Spec, page: int, stage: str) -> _Step | None:
        try:
            return packing.unpack(_Step, self._services.files(spec.id).draft(page, stage))
        except (MissingObjectError, ValueError):
            return None
