"""Pictures of pages and of their stages."""

from apiflask import APIBlueprint
from flask import Response

from olai.results import Failure
from olai_api import openapi, pictures, readings
from olai_api.context import services
from olai_api.downloads import media_type
from olai_api.queries import Patience
from olai_api.readings import POLL_AGAIN, own_job
from olai_api.waiting import long_poll
from olai_shared.errors import NotFoundError

routes = APIBlueprint("pictures", __name__, url_prefix="/v1/jobs/<job:job_id>/pages/<int:number>")

RESPONSES = openapi.binary("image/png", "image/jpeg") | openapi.problems(409) | openapi.empty(202, "Not drawn yet")


@routes.get("/picture")
@routes.input(Patience, location="query", arg_name="query")
@routes.doc(responses=RESPONSES)
def get_picture(job_id: str, number: int, query: Patience) -> Response:
    """Get the page as a viewer shows it, as soon as its file has been opened."""
    readings.require_page(own_job(job_id), number)
    return _answer(job_id, number, None, query.wait)


@routes.get("/stages/<stage>")
@routes.input(Patience, location="query", arg_name="query")
@routes.doc(responses=RESPONSES)
def get_stage_picture(job_id: str, number: int, stage: str, query: Patience) -> Response:
    """Get a picture of what one stage did to a page that has been read."""
    job = own_job(job_id)
    if stage not in job.stages:
        raise NotFoundError(f"the job's stages are {', '.join(job.stages)}")
    if failure := readings.outcome(job, number):
        raise readings.refusal(failure)
    return _answer(job_id, number, stage, query.wait)


def _answer(job: str, number: int, stage: str | None, seconds: float) -> Response:
    with long_poll(seconds) as polls:
        drawn = pictures.fetch(services(), job, number, stage, polls)
    if isinstance(drawn, Failure):
        raise readings.refusal(drawn)
    if drawn is None:
        return Response(status=202, headers=POLL_AGAIN)
    return Response(drawn, content_type=media_type(drawn))
