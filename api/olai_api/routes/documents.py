"""The documents that a job's pages make: forms, letters, and whatever else its `split` groups."""

from contextlib import suppress

from apiflask import APIBlueprint
from flask import Response

from olai.forms import documents
from olai.layouts.form.documents import Outline
from olai.results import Document, FormDocument, Node
from olai_api import openapi, readings
from olai_api.access import caller
from olai_api.context import services
from olai_api.queries import Query
from olai_api.readings import own_job
from olai_api.routes.jobs import delete_job
from olai_api.routes.results import Format, exported
from olai_api.waiting import long_poll
from olai_shared.errors import UnavailableError
from olai_shared.on_demand import Separation
from olai_shared.record.job import Job
from olai_shared.record.tables import State

routes = APIBlueprint("documents", __name__, url_prefix="/v1/jobs/<job:job_id>/documents")

ERASURE_WAIT_SECONDS = 20


class DocumentList(Node):
    documents: list[FormDocument]
    """In the order of their first pages."""


@routes.get("")
@routes.input(Query, location="query", arg_name="_query")
@routes.output(DocumentList)
@routes.doc(responses=openapi.problems(409, 422))
def list_documents(job_id: str, _query: Query) -> DocumentList:
    """List the documents of a job that has ended, with their pages and fields."""
    job = own_job(job_id)
    ended = readings.outcomes(job)
    pages = readings.among_erased(services(), job, readings.pages(services(), job, ended))
    with readings.unless_deleted(services(), job.id, ended):
        return DocumentList(documents=list(documents(pages, split=job.split or "page")))


@routes.get("/<int:document>")
@routes.input(Format, location="query", arg_name="query")
@routes.output(Document)
@routes.doc(responses=openapi.binary("*/*") | openapi.problems(409, 422))
def get_document(job_id: str, document: int, query: Format) -> Response:
    """Get the result of one document. Its pages keep the numbers that they have in the file."""
    job = own_job(job_id)
    ended = readings.outcomes(job)
    _outline_old_pages(job)
    numbers = services().documents.pages(caller().tenant, job.id, document)
    return exported(job, {number: ended[number] for number in numbers}, query, document)


@routes.delete("/<int:document>")
@routes.output({}, status_code=204)
@routes.doc(responses=openapi.problems(409, 422))
def delete_document(job_id: str, document: int) -> Response:
    """Erase a document's pages, also from the stored scan. The job goes with its last document."""
    job = own_job(job_id)
    readings.outcomes(job)
    _outline_old_pages(job)
    if (numbers := services().documents.delete(caller(), job.id, document)) is None:
        return delete_job(job.id)
    with suppress(UnavailableError):  # The record has the deletion, so the workers will finish it.
        services().files(job.id).erase_pages(numbers)
        _await_separation(job)
    return Response(status=204)


def _outline_old_pages(job: Job) -> None:
    for number in services().documents.unoutlined(job.id):
        with readings.unless_deleted(services(), job.id, [number]):
            (page,) = readings.pages(services(), job, {number: None})
        services().documents.add_outline(job.id, Outline.of(page, job.split or "page"))


def _await_separation(job: Job) -> None:
    """So that, as a rule, nothing of the document is left in the object store when the caller has its answer."""
    stores = services()
    stores.on_demand.ask_again(Separation(job.id))
    with long_poll(ERASURE_WAIT_SECONDS if stores.counters.workers() else 0) as polls:
        for _ in polls:
            if State.ERASING not in stores.documents.states(job.id).values():
                stores.files(job.id).erase_upload()
                return
