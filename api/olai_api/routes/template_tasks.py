"""Help with making a template, from a worker."""

import io
from contextlib import suppress

from apiflask import APIBlueprint
from flask import Response, request, url_for

from olai.errors import InvalidOptionError
from olai.forms import Definition
from olai.intake import HEAD_BYTES, sniff
from olai.results import Node
from olai_api import openapi, parts, readings, templates
from olai_api.access import caller
from olai_api.context import services
from olai_api.queries import Patience, Query
from olai_api.readings import POLL_AGAIN
from olai_api.spool import spooling
from olai_api.waiting import long_poll
from olai_shared.errors import MissingObjectError, NotFoundError
from olai_shared.on_demand import TemplateTask
from olai_shared.template_tasks import KIND, MOST_SCANS, RESULT, Order, Tool, ToolResult

routes = APIBlueprint("template_tasks", __name__, tag="Templates and lexicons", url_prefix="/v1/template-tasks")


class Choice(Query):
    tool: Tool
    """`pictures` shows a blank, and joins several files into one; `fields` proposes a blank's fields; `blank` makes
    one from filled copies; `trial` reads a sample."""


class Accepted(Node):
    id: str


@routes.post("")
@routes.input(Choice, location="query", arg_name="query")
@routes.output(Accepted, status_code=202)
@routes.doc(responses=openapi.problems(400, 413, 415, 422))
def create_template_task(query: Choice) -> tuple[Accepted, dict[str, str]]:
    """Have a worker look at a blank or at filled forms. The files are erased after an hour."""
    with spooling():
        count = len(request.files.getlist("scan"))
    most = MOST_SCANS if query.tool in ("pictures", "blank") else 1
    if not 1 <= count <= most:
        raise InvalidOptionError(f"scan: send {'one file' if most == 1 else f'1 to {most} files'}")
    sent = parts.receive(*["scan"] * count, *(["template", "blank"] if query.tool == "trial" else []))
    order, files = Order(tool=query.tool, scans=count), {f"scan-{index}": sent[index] for index in range(count)}
    for scan in files.values():
        sniff(scan.read(HEAD_BYTES))
        scan.seek(0)
    if query.tool == "trial":
        source, blank = sent[count:]
        definition = parts.parsed(source, Definition.parse)
        order.lexicons = {name: asset.id for name, asset in templates.usable(definition, blank).items()}
        files |= {"definition": io.BytesIO(definition.model_dump_json(exclude_unset=True).encode()), "blank": blank}
    task = services().assets.reserve(caller().tenant, KIND, "", order.to_dict())
    for name, file in files.items():
        services().asset_files(task).put(name, file)
    return Accepted(id=task), {"Location": url_for(".get_template_task", task_id=task), **POLL_AGAIN}


@routes.get("/<job:task_id>")
@routes.input(Patience, location="query", arg_name="query")
@routes.output(ToolResult)
@routes.doc(responses=openapi.empty(202, "Not done yet"))
def get_template_task(task_id: str, query: Patience) -> Response:
    """Get what a task made. A worker starts on it when it is first asked for."""
    if not services().assets.reserved(KIND, task_id, caller().tenant):
        raise NotFoundError("there is no such task, or it has expired")
    with long_poll(query.wait) as polls:
        for _ in polls:
            with suppress(MissingObjectError):
                return Response(services().asset_files(task_id).get(RESULT), content_type="application/json")
            if failure := services().on_demand.ask(TemplateTask(task_id)):
                raise readings.refusal(failure)
    return Response(status=202, headers=POLL_AGAIN)
