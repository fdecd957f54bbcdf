"""Every error as an RFC 9457 problem document."""

import logging
from http import HTTPStatus

from apiflask import APIFlask, HTTPError
from flask import Response, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed, NotFound, RequestEntityTooLarge

from olai import errors
from olai.results import Node
from olai_api.context import services
from olai_shared.errors import ConflictError, MissingObjectError, NotFoundError, UnavailableError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
UNAVAILABLE_RETRY_SECONDS = 2
DELETED_MEANWHILE = "the job, or one of its documents, was deleted while this answer was made"
STATUSES: dict[type[errors.OlaiError], int] = {
    NotFoundError: 404,
    ConflictError: 409,
    errors.TooLargeError: 413,
    errors.UnsupportedFormatError: 415,
    MissingObjectError: 500,
}
"""Any other refusal of the engine's is a 422."""


class Problem(Node):
    type: str
    title: str
    status: int
    detail: str
    """The cause, for people."""
    code: str
    """The cause, for programs. It does not change between versions."""


class ProblemError(Exception):
    """A refusal that exists only in HTTP."""

    def __init__(self, status: int, code: str, detail: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status, self.code, self.headers = status, code, headers


def too_large() -> errors.TooLargeError:
    return errors.TooLargeError(f"the upload is larger than the limit of {services().settings.max_upload_mb:g} MB")


def install(app: APIFlask) -> None:
    for kind in (Exception, HTTPException, HTTPError):
        app.register_error_handler(kind, _answer)


def _answer(error: Exception) -> Response:
    match error:
        case ProblemError():
            return _problem(error.status, error.code, str(error), error.headers)
        case UnavailableError():
            log.warning("%s: %s", error, error.__cause__)
            return _problem(503, error.code, str(error), {"Retry-After": str(UNAVAILABLE_RETRY_SECONDS)})
        case MissingObjectError() if _job_was_deleted():
            return _answer(NotFoundError(DELETED_MEANWHILE))
        case errors.OlaiError():
            return _problem(STATUSES.get(type(error), 422), error.code, str(error))
        case HTTPError(detail=dict(by_place)):
            faults = (f"{name}: {why[0]}" for fields in by_place.values() for name, why in fields.items())
            return _answer(errors.InvalidOptionError("; ".join(faults)))
        case RequestEntityTooLarge():
            return _answer(too_large())
        case NotFound():
            return _answer(NotFoundError("nothing has this path; /openapi.json lists the routes"))
        case HTTPException(code=int(status)):
            allowed = error.valid_methods if isinstance(error, MethodNotAllowed) else None
            headers = {"Allow": ", ".join(sorted(allowed))} if allowed else None
            return _problem(status, HTTPStatus(status).name.lower(), error.description or "", headers)
        case _:
            log.error("request crashed", exc_info=error)
            return _problem(500, "internal_error", "the server met an error; its log has the cause")


def _job_was_deleted() -> bool:
    """A job leaves the record before its objects go, so the record tells a deletion from a loss."""
    path = request.view_args or {}
    try:
        return "job_id" in path and services().work.was_deleted(path["job_id"], [path.get("number", 0)])
    except UnavailableError:
        return False


def _problem(status: int, code: str, detail: str, headers: dict[str, str] | None = None) -> Response:
    # A caller's bytes may be quoted in the detail, and may not be UTF-8.
    detail = detail.encode(errors="replace").decode()
    problem = Problem(type="about:blank", title=HTTPStatus(status).phrase, status=status, detail=detail, code=code)
    return Response(problem.model_dump_json(), status, headers, content_type=MEDIA_TYPE)
