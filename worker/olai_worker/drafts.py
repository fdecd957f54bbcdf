"""Drafts on their way from one task to the next.

A busy process nearly always takes its own next task, with the draft still in memory. While that lasts it stores no
draft, which saves about a tenth of a page's time. Otherwise each stage stores its draft for whichever process is next.
Stages are deterministic, so a draft that is missing, cut short or of another version is made again.

Nearly all of a draft's bytes are its picture, so only the stage that changed the picture stores it.
"""

import logging
from collections import deque
from contextlib import suppress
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

RECENT_TASKS = 20
MAX_HANDOVERS = 1
"""Of the recent tasks, for drafts to go unstored. Making a draft again costs over ten times as much as storing it."""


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
        self._handovers = deque([True] * RECENT_TASKS, RECENT_TASKS)
        """For each recent task, whether another process took the next one."""
        self.any_stored = False
        """Whether the page in hand may have drafts in the store."""

    def expect(self, ticket: Ticket) -> None:
        """Let go of any other page's draft, so that two are never in memory together."""
        if self._kept:
            self._handovers.append(ticket not in self._kept)
        self._kept = {held: step for held, step in self._kept.items() if held == ticket}

    def advance(self, spec: Spec, claim: Claim) -> Draft:
        """Run the claimed stage and, unless it is the last, leave its draft for the next."""
        page, stage = claim.ticket.page, claim.stage
        if not self._kept:
            self.any_stored = stage != spec.stages(page)[0]
        step = self._run(spec, stage, self._kept.popitem()[1] if self._kept else self._before(spec, page, stage))
        if stage != spec.stages(page)[-1]:
            # A draft also shows the sweeper that its stage finished, which a last attempt must be able to prove.
            if sum(self._handovers) > MAX_HANDOVERS or claim.attempts >= self._services.settings.max_attempts:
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
        self.any_stored = True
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
        with suppress(MissingObjectError, ValueError):
            return packing.unpack(_Step, self._services.files(spec.id).draft(page, stage))
        return None
