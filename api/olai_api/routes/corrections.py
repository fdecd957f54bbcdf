"""Corrections, and the training folder that they make."""

from collections.abc import Iterator
from contextlib import contextmanager

from apiflask import APIBlueprint
from flask import Response, current_app, request
from pydantic import Field

from olai.corrections import Correction, apply, checked_text, targets
from olai.corrections.training_set import Pictures, training_files
from olai.crops import Crops
from olai.errors import InvalidOptionError
from olai.export import Export
from olai.export.archive import zipped
from olai.results import FormField, Node, Page
from olai.scripts import ALL_SCRIPTS
from olai_api import bodies, openapi, pictures, readings, templates
from olai_api.access import caller
from olai_api.context import services
from olai_api.downloads import download
from olai_api.problems import ProblemError
from olai_api.queries import OfJob, Query
from olai_api.readings import own_job
from olai_shared.errors import MissingObjectError
from olai_shared.record.queue import LeasedItem
from olai_shared.record.review import AlreadyCorrectedError, StaleVersionError
from olai_shared.services import Services

routes = APIBlueprint("corrections", __name__, tag="Review", url_prefix="/v1")

CORRECTIONS = "/jobs/<job:job_id>/pages/<int:number>/corrections"
IF_UNCORRECTED = openapi.header(
    "If-None-Match", "With `*`, another text that is already there is kept, and the answer is 412."
)
IF_UNCHANGED = openapi.header(
    "If-Match",
    "The target's version: its `original.at`, or `read` if it has none. If it has changed, the answer is 412.",
)
IF_SAME_CORRECTION = openapi.header("If-Match", "The correction's `at`. Any other is kept, and the answer is 412.")


class TrainingFilter(OfJob):
    script: str | None = Field(default=None, json_schema_extra={"enum": [*ALL_SCRIPTS]})
    """Needed once corrections have been made in more than one."""


class Checking(Query):
    check: bool = False
    """Refuse a field's text that would need review if it had been read, and store any other as a reading has it."""


class Leasing(Query):
    lease: bool = False
    """Take the item that comes back to the queue, before anyone else can."""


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
@routes.doc(
    responses=openapi.problems(400, 409, 412, 413, 422),
    extensions=openapi.accepts(openapi.json_body(bodies.CorrectionBody), IF_UNCORRECTED, IF_UNCHANGED),
)
def put_correction(job_id: str, number: int, target: str, query: Checking) -> tuple[Correction, dict[str, str]]:
    """Correct or accept a word, a glyph, a field, a route or a page, or type writing that was missed."""
    page, part = readings.part_as_read(job_id, number, target)
    text, replace = checked_text(part, bodies.receive(bodies.CorrectionBody).text), not request.if_none_match.star_tag
    if query.check and isinstance(part, FormField):
        text = templates.checked_value(job_id, page, part, text)
    with _conditionally() as version:
        made = services().review.correct(caller(), job_id, page, target, text, replace, version)
    return made, {"ETag": f'"{targets.version_at(made.at)}"'}


@routes.delete(f"{CORRECTIONS}/<path:target>")
@routes.input(Leasing, location="query", arg_name="query")
@routes.output(LeasedItem, description="The item that is back in the queue, with `lease`")
@routes.doc(
    responses=openapi.empty(204, "There is no such correction now") | openapi.problems(409, 412),
    extensions=openapi.accepts(None, IF_SAME_CORRECTION),
)
def delete_correction(job_id: str, number: int, target: str, query: Leasing) -> LeasedItem | Response:
    """Undo a correction, if there is one."""
    page, holder = readings.part_as_read(job_id, number, target)[0], caller().holder if query.lease else None
    with _conditionally() as version:
        return services().review.undo(caller(), job_id, page, target, version, holder) or Response(status=204)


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
    files = training_files(_corrected(services(), tenant, job, script), script, _pictures())
    services().audit.export(caller(), "corrections.zip", job)
    return download("corrections", Export("application/zip", ".zip", zipped(files)), "attachment")


@contextmanager
def _conditionally() -> Iterator[str | None]:
    """Gives the version that the caller saw. A proxy that compresses answers makes their tags weak."""
    given = request.headers.get("If-Match", "*").strip()
    try:
        yield None if given == "*" else given.removeprefix("W/").strip('"')
    except AlreadyCorrectedError as error:
        raise ProblemError(412, "already_corrected", str(error)) from None
    except StaleVersionError as error:
        raise ProblemError(412, "stale_version", str(error)) from None


def _pictures() -> Pictures:
    """Of pages to which people have added words. They are fetched even after the request's context is gone."""
    app_context = current_app.app_context

    def picture(job: str, number: int) -> bytes:
        with app_context():
            return pictures.for_export(job, {number: None})(number)

    return picture


def _corrected(stores: Services, tenant: str, job: str | None, script: str | None) -> Iterator[tuple[str, Page, Crops]]:
    for owner, number in stores.review.corrected_pages(tenant, job, script):
        files = stores.files(owner)
        try:
            page, crops = files.page(number), files.crops(number)
        except MissingObjectError:
            if stores.work.spec(owner) and not stores.work.was_deleted(owner, [number]):
                raise
            continue  # deleted during the download
        yield owner, apply(page, stores.review.corrections(owner, number)[number]), crops
