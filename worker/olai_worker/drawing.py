"""Draws the pictures that someone has asked for. The pipeline is deterministic, so its stages can be run again."""

import logging

from olai import explain
from olai.errors import OlaiError
from olai.export import pictures
from olai.pipeline import run_stage
from olai.results import Failure
from olai_shared import logs
from olai_shared.drawings import Drawing
from olai_shared.errors import UnavailableError
from olai_shared.messages import DRAW
from olai_shared.record.job import Spec
from olai_worker import outcomes
from olai_worker.heartbeat import heartbeat
from olai_worker.runner import Runner

log = logging.getLogger(__name__)


def draw(runner: Runner, drawing: Drawing) -> None:
    """Nothing is retried here: whoever still waits asks again."""
    services = runner.services
    with logs.about(job=drawing.job, page=drawing.page, stage=DRAW):
        try:
            spec = services.work.spec(drawing.job)
            if spec and not _is_drawn(runner, spec, drawing) and (failure := _attempt(runner, spec, drawing)):
                services.drawings.fail(drawing, failure)
            outcomes.erase_if_deleted(services, drawing.job)
        except UnavailableError as error:
            log.warning("%s: %s", error, error.__cause__)


def _is_drawn(runner: Runner, spec: Spec, drawing: Drawing) -> bool:
    last = spec.stages(drawing.page)[-1] if drawing.stages else None
    return runner.services.files(spec.id).has_picture(drawing.page, last)


def _attempt(runner: Runner, spec: Spec, drawing: Drawing) -> Failure | None:
    drawings, settings = runner.services.drawings, runner.services.settings
    if drawings.begin(drawing) > settings.max_attempts:
        return Failure(code="worker_lost", detail="drawing this page keeps killing its worker")
    late = Failure(code="time_limit", detail=f"drawing took longer than {settings.stage_seconds:g} seconds")
    try:
        with heartbeat(settings, beat=lambda: drawings.renew(drawing), timeout=lambda: drawings.fail(drawing, late)):
            _draw(runner, spec, drawing)
    except UnavailableError:
        raise
    except OlaiError as error:
        return Failure(code=error.code, detail=str(error))
    except Exception as error:
        log.error("drawing crashed", exc_info=error)
        return Failure(code="internal_error", detail=f"drawing raised {type(error).__name__}")
    finally:
        drawings.survived(drawing)
    log.info("page drawn")
    return None


def _draw(runner: Runner, spec: Spec, drawing: Drawing) -> None:
    files = runner.services.files(spec.id)
    draft = runner.scans.draft(spec.id, drawing.page)
    if not drawing.stages:
        files.put_picture(drawing.page, None, pictures.encode(draft.image))
        return
    for stage in spec.stages(drawing.page):
        run_stage(stage, draft, spec.options, runner.resources.get(spec))
        files.put_picture(drawing.page, stage, pictures.encode(explain.picture(stage, draft)))
