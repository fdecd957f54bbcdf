"""The review queue, leases of its items, and help with typing the answers."""

import math

from apiflask import APIBlueprint
from flask import Response, request
from pydantic import Field

from olai.corrections import targets
from olai.corrections.phonetics import KEYBOARDS, spellings
from olai.results import Node
from olai_api import bodies, openapi, templates
from olai_api.access import caller
from olai_api.context import services
from olai_api.queries import JOB_ID, JobId, Listing, Name, OfJob, Query
from olai_api.readings import own_job, part_as_read, require_page
from olai_shared.record.queue import LeasedItem, Position, QueueSummary, ReviewItem, Scope

routes = APIBlueprint("review", __name__, url_prefix="/v1")

LEASE = "/jobs/<job:job_id>/pages/<int:number>/leases/<path:target>"
_NUMBER = "[0-9]{1,9}"


class QueueFilter(OfJob):
    batch: Name | None = None
    """Only this batch's."""
    template: Name | None = None
    """Only the fields of this form."""
    field: str | None = Field(default=None, min_length=1, max_length=300, pattern=r"^[^\x00-\x1f]*$")
    """Only the fields of this name."""


class QueueListing(QueueFilter, Listing):
    cursor: str | None = Field(default=None, pattern=f"^{_NUMBER}-{JOB_ID}-{_NUMBER}-{_NUMBER}$")
    """The `next_cursor` of the answer before."""


class Taking(QueueFilter):
    seconds: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    """A shorter lease than the usual, for a caller that will renew it if the answer arrives."""


class OfScript(Query):
    script: str = Field(pattern=f"^({'|'.join(KEYBOARDS)})$", json_schema_extra={"enum": [*KEYBOARDS]})


class Typing(OfScript):
    text: str = Field(max_length=200)
    """With words typed by their sounds, in Latin letters."""
    job: JobId | None = None
    """With `page` and `target`: where the text is written, so that the ink has a say."""
    page: int = Field(default=1, ge=1, lt=10**9)
    target: str = "page"


class Letters(Node):
    rows: list[list[str]]
    """Vowels, consonants and signs."""


class Spellings(Node):
    spellings: list[str]
    """Likeliest first."""


class ReviewQueue(Node):
    items: list[ReviewItem]
    next_cursor: str | None
    """Null after the last item."""


@routes.get("/review")
@routes.input(QueueListing, location="query", arg_name="query")
@routes.output(ReviewQueue)
@routes.doc(responses=openapi.problems(404))
def list_review_items(query: QueueListing) -> ReviewQueue:
    """List what awaits review, least confident first."""
    after = None
    if query.cursor:
        rank, job, page, place = query.cursor.split("-")
        after = Position(int(rank), job, int(page), int(place))
    items = services().queue.items(_scope(query), query.limit + 1, after)
    following = "-".join(map(str, list(items)[-2])) if len(items) > query.limit else None
    return ReviewQueue(items=list(items.values())[: query.limit], next_cursor=following)


@routes.get("/review/summary")
@routes.input(QueueFilter, location="query", arg_name="query")
@routes.output(QueueSummary)
@routes.doc(responses=openapi.problems(404))
def get_review_summary(query: QueueFilter) -> QueueSummary:
    """Count what awaits review."""
    return services().queue.summary(_scope(query))


@routes.post("/review/next")
@routes.input(Taking, location="query", arg_name="query")
@routes.output(LeasedItem)
@routes.doc(
    responses=openapi.empty(204, "No item is free") | openapi.problems(400, 404, 413),
    extensions=openapi.accepts(openapi.json_body(bodies.Skipping, required=False)),
)
def lease_next_item(query: Taking) -> LeasedItem | Response:
    """Take the next item that nobody holds. Nobody else is given it until its lease lapses."""
    skipped = bodies.receive(bodies.Skipping).skip if request.is_json and request.content_length else []
    item = services().queue.lease_next(_scope(query), caller().holder, skipped, query.seconds or math.inf)
    return item or Response(status=204)


@routes.put("/review/leases")
@routes.output(bodies.Leases, description="Those that were renewed")
@routes.doc(responses=openapi.problems(400, 413, 422), extensions=openapi.accepts(openapi.json_body(bodies.Leases)))
def renew_leases() -> bodies.Leases:
    """Keep items for longer, if the caller's key still holds them."""
    items = bodies.receive(bodies.Leases).items
    return bodies.Leases(items=services().queue.renew(caller().tenant, caller().holder, items))


@routes.delete("/review/leases")
@routes.output({}, status_code=204)
def delete_leases() -> Response:
    """Give back every item that the caller's key holds."""
    services().queue.release_all(caller().tenant, caller().holder)
    return Response(status=204)


@routes.put(LEASE)
@routes.output(LeasedItem)
@routes.doc(responses=openapi.problems(409))
def put_lease(job_id: str, number: int, target: str) -> LeasedItem:
    """Take one item, or keep it for longer."""
    return services().queue.lease(own_job(job_id).id, number, target, caller().holder)


@routes.delete(LEASE)
@routes.output({}, status_code=204)
@routes.doc(responses=openapi.problems(409))
def delete_lease(job_id: str, number: int, target: str) -> Response:
    """Give an item back unanswered, if the caller holds it."""
    require_page(own_job(job_id), number)
    services().queue.release(job_id, number, target, caller().holder)
    return Response(status=204)


@routes.get("/review/letters")
@routes.input(OfScript, location="query", arg_name="query")
@routes.output(Letters)
def list_letters(query: OfScript) -> Letters:
    """List a script's letters, for a keyboard on the screen."""
    return Letters(rows=KEYBOARDS[query.script].rows)


@routes.get("/review/spellings")
@routes.input(Typing, location="query", arg_name="query")
@routes.output(Spellings)
@routes.doc(responses=openapi.problems(404, 409))
def list_spellings(query: Typing) -> Spellings:
    """Spell in an Indic script what was typed in Latin letters."""
    ink = targets.ink(*part_as_read(query.job, query.page, query.target)) if query.job else []
    return Spellings(spellings=spellings(query.text, query.script, ink))


def _scope(query: QueueFilter) -> Scope:
    job, template = query.job and own_job(query.job).id, query.template and templates.form_name(query.template)
    return Scope(caller().tenant, job, query.batch, template, query.field)
