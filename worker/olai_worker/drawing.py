"""Draws the pictures that someone has asked for. The pipeline is deterministic, so its stages can be run again."""

import logging

from olai import explain
from olai.export import pictures
from olai.pipeline import run_stage
from olai_shared import logs
from olai_shared.errors import UnavailableError
from olai_shared.messages import DRAW
from olai_shared.on_demand import Drawing
from olai_shared.record.job import Spec
from olai_worker import outcomes
from olai_worker.on_demand import attempt
from olai_worker.runner import Runner

log = logging.getLogger(__name__)


def draw(runner: Runner, drawing: Drawing) -> None:
    services = runner.services
    with logs.about(job=drawing.job, page=drawing.page, stage=DRAW):
        try:
            spec = services.work.spec(drawing.job)
            if spec and not _is_drawn(runner, spec, drawing):
                attempt(services, drawing, "drawing this page", lambda: _draw(runner, spec, drawing))
            if services.work.was_deleted(drawing.job, [drawing.page]):
                outcomes.erase_deleted(services, drawing.job)
        except UnavailableError as error:
            log.warning("%s: %s", error, error.__cause__)


def _is_drawn(runner: Runner, spec: Spec, drawing: Drawing) -> bool:
    last = spec.stages(drawing.page)[-1] if drawing.stages else None
    return runner.services.files(spec.id).has_picture(drawing.page, last)


def _draw(runner: Runner, spec: Spec, drawing: Drawing) -> None:
    files = runner.services.files(spec.id)
    draft = runner.scans.draft(spec.id, drawing.page)
    if not drawing.stages:
        files.put_picture(drawing.page, None, pictures.encode(draft.image))
    for stage in spec.stages(drawing.page) if drawing.stages else ():
        run_stage(stage, draft, spec.options, runner.resources.get(spec, drawing.page))
        files.put_picture(drawing.page, stage, pictures.encode(explain.picture(stage, draft)))
    log.info("page drawn")
