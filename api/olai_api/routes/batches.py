"""Batches: jobs that were sent under one name, and their one table."""

from apiflask import APIBlueprint
from flask import Response
from pydantic import Field

from olai.errors import InvalidOptionError
from olai.export.table import WRITERS
from olai_api import assets, batch_table, openapi
from olai_api.access import caller
from olai_api.context import services
from olai_api.downloads import download
from olai_api.queries import JobId, Listing, Name, Query
from olai_api.readings import POLL_AGAIN
from olai_shared.record.batches import Batch, BatchList, missing

routes = APIBlueprint("batches", __name__, url_prefix="/v1/batches")


class BatchListing(Listing):
    cursor: JobId | None = None
    """The `next_cursor` of the answer before."""


class TableChoice(Query):
    format: str = Field(default="csv", json_schema_extra={"enum": [*WRITERS]})
    template: Name | None = None
    """Only this form's rows and columns."""


@routes.get("")
@routes.input(BatchListing, location="query", arg_name="query")
@routes.output(BatchList)
def list_batches(query: BatchListing) -> BatchList:
    """List the caller's batches, newest first."""
    return services().batches.listing(caller().tenant, query.limit, query.cursor)


@routes.get("/<name>")
@routes.output(Batch)
def get_batch(name: str) -> tuple[Batch, dict[str, str]]:
    """Get a batch's progress, and what is left to review."""
    batch = _own(name)
    return batch, POLL_AGAIN if batch.ended < batch.jobs else {}


@routes.get("/<name>/result")
@routes.input(TableChoice, location="query", arg_name="query")
@routes.doc(responses=openapi.binary("*/*") | openapi.problems(413))
def get_batch_result(name: str, query: TableChoice) -> Response:
    """Get one table of the batch as it is now: a row a document, with corrections."""
    if query.format not in WRITERS:
        raise InvalidOptionError(f"format: {query.format!r} is not one of {', '.join(WRITERS)}")
    export = WRITERS[query.format](batch_table.table(name := _own(name).name, query.template))
    services().audit.export(caller(), query.format, batch=name)
    return download("batch", export, "attachment")


@routes.delete("/<name>")
@routes.output({}, status_code=204)
def delete_batch(name: str) -> Response:
    """Delete every job of a batch. Their scans and results are erased a few minutes later."""
    for job in services().batches.jobs(caller().tenant, _own(name).name):
        services().jobs.delete(job.id, caller())
    return Response(status=204)


def _own(name: str) -> Batch:
    if not (spelling := assets.valid_name(name)):
        raise missing(name)
    return services().batches.get(caller().tenant, spelling)
