"""Sending, watching and ending jobs."""

from contextlib import suppress

from apiflask import APIBlueprint
from flask import Response, url_for
from pydantic import Field

from olai.errors import InvalidOptionError
from olai_api import assets, bodies, form, openapi, refusals, submission
from olai_api.access import caller
from olai_api.context import services
from olai_api.queries import JobId, Listing, Moment, Name, Query
from olai_api.readings import POLL_AGAIN, own_job, require_page
from olai_api.waiting import long_poll
from olai_shared.errors import UnavailableError
from olai_shared.record.job import Job, JobList
from olai_shared.record.jobs import Search
from olai_shared.record.tables import Status

routes = APIBlueprint("jobs", __name__, url_prefix="/v1")

UPLOAD = openapi.form_body(
    openapi.files(
        file="The scan. Its format is told from its content.", fields=form.JobForm.model_json_schema()["properties"]
    ),
    form.JSON_FIELDS,
)
UPLOAD_KEY = openapi.header(
    "Idempotency-Key",
    "The same request with the same key gives the same job, for as long as that job is kept.",
    pattern=form.KEY_PATTERN,
)
REFUSAL_KEY = UPLOAD_KEY | {
    "description": "That of the upload. A repeat records nothing more, and an upload that succeeds removes the record."
}

Answer = tuple[Job, dict[str, str]]


class Waiting(Query):
    wait: float = Field(default=0, ge=0, allow_inf_nan=False)
    """Seconds to hold the request until the job ends. More than 60 is taken as 60."""


class Filter(Listing):
    status: Status | None = None
    """Only jobs with this status."""
    batch: Name | None = None
    """Only this batch's."""
    idempotency_key: str | None = Field(default=None, pattern=form.KEY_PATTERN)
    """Only the job that was sent with this key."""
    filename: str | None = Field(default=None, max_length=form.FILENAME_LENGTH, pattern=r"^[^\x00-\x1f]*$")
    """A part of the file's name, in either case."""
    since: Moment | None = None
    """Only jobs made at this time or later."""
    until: Moment | None = None
    """Only jobs made before this time."""
    reviewed_since: Moment | None = None
    """Only jobs whose `reviewed_at` is this time or later."""
    cursor: JobId | None = None
    """The `next_cursor` of the answer before."""


@routes.post("/jobs")
@routes.output(Job, status_code=202, description="The scan is stored, and the job will end")
@routes.doc(responses=openapi.problems(400, 413, 415, 422, 429), extensions=openapi.accepts(UPLOAD, UPLOAD_KEY))
def create_job() -> Answer:
    """Send a scan."""
    job = submission.submit(caller())
    return job, {"Location": url_for(".get_job", job_id=job.id), **POLL_AGAIN}


@routes.post("/refusals")
@routes.output(Job, status_code=201)
@routes.doc(
    responses=openapi.problems(400, 413, 422, 429),
    extensions=openapi.accepts(openapi.form_body(refusals.Report.model_json_schema()), REFUSAL_KEY),
)
def create_refusal() -> Job:
    """Record a file that could not be sent, as a failed job, so that its batch has a row for it."""
    return submission.report_refusal(caller())


@routes.get("/jobs")
@routes.input(Filter, location="query", arg_name="query")
@routes.output(JobList)
def list_jobs(query: Filter) -> JobList:
    """List the caller's jobs, newest first."""
    search = Search(**query.model_dump(exclude={"limit", "cursor"}))
    return services().jobs.listing(caller().tenant, query.limit, query.cursor, search)


@routes.get("/jobs/<job:job_id>")
@routes.input(Waiting, location="query", arg_name="query")
@routes.output(Job)
def get_job(job_id: str, query: Waiting) -> Answer:
    """Get a job's status and progress."""
    if query.wait:
        with long_poll(query.wait) as polls:
            for _ in polls:
                if not services().jobs.is_under_way(caller().tenant, job_id):
                    break
    return _answer(own_job(job_id))


@routes.post("/jobs/<job:job_id>/cancel")
@routes.output(Job)
@routes.doc(responses=openapi.problems(409))
def cancel_job(job_id: str) -> Answer:
    """Stop a job, keeping the pages that are done."""
    services().jobs.cancel(caller().tenant, job_id)
    return _answer(own_job(job_id))


@routes.post("/jobs/<job:job_id>/retry")
@routes.output(Job, status_code=202)
@routes.doc(responses=openapi.problems(409))
def retry_job(job_id: str) -> Answer:
    """Read a job's failed and cancelled pages again."""
    services().broker.send(services().jobs.retry(caller().tenant, job_id))
    return _answer(own_job(job_id))


@routes.post("/jobs/<job:job_id>/pages/<int:number>/reread")
@routes.output(Job, status_code=202)
@routes.doc(
    responses=openapi.problems(400, 409, 413, 422), extensions=openapi.accepts(openapi.json_body(bodies.Reread))
)
def reread_page(job_id: str, number: int) -> Answer:
    """Read one page of a form's job again, with another template. The page's corrections are dropped."""
    job, name = own_job(job_id), bodies.receive(bodies.Reread).template
    require_page(job, number)
    if not job.template:
        raise InvalidOptionError("template: the job was not read as a form; send its scan again")
    chains = services().jobs.reread(caller(), job.id, number, name, assets.pin({"template": [name]}))
    with suppress(UnavailableError):
        services().files(job.id).remove_pictures(number, job.stages)
    services().broker.send(chains)
    return _answer(own_job(job_id))


@routes.delete("/jobs/<job:job_id>")
@routes.output({}, status_code=204)
def delete_job(job_id: str) -> Response:
    """Erase a job with its scan and results, whether or not it has ended."""
    services().jobs.delete(own_job(job_id).id, caller())
    with suppress(UnavailableError):  # the sweeper erases again
        services().files(job_id).erase()
    return Response(status=204)


def _answer(job: Job) -> Answer:
    return job, {} if job.ended_at else POLL_AGAIN
