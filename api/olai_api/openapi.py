"""What the OpenAPI document needs beyond what APIFlask finds in the routes."""

import json
import re
from http import HTTPStatus
from typing import Any

from flask import request
from pydantic import BaseModel

from olai.layouts import ATTACHMENTS
from olai_api import bodies, form, refusals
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
Responses = dict[int, Any]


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


def under_prefix(spec: Any) -> Any:
    """The document as this request should see it: behind a proxy, its paths start at the proxy's prefix."""
    return spec | {"servers": [{"url": request.script_root}]} if request.script_root else spec


def complete(spec: Any) -> Any:
    """Add the requests' bodies, the key, and the problems that whole families of routes share."""
    spec["components"]["schemas"]["Problem"] = Problem.model_json_schema()
    spec["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    spec["paths"]["/v1/jobs"]["post"] |= _upload()
    spec["paths"]["/v1/refusals"]["post"] |= _refusal()
    skipping = _body("application/json", bodies.Skipping.model_json_schema())
    spec["paths"]["/v1/review/next"]["post"]["requestBody"] = skipping["requestBody"] | {"required": False}
    spec["paths"]["/v1/templates/{name}"]["put"] |= _files(
        required=["template"], template="YAML or JSON.", blank="The blank form's picture. A letter's template has none."
    )
    files = {one.kind: f"{one.summary}." for one in ATTACHMENTS.values() if one.kind != "template"}
    for kind, description in (files | {"lexicon": "CSV, TSV or a plain list."}).items():
        spec["paths"][f"/v1/{kind}s/{{name}}"]["put"] |= _files(file=description)
    correction = spec["paths"]["/v1/jobs/{job_id}/pages/{number}/corrections/{target}"]["put"]
    correction |= _body("application/json", bodies.CorrectionBody.model_json_schema())
    spec["paths"]["/v1/review/leases"]["put"] |= _body("application/json", bodies.Leases.model_json_schema())
    spec["paths"]["/v1/supervision/sample"]["put"] |= _body("application/json", bodies.Sample.model_json_schema())
    reread = spec["paths"]["/v1/jobs/{job_id}/pages/{number}/reread"]["post"]
    reread |= _body("application/json", bodies.Reread.model_json_schema())
    task = _files(
        required=["scan"],
        scan="It may be repeated for `pictures`, `blank` and `compose`.",
        template="For `trial`, `clear` and `check`.",
        blank="For `trial`.",
        pages="For `compose`: a JSON list, each item with `scan` and `page` from 0, and perhaps boxes to `erase`.",
    )
    spec["paths"]["/v1/template-tasks"]["post"] |= task
    spec["paths"]["/v1/template-definitions"]["post"] |= _files(template="YAML or JSON.")
    for path in "/v1/templates/{name}", "/v1/lexicons/{name}", "/v1/lexicons/{name}/restore":
        for method in spec["paths"][path].keys() - {"get"}:
            spec["paths"][path][method]["parameters"] += [
                _header("If-Match", "The `version` that the caller saw. If it has changed, the answer is 412."),
                _header("If-None-Match", "With `*`, one that is already there is kept, and the answer is 412."),
            ]
    keep = "With `*`, another text that is already there is kept, and the answer is 412."
    correction["parameters"].append(_header("If-None-Match", keep))
    seen = "The target's version: its `original.at`, or `read` if it has none. If it has changed, the answer is 412."
    correction["parameters"].append(_header("If-Match", seen))
    undo = spec["paths"]["/v1/jobs/{job_id}/pages/{number}/corrections/{target}"]["delete"]
    undo["parameters"].append(_header("If-Match", "The correction's `at`. Any other is kept, and the answer is 412."))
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


def _upload() -> dict[str, Any]:
    schema = form.JobForm.model_json_schema()
    request = _files(file="The scan. Its format is told from its content.")
    body = request["requestBody"]["content"]["multipart/form-data"]
    body["schema"]["properties"] |= {name: _never_null(field) for name, field in schema["properties"].items()}
    body["encoding"] = {name: {"contentType": "application/json"} for name in form.JSON_FIELDS}
    same = "The same request with the same key gives the same job, for as long as that job is kept."
    return {"parameters": [_header("Idempotency-Key", same, pattern=form.KEY_PATTERN)], **request}


def _refusal() -> dict[str, Any]:
    """It may also have any field of an upload."""
    same = "That of the upload. A repeat records nothing more, and an upload that succeeds removes the record."
    key = _header("Idempotency-Key", same, pattern=form.KEY_PATTERN)
    return {"parameters": [key], **_body("multipart/form-data", refusals.Report.model_json_schema())}


def _header(name: str, description: str, **schema: str) -> dict[str, Any]:
    return {"name": name, "in": "header", "description": description, "schema": {"type": "string", **schema}}


def _files(required: list[str] | None = None, **descriptions: str) -> dict[str, Any]:
    """By default, all are required."""
    files = {name: {"type": "string", "format": "binary", "description": text} for name, text in descriptions.items()}
    schema = {"type": "object", "properties": files, "required": required or [*files], "additionalProperties": False}
    return _body("multipart/form-data", schema)


def _body(media_type: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


def _never_null(schema: dict[str, Any]) -> dict[str, Any]:
    """A form field or a query parameter can be left out, but cannot be null."""
    match schema:
        case {"anyOf": [kind, {"type": "null"}], **rest}:
            return dict(kind) | {name: value for name, value in rest.items() if name != "default"}
    return schema


def _reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{model.__name__}"}
