"""What the OpenAPI document needs beyond what APIFlask finds in the routes."""

from http import HTTPStatus
from typing import Any

from pydantic import BaseModel

from olai_api import form
from olai_api.access import KEYED_PATHS
from olai_api.problems import MEDIA_TYPE, Problem
from olai_api.verdict import Verdict

JOB_ID = "[0-9a-f]{32}"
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


def complete(spec: Any) -> Any:
    """Add the requests' bodies, the key, and the problems that whole families of routes share."""
    spec["components"]["schemas"]["Problem"] = Problem.model_json_schema()
    spec["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    spec["paths"]["/v1/jobs"]["post"] |= _upload()
    spec["paths"]["/v1/templates/{name}"]["put"] |= _files(template="YAML or JSON.", blank="The blank form's picture.")
    spec["paths"]["/v1/lexicons/{name}"]["put"] |= _files(file="CSV, TSV or a plain list.")
    spec["paths"]["/v1/jobs/{job_id}/pages/{number}/corrections/{target}"]["put"] |= _body(
        "application/json", Verdict.model_json_schema()
    )
    for path, operations in spec["paths"].items():
        for operation in operations.values():
            _complete_operation(operation, keyed=path.startswith(KEYED_PATHS))
    return spec


def _complete_operation(operation: dict[str, Any], *, keyed: bool) -> None:
    places = {parameter["in"] for parameter in operation["parameters"]}
    shared = {401: keyed, 403: True, 404: "path" in places, 422: "query" in places, 503: keyed}
    for status, response in problems(*(status for status, applies in shared.items() if applies)).items():
        operation["responses"].setdefault(str(status), response)
    if keyed:
        operation["security"] = [{"key": []}]
    for parameter in operation["parameters"]:
        if parameter["name"] == "job_id":
            parameter["schema"]["pattern"] = f"^{JOB_ID}$"
        if parameter["name"] == "number":
            parameter["schema"]["minimum"] = 1
        parameter["schema"] = _never_null(parameter["schema"])


def _upload() -> dict[str, Any]:
    schema = form.JobForm.model_json_schema()
    request = _files(file="The scan. Its format is told from its content.")
    body = request["requestBody"]["content"]["multipart/form-data"]
    body["schema"]["properties"] |= {name: _never_null(field) for name, field in schema["properties"].items()}
    body["encoding"] = {name: {"contentType": "application/json"} for name in form.JSON_FIELDS}
    key = {
        "name": "Idempotency-Key",
        "in": "header",
        "description": "The same request with the same key gives the same job, for as long as that job is kept.",
        "schema": {"type": "string", "pattern": form.KEY_PATTERN},
    }
    return {"parameters": [key], **request}


def _files(**descriptions: str) -> dict[str, Any]:
    files = {name: {"type": "string", "format": "binary", "description": text} for name, text in descriptions.items()}
    schema = {"type": "object", "properties": files, "required": [*files], "additionalProperties": False}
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
