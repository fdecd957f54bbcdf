"""Help with making a template, from a worker."""

from typing import Any

from apiflask import APIBlueprint
from flask import Response, request, url_for
from pydantic import TypeAdapter, ValidationError

from olai.errors import InvalidOptionError
from olai.forms import Definition
from olai.intake import HEAD_BYTES, sniff
from olai.results import Failure, Node
from olai_api import bodies, openapi, parts, readings, template_tasks, templates
from olai_api.access import caller
from olai_api.context import services
from olai_api.queries import Patience, Query
from olai_api.readings import POLL_AGAIN
from olai_api.spool import spooling
from olai_shared.errors import NotFoundError
from olai_shared.template_tasks import KIND, MAX_SCANS, Order, PageEdit, PageEdits, Tool, ToolResult

routes = APIBlueprint("template_tasks", __name__, tag="Templates and lexicons", url_prefix="/v1")

SEVERAL_SCANS = ("pictures", "blank", "compose")
OTHER_PARTS = {"trial": ["template", "blank"], "clear": ["template"], "check": ["template"], "compose": ["pages"]}
TASK_FILES = openapi.files(
    required=["scan"],
    scan="It may be repeated for `pictures`, `blank` and `compose`.",
    template="For `trial`, `clear` and `check`.",
    blank="For `trial`.",
    pages="For `compose`: a JSON list, each item with `scan` and `page` from 0, and perhaps boxes to `erase`.",
)


class Choice(Query):
    tool: Tool
    """`pictures` shows a blank, and joins several files into one; `fields` proposes a blank's fields; `blank` makes
    one from filled copies; `compose` makes one from the `pages` of files; `clear` erases what one has inside the fields
    of a `template`; `check` fails unless the two suit each other; `trial` reads a sample; `letter` proposes the
    fields of a sample letter."""


class Accepted(Node):
    id: str


class Parsed(Node):
    definition: dict[str, Any]
    """The template's file, as JSON."""


@routes.post("/template-definitions")
@routes.output(Parsed)
@routes.doc(
    responses=openapi.problems(400, 413, 422),
    extensions=openapi.accepts(openapi.form_body(openapi.files(template="YAML or JSON."))),
)
def parse_template() -> Parsed:
    """Turn a template's YAML into JSON, or say what is wrong with it. Nothing is stored."""
    (source,) = parts.receive("template")
    return Parsed(definition=parts.parsed(source, Definition.parse).model_dump(mode="json", exclude_unset=True))


@routes.post("/template-tasks")
@routes.input(Choice, location="query", arg_name="query")
@routes.output(Accepted, status_code=202)
@routes.doc(responses=openapi.problems(400, 413, 415, 422), extensions=openapi.accepts(openapi.form_body(TASK_FILES)))
def create_template_task(query: Choice) -> tuple[Accepted, dict[str, str]]:
    """Have a worker look at a blank or at filled forms. The files are erased after an hour."""
    with spooling():
        count = len(request.files.getlist("scan"))
    most = MAX_SCANS if query.tool in SEVERAL_SCANS else 1
    if not 1 <= count <= most:
        raise InvalidOptionError(f"scan: send {'one file' if most == 1 else f'1 to {most} files'}")
    others = [name for name in OTHER_PARTS.get(query.tool, []) if name != "blank" or parts.has(name)]
    names = [*(f"scan-{index}" for index in range(count)), *others]
    files = dict(zip(names, parts.receive(*["scan"] * count, *others), strict=True))
    for name in names[:count]:
        sniff(files[name].read(HEAD_BYTES))
    order = Order(tool=query.tool, scans=count)
    if "pages" in files:
        order.pages = parts.parsed(files.pop("pages"), _page_edits)
    definition = parts.parsed(files.pop("template"), Definition.parse) if "template" in files else None
    if definition and query.tool == "trial":
        order.lexicons = {name: asset.id for name, asset in templates.usable(definition, files.get("blank")).items()}
    task = template_tasks.create(order, files, definition)
    return Accepted(id=task), {"Location": url_for(".get_template_task", task_id=task), **POLL_AGAIN}


@routes.get("/template-tasks/<job:task_id>")
@routes.input(Patience, location="query", arg_name="query")
@routes.output(ToolResult)
@routes.doc(responses=openapi.empty(202, "Not done yet"))
def get_template_task(task_id: str, query: Patience) -> Response:
    """Get what a task made. A worker starts on it when it is first asked for."""
    if not services().assets.reserved(KIND, task_id, caller().tenant):
        raise NotFoundError("there is no such task, or it has expired")
    match template_tasks.outcome(task_id, query.wait):
        case bytes(result):
            return Response(result, content_type="application/json")
        case Failure() as failure:
            raise readings.refusal(failure)
    return Response(status=202, headers=POLL_AGAIN)


def _page_edits(data: bytes) -> list[PageEdit]:
    try:
        return TypeAdapter[list[PageEdit]](PageEdits).validate_json(data)
    except ValidationError as error:
        raise bodies.invalid(error, "pages") from None
