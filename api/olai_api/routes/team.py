"""Who is calling, search, the audit trail, and the supervisor's figures."""

import time

from apiflask import APIBlueprint
from pydantic import Field

from olai.errors import InvalidOptionError
from olai.results import Node
from olai_api import bodies, openapi
from olai_api.access import caller
from olai_api.context import services
from olai_api.queries import Listing, Moment, OfJob, Query
from olai_shared.record.audit import Action, EventFilters, EventList
from olai_shared.record.keys import Role
from olai_shared.record.search import Hits
from olai_shared.record.supervision import HOUR, Report

routes = APIBlueprint("team", __name__, url_prefix="/v1")

DEFAULT_HOURS = 24
MAX_DAYS = 92


class Identity(Node):
    tenant: str
    name: str
    """The key's name, or its id; `local` without keys."""
    role: Role


class Numbered(Listing):
    cursor: str | None = Field(default=None, pattern="^[0-9]{1,18}$")
    """The `next_cursor` of the answer before."""

    @property
    def before(self) -> int | None:
        return int(self.cursor) if self.cursor else None


class SearchQuery(Numbered):
    q: str = Field(min_length=1, max_length=200)
    """Words that a page must all have. One that ends in `*` may go on."""


class AuditFilter(OfJob, Numbered):
    action: Action | None = None
    """Only events of this kind."""
    by: str | None = Field(default=None, min_length=1, max_length=200, pattern=r"^[^\x00]*$")
    """Only this person's, by the name of their key."""


class Period(Query):
    since: Moment | None = None
    """When the first hour starts: by default 24 hours ago, and at most 92 days."""


@routes.get("/me")
@routes.output(Identity)
def get_caller() -> Identity:
    """Tell whose key this is."""
    return Identity(tenant=caller().tenant, name=caller().name, role=caller().role)


@routes.get("/search")
@routes.input(SearchQuery, location="query", arg_name="query")
@routes.output(Hits)
def search(query: SearchQuery) -> Hits:
    """Find pages by their text and their fields' values, with corrections."""
    return services().search.find(caller().tenant, query.q, query.limit, query.before)


@routes.get("/audit")
@routes.input(AuditFilter, location="query", arg_name="query")
@routes.output(EventList)
def list_events(query: AuditFilter) -> EventList:
    """List who corrected, deleted and exported what, newest first."""
    return services().audit.events(caller().tenant, query.limit, query.before, query.job, query.action, query.by)


@routes.get("/audit/filters")
@routes.output(EventFilters)
def get_event_filters() -> EventFilters:
    """List the people and the actions that the audit trail can be narrowed to."""
    return services().audit.filters(caller().tenant)


@routes.get("/supervision")
@routes.input(Period, location="query", arg_name="query")
@routes.output(Report)
def get_report(query: Period) -> Report:
    """Get pages an hour, the backlog, the share that needed no review, and the errors that reviewers found."""
    now = time.time()
    since = query.since.timestamp() if query.since else now - DEFAULT_HOURS * HOUR
    if not now - MAX_DAYS * 24 * HOUR <= since <= now:
        raise InvalidOptionError(f"since: give a time in the last {MAX_DAYS} days")
    return services().supervision.report(caller().tenant, since, now)


@routes.put("/supervision/sample")
@routes.output(bodies.Sample)
@routes.doc(responses=openapi.problems(400, 413, 422), extensions=openapi.accepts(openapi.json_body(bodies.Sample)))
def put_sample() -> bodies.Sample:
    """Have a random share of the fields that need no review queued anyway, to measure how often they are wrong."""
    sample = bodies.receive(bodies.Sample)
    services().supervision.set_sample(caller(), sample.share)
    return sample
