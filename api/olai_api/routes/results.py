"""What was read: results, pages and crops."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from apiflask import APIBlueprint
from flask import Response
from pydantic import Field

from olai.crops import Crops, to_png
from olai.export import FORMATS, Export, Manuscript, exporter
from olai.export.archive import zipped
from olai.export.glyphs import glyph_files
from olai.geometry import Pixels
from olai.results import Document, Failure, Node, Page
from olai_api import openapi
from olai_api.context import services
from olai_api.problems import ProblemError
from olai_api.routes.jobs import POLL_AGAIN, own_job
from olai_shared.errors import NotFoundError
from olai_shared.files import JobFiles
from olai_shared.record.job import Job
from olai_shared.record.jobs import CANCELLED
from olai_shared.record.tables import Status

routes = APIBlueprint("results", __name__, url_prefix="/v1/jobs/<job:job_id>")

T = TypeVar("T")


class Format(Node):
    format: str = Field(default="json", json_schema_extra={"enum": [*FORMATS]})


@routes.get("/result")
@routes.input(Format, location="query", arg_name="query")
@routes.output(Document)
@routes.doc(responses=openapi.binary("*/*") | openapi.problems(409, 422))
def get_result(job_id: str, query: Format) -> Response:
    """Get the result of a job that has ended."""
    export, job, files = exporter(query.format), own_job(job_id), services().files(job_id)
    outcomes = _outcomes(job)
    pages = _begun(_page(files, number, failure) for number, failure in outcomes.items())
    return _download(job, export(Manuscript(job.filename, len(outcomes), pages, files.scan)), "inline")


@routes.get("/crops.zip")
@routes.doc(responses=openapi.binary("application/zip") | openapi.problems(409, 422))
def get_crops(job_id: str) -> Response:
    """Get every crop of a job that has ended, with labels.csv."""
    job, files = own_job(job_id), services().files(job_id)
    read = [number for number, failure in _outcomes(job).items() if not failure]
    pages = _begun((files.page(number), files.crops(number)) for number in read)
    return _download(job, Export("application/zip", ".crops.zip", zipped(glyph_files(pages))), "attachment")


@routes.get("/pages/<int:number>")
@routes.output(Page)
@routes.doc(responses=openapi.problems(409))
def get_page(job_id: str, number: int) -> Page:
    """Get one page's result, as soon as that page has ended."""
    return _page(services().files(job_id), number, _outcome(own_job(job_id), number))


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


def _outcomes(job: Job) -> dict[int, Failure | None]:
    """Like `olai.read`, this refuses a file of which no page could be read."""
    if not job.ended_at:
        raise ProblemError(409, "job_not_ended", f"the job is still {job.status}", POLL_AGAIN)
    if job.status == Status.FAILED or job.pages.total is None:
        failure = job.error or CANCELLED
        raise ProblemError(422, failure.code, failure.detail)
    return services().jobs.outcomes(job)


def _outcome(job: Job, number: int) -> Failure | None:
    possible = job.pages.total or (0 if job.ended_at else services().settings.max_pages)
    if not 1 <= number <= possible:
        raise NotFoundError("the job has no such page")
    outcomes = services().jobs.outcomes(job, number)
    if number not in outcomes:
        raise ProblemError(409, "page_not_ended", "the page has not been read yet", POLL_AGAIN)
    return outcomes[number]


def _page(files: JobFiles, number: int, failure: Failure | None) -> Page:
    return Page(number=number, error=failure) if failure else files.page(number)


def _crops(job_id: str, number: int) -> Crops:
    return Crops() if _outcome(own_job(job_id), number) else services().files(job_id).crops(number)


def _picture(pictures: list[Pixels], glyph: int, otherwise: str) -> Response:
    if glyph >= len(pictures):
        raise NotFoundError(otherwise)
    return Response(to_png(pictures[glyph]), content_type="image/png")


def _begun(items: Iterator[T]) -> Iterable[T]:
    """Fetch the first item now, while a store that is down can still be answered with a 503."""
    return chain(list(islice(items, 1)), items)


def _download(job: Job, export: Export, disposition: str) -> Response:
    headers = {
        "Content-Disposition": f'{disposition}; filename="{job.id}{export.suffix}"',
        # Whatever a format makes of a caller's text, a browser must not run it.
        "Content-Security-Policy": "default-src 'none'",
    }
    return Response(export.chunks, headers=headers, content_type=export.media_type)
