"""What was read: results, pages and crops."""

from collections.abc import Iterable

from apiflask import APIBlueprint
from flask import Response, request
from pydantic import ConfigDict, Field

from olai.crops import Crops, to_png
from olai.errors import InvalidOptionError
from olai.export import FORMATS, Export, Manuscript, Masked, exporter
from olai.export.archive import zipped
from olai.export.glyphs import glyph_files
from olai.geometry import Pixels
from olai.results import Document, Page
from olai_api import openapi, pictures, readings, templates
from olai_api.access import caller
from olai_api.context import services
from olai_api.downloads import download
from olai_api.queries import Query
from olai_api.readings import Outcomes, own_job
from olai_shared.errors import NotFoundError
from olai_shared.record.job import Job

routes = APIBlueprint("results", __name__, url_prefix="/v1/jobs/<job:job_id>")


class Masking(Query):
    mask: str | None = None
    """Kinds of entity and names of fields to black out, with commas between."""


class CropsChoice(Masking):
    model_config = ConfigDict(extra="ignore")  # as earlier releases did


class Format(Masking):
    format: str = Field(default="json", json_schema_extra={"enum": [*FORMATS]})
    """Only `json` has the schema that is shown here."""


@routes.before_request
def _refuse_mask() -> None:
    """What cannot be masked must not be answered as if it had been."""
    if "mask" in request.args and request.endpoint not in ("results.get_result", "results.get_crops"):
        raise InvalidOptionError("mask: only a job's result, its documents and its crops.zip can be masked")


@routes.get("/result")
@routes.input(Format, location="query", arg_name="query")
@routes.output(Document)
@routes.doc(responses=openapi.binary("*/*") | openapi.problems(409, 422))
def get_result(job_id: str, query: Format) -> Response:
    """Get the result of a job that has ended."""
    job = own_job(job_id)
    return exported(job, readings.outcomes(job), query)


def exported(job: Job, ended: Outcomes, query: Format, document: int | None = None) -> Response:
    """Of all the job's pages, or of one document's."""
    export, pages = exporter(query.format), readings.pages(services(), job, ended)
    manuscript = Manuscript(job.filename, len(ended), pages, pictures.for_export(job.id, ended))
    if query.mask is not None:
        manuscript = _masked(job, ended, pages, query.mask).manuscript(manuscript)
    services().audit.export(caller(), query.format, job.id, document=document)
    return download(f"{job.id}-{document}" if document else job.id, export(manuscript), "inline", ended)


def _masked(job: Job, ended: Outcomes, pages: Iterable[Page], mask: str) -> Masked:
    """A field of any of the job's templates may be named, even if none of these pages has it."""
    pinned = services().assets.pinned(job.id).templates()
    names = [field.name for asset in pinned for field in templates.definition(services(), asset).expanded]
    with readings.unless_deleted(services(), job.id, ended):
        return Masked(pages, mask, names)


@routes.get("/crops.zip")
@routes.input(CropsChoice, location="query", arg_name="query")
@routes.doc(responses=openapi.binary("application/zip") | openapi.problems(409, 422))
def get_crops(job_id: str, query: CropsChoice) -> Response:
    """Get every crop of a job that has ended, with labels.csv."""
    job, files = own_job(job_id), services().files(job_id)
    pages = readings.pages(services(), job, ended := readings.outcomes(job))
    masked = None if query.mask is None else _masked(job, ended, pages, query.mask)
    read = ((page, files.crops(page.number)) for page in masked or pages if not page.error)
    if masked:
        read = ((page, masked.crops(page.number, crops)) for page, crops in read)
    services().audit.export(caller(), "crops.zip", job.id)
    return download(job.id, Export("application/zip", ".crops.zip", zipped(glyph_files(read))), "attachment", ended)


@routes.get("/pages/<int:number>")
@routes.output(Page)
@routes.doc(responses=openapi.problems(409))
def get_page(job_id: str, number: int) -> Page:
    """Get one page's result, as soon as that page has ended."""
    job = own_job(job_id)
    with readings.unless_deleted(services(), job.id, [number]):
        return next(readings.pages(services(), job, {number: readings.outcome(job, number)}))


@routes.get("/pages/<int:number>/glyphs/<int:glyph>.png")
@routes.doc(responses=openapi.binary("image/png") | openapi.problems(409))
def get_glyph(job_id: str, number: int, glyph: int) -> Response:
    """Get one glyph's crop."""
    return _picture(_crops(job_id, number).glyphs, glyph, "the page has no such glyph")


@routes.get("/pages/<int:number>/skeletons/<int:glyph>.png")
@routes.doc(responses=openapi.binary("image/png") | openapi.problems(409))
def get_skeleton(job_id: str, number: int, glyph: int) -> Response:
    """Get one glyph's skeleton, if the page was thinned."""
    return _picture(_crops(job_id, number).skeletons, glyph, "the page was not thinned, or has no such glyph")


def _crops(job_id: str, number: int) -> Crops:
    return Crops() if readings.outcome(own_job(job_id), number) else services().files(job_id).crops(number)


def _picture(crops: list[Pixels], glyph: int, otherwise: str) -> Response:
    if glyph >= len(crops):
        raise NotFoundError(otherwise)
    return Response(to_png(crops[glyph]), content_type="image/png")
