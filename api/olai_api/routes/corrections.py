"""Corrections, and the training folder that they make."""

from collections.abc import Iterator

from apiflask import APIBlueprint
from flask import Response, request
from pydantic import Field

from olai.corrections import Correction, apply, checked_text, targets
from olai.corrections.training_set import training_files
from olai.crops import Crops
from olai.errors import InvalidOptionError
from olai.export import Export
from olai.export.archive import zipped
from olai.results import FormField, Node, Page
from olai.scripts import ALL_SCRIPTS
from olai_api import bodies, openapi, readings, templates
from olai_api.access import caller
from olai_api.context import services
from olai_api.downloads import download
from olai_api.problems import ProblemError
from olai_api.queries import OfJob, Query
from olai_api.readings import own_job
from olai_shared.errors import MissingObjectError, NotFoundError
from olai_shared.record.review import AlreadyCorrectedError
from olai_shared.services import Services

routes = APIBlueprint("corrections", __name__, tag="Review", url_prefix="/v1")

CORRECTIONS = "/jobs/<job:job_id>/pages/<int:number>/corrections"


class TrainingFilter(OfJob):
    script: str | None = Field(default=None, json_schema_extra={"enum": [*ALL_SCRIPTS]})
    """Needed once corrections have been made in more than one."""


class Checking(Query):
    check: bool = False
    """Refuse a field's text that would need review if it had been read, and store any other as a reading has it."""


class CorrectionList(Node):
    corrections: list[Correction]
    """Oldest first."""


@routes.get(CORRECTIONS)
@routes.output(CorrectionList)
@routes.doc(responses=openapi.problems(409))
def list_corrections(job_id: str, number: int) -> CorrectionList:
    """List a page's corrections."""
    readings.outcome(own_job(job_id), number)
    return CorrectionList(corrections=services().review.corrections(job_id, number)[number])


@routes.put(f"{CORRECTIONS}/<path:target>")
@routes.input(Checking, location="query", arg_name="query")
@routes.output(Correction)
@routes.doc(responses=openapi.problems(400, 409, 412, 413, 422))
def put_correction(job_id: str, number: int, target: str, query: Checking) -> Correction:
    """Correct or accept a word, a glyph, a field or a route, or say what some other form is."""
    page, part = _as_read(job_id, number, target)
    text, replace = checked_text(part, bodies.receive(bodies.CorrectionBody).text), not request.if_none_match.star_tag
    if query.check and isinstance(part, FormField):
        text = templates.checked_value(job_id, page, part, text)
    try:
        return services().review.correct(caller(), job_id, page, target, text, replace)
    except AlreadyCorrectedError as error:
        raise ProblemError(412, "already_corrected", str(error)) from None


@routes.delete(f"{CORRECTIONS}/<path:target>")
@routes.output({}, status_code=204)
@routes.doc(responses=openapi.problems(409))
def delete_correction(job_id: str, number: int, target: str) -> Response:
    """Undo a correction, if there is one."""
    services().review.undo(caller(), job_id, _as_read(job_id, number, target)[0], target)
    return Response(status=204)


@routes.get("/corrections.zip")
@routes.input(TrainingFilter, location="query", arg_name="query")
@routes.doc(responses=openapi.binary("application/zip") | openapi.problems(404))
def get_training_folder(query: TrainingFilter) -> Response:
    """Get the corrected and accepted crops of one script, as a folder for `olai train`."""
    tenant, job = caller().tenant, query.job and own_job(query.job).id
    if query.script not in (None, *ALL_SCRIPTS):
        raise InvalidOptionError(f"script: {query.script!r} is not one of {', '.join(ALL_SCRIPTS)}")
    scripts = [query.script] if query.script else services().review.scripts(tenant, job)
    if len(scripts) > 1:
        raise InvalidOptionError(f"script: a model learns one, so choose among {', '.join(scripts)}")
    script = next(iter(scripts), None)
    files = training_files(_corrected(services(), tenant, job, script), script)
    services().audit.export(caller(), "corrections.zip", job)
    return download("corrections", Export("application/zip", ".zip", zipped(files)), "attachment")


def _as_read(job_id: str, number: int, target: str) -> tuple[Page, targets.Part]:
    if not readings.outcome(own_job(job_id), number):
        page = services().files(job_id).page(number)
        if part := targets.parts(page).get(target):
            return page, part
    raise NotFoundError("the page has no such word, glyph, field, form or route")


def _corrected(stores: Services, tenant: str, job: str | None, script: str | None) -> Iterator[tuple[str, Page, Crops]]:
    for owner, number in stores.review.corrected_pages(tenant, job, script):
        files = stores.files(owner)
        try:
            page, crops = files.page(number), files.crops(number)
        except MissingObjectError:
            if stores.work.spec(owner):
                raise
            continue  # deleted during the download
        yield owner, apply(page, stores.review.corrections(owner, number)[number]), crops
