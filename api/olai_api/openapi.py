"""What the OpenAPI document needs beyond what APIFlask finds in the routes."""

import json
import re
from collections.abc import Iterable
from http import HTTPStatus
from typing import Any

from flask import request
from pydantic import BaseModel

from olai_api.access import KEYED_PATHS
from olai_api.problems import MEDIA_TYPE, Problem
from olai_api.queries import JOB_ID

DESCRIPTION = (
    "Reads scanned handwriting in Tamil, Malayalam, Sinhala and Gujarati. Send a scan to `POST /v1/jobs`, wait until"
    " its job has ended, and fetch the result. Every refusal is an RFC 9457 problem document with a stable `code`."
)
PATH_PARAMETERS: dict[str, dict[str, Any]] = {
    "job_id": {"description": "The `id` of a job.", "pattern": f"^{JOB_ID}$"},
    "task_id": {"description": "The `id` of a task.", "pattern": f"^{JOB_ID}$"},
    "number": {"description": "Of a page, from 1.", "minimum": 1},
    "document": {"description": "The document's number in its job, from 1.", "minimum": 1},
    "glyph": {"description": "The `id` of a glyph on that page."},
    "stage": {"description": "One of the job's `stages`."},
    "target": {
        "description": "`word:FIRST_GLYPH`, `glyph:ID`, `field:NAME`, `box:X,Y,W,H`, `form`, `route` or `page`."
    },
    "name": {"description": "Any one line of text without a slash."},
}
_ACCEPTS = "x-accepts"

Responses = dict[int, Any]
Schema = dict[str, Any]


def problems(*statuses: int) -> Responses:
    content = {MEDIA_TYPE: {"schema": _reference(Problem)}}
    return {status: {"description": HTTPStatus(status).phrase, "content": content} for status in statuses}


def binary(*media_types: str) -> Responses:
    return {200: {"description": "The content", "content": {media_type: {} for media_type in media_types}}}


def empty(status: int, description: str) -> Responses:
    return {status: {"description": description}}


def also(status: int, model: type[BaseModel], description: str) -> Responses:
    """A second status for the model that the route already gives."""
    return {status: {"description": description, "content": {"application/json": {"schema": _reference(model)}}}}


def accepts(body: Schema | None = None, *headers: Schema) -> Schema:
    """A route's `extensions`, for what it reads from the request itself, so that APIFlask cannot know of it."""
    return {_ACCEPTS: (body, headers)}


def json_body(model: type[BaseModel], *, required: bool = True) -> Schema:
    return {"required": required, "content": {"application/json": {"schema": model.model_json_schema()}}}


def form_body(schema: Schema, json_fields: Iterable[str] = ()) -> Schema:
    fields = {name: _never_null(field) for name, field in schema["properties"].items()}
    content: Schema = {"schema": schema | {"properties": fields}}
    if json_fields:
        content["encoding"] = {name: {"contentType": "application/json"} for name in json_fields}
    return {"required": True, "content": {"multipart/form-data": content}}


def files(*, required: list[str] | None = None, fields: Schema | None = None, **descriptions: str) -> Schema:
    """The schema of a form with these files, and other `fields`. By default, all the files are required."""
    parts = {name: {"type": "string", "format": "binary", "description": text} for name, text in descriptions.items()}
    properties = parts | (fields or {})
    return {"type": "object", "properties": properties, "required": required or [*parts], "additionalProperties": False}


def header(name: str, description: str, **schema: str) -> Schema:
    return {"name": name, "in": "header", "description": description, "schema": {"type": "string", **schema}}


def under_prefix(spec: Any) -> Any:
    """The document as this request should see it: behind a proxy, its paths start at the proxy's prefix."""
    return spec | {"servers": [{"url": request.script_root}]} if request.script_root else spec


def complete(spec: Any) -> Any:
    """Add the key, and the problems that whole families of routes share."""
    spec["components"]["schemas"]["Problem"] = Problem.model_json_schema()
    spec["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in spec["paths"].items():
        for operation in operations.values():
            _complete_operation(operation, keyed=path.startswith(KEYED_PATHS))
    return _one_schema_a_model(spec)


def _one_schema_a_model(spec: Any) -> Any:
    """APIFlask repeats a model under each that holds it, and a generated client would get a class for every copy."""
    schemas = spec["components"]["schemas"]
    spec["components"]["schemas"] = {name.rpartition(".")[2]: schema for name, schema in schemas.items()}
    return json.loads(re.sub(r"(?<=#/components/schemas/)\w+\.", "", json.dumps(spec)))


def _complete_operation(operation: dict[str, Any], *, keyed: bool) -> None:
    operation["operationId"] = operation["operationId"].split("_", 2)[2]  # without its method and its blueprint
    body, headers = operation.pop(_ACCEPTS, (None, ()))
    operation["parameters"] += map(dict, headers)
    if body:
        operation["requestBody"] = body
    places = {parameter["in"] for parameter in operation["parameters"]}
    shared = {401: keyed, 403: True, 404: "path" in places, 422: "query" in places, 503: keyed}
    for status, response in problems(*(status for status, applies in shared.items() if applies)).items():
        operation["responses"].setdefault(str(status), response)
    if keyed:
        operation["security"] = [{"key": []}]
    for parameter in operation["parameters"]:
        if parameter["in"] == "path":
            parameter["schema"] |= PATH_PARAMETERS[parameter["name"]]
            parameter["description"] = parameter["schema"].pop("description")
        parameter["schema"] = _never_null(parameter["schema"])


def _never_null(schema: dict[str, Any]) -> dict[str, Any]:
    """A form field or a query parameter can be left out, but cannot be null."""
    match schema:
        case {"anyOf": [kind, {"type": "null"}], **rest}:
            return dict(kind) | {name: value for name, value in rest.items() if name != "default"}
    return schema


def _reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{model.__name__}"}
