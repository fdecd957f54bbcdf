"""Drafts on their way from one task to the next.

Every stage's draft is stored, so that any process can go on from it. But nearly all of its bytes are the picture, and
a busy process nearly always takes its own next link. So the last draft is also kept in memory; a picture is stored
only by the stage that made it; and a process whose links keep coming back leaves even that out. Whoever then needs
the picture makes it again, by running that one stage on its stored input.
"""

from collections import deque
from dataclasses import dataclass, replace

from olai import packing
from olai.draft import Draft
from olai.geometry import Pixels
from olai.pipeline import run_stage
from olai_shared.errors import MissingObjectError
from olai_shared.messages import Ticket
from olai_shared.record.job import Spec
from olai_shared.services import Services
from olai_worker.equipment import Equipment
from olai_worker.scans import OpenScans

RECENT_LINKS, MOST_STRAYS = 20, 2
"""Making pictures again costs about five times as much as storing them, so it must be needed less often than that."""


class LostDraftError(Exception):
    """The draft is gone, cut short, or of another version. The page has to begin again."""


@dataclass(frozen=True)
class _Step:
    draft: Draft
    pictured_by: str
    """The last stage to change the picture."""
    shape: tuple[int, ...]
    """Of the picture."""


class Drafts:
    def __init__(self, services: Services, scans: OpenScans, equipment: Equipment) -> None:
        self._services, self._scans, self._equipment = services, scans, equipment
        self._kept: dict[Ticket, _Step] = {}
        self._strayed = deque([True] * RECENT_LINKS, RECENT_LINKS)

    def expect(self, ticket: Ticket) -> None:
        """Let go of any other page's draft, so that two are never in memory together."""
        if self._kept:
            self._strayed.append(ticket not in self._kept)
        self._kept = {held: step for held, step in self._kept.items() if held == ticket}

    def advance(self, spec: Spec, ticket: Ticket, stage: str) -> Draft:
        """Run `stage` and, unless it is the last, store its draft. `ticket` is the one that the next link carries."""
        kept, self._kept = list(self._kept.values()), {}
        step = self._run(spec, stage, kept.pop() if kept else self._before(spec, ticket.page, stage))
        if stage != spec.stages(ticket.page)[-1]:
            whole = step.pictured_by == stage and sum(self._strayed) > MOST_STRAYS
            stored = step if whole else replace(step, draft=replace(step.draft, image=step.draft.image[:0]))
            self._services.files(spec.id).put_draft(ticket.page, stage, packing.pack(stored))
            self._kept = {ticket: step}
        return step.draft

    def _run(self, spec: Spec, stage: str, step: _Step) -> _Step:
        draft, picture = step.draft, step.draft.image
        run_stage(stage, draft, spec.options, self._equipment.resources(spec))
        return step if draft.image is picture else _Step(draft, stage, draft.image.shape)

    def _before(self, spec: Spec, page: int, stage: str) -> _Step:
        """The first stage decodes its own page, so the full-colour picture is never stored."""
        stages = spec.stages(page)
        if stage == stages[0]:
            draft = self._scans.draft(spec.id, page)
            return _Step(draft, stage, draft.image.shape)
        step = self._fetch(spec, page, stages[stages.index(stage) - 1])
        if not step.draft.image.size:
            step.draft.image = self._picture(spec, page, step.pictured_by)
        if step.draft.image.shape != step.shape:  # made again by another version, or on another kind of processor
            raise LostDraftError
        step.draft.seal()
        return step

    def _picture(self, spec: Spec, page: int, stage: str) -> Pixels:
        stored = self._fetch(spec, page, stage).draft.image
        return stored if stored.size else self._run(spec, stage, self._before(spec, page, stage)).draft.image

    def _fetch(self, spec: Spec, page: int, stage: str) -> _Step:
        try:
            data = self._services.files(spec.id).draft(page, stage)
        except MissingObjectError as error:
            raise LostDraftError from error
        try:
            return packing.unpack(_Step, data)
        except MemoryError:
            raise
        except Exception as error:
            raise LostDraftError from error
