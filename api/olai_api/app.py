"""The Flask application."""

import logging
import time
from collections.abc import Callable
from importlib.metadata import version

from apiflask import APIFlask
from flask import Response, g, request
from flask.json.provider import DefaultJSONProvider
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.routing import BaseConverter

from olai_api import access, console, form, openapi, problems
from olai_api.context import Context
from olai_api.queries import JOB_ID
from olai_api.routes import (
    assets,
    batches,
    corrections,
    documents,
    health,
    jobs,
    pictures,
    results,
    review,
    team,
    template_tasks,
)
from olai_api.spool import SpoolingRequest
from olai_shared import logs
from olai_shared.services import Services

log = logging.getLogger(__name__)


class JobIdConverter(BaseConverter):
    regex = JOB_ID


class JsonProvider(DefaultJSONProvider):
    ensure_ascii = False
    sort_keys = False


def create_app(services: Services, *, public: bool, serving: Callable[[], bool] = lambda: True) -> APIFlask:
    """`public` and `serving` are as in `Context`."""
    # The stock documentation page would load its scripts from a CDN.
    app = APIFlask(__name__, title="Olai", version=version("olai"), docs_path=None)
    app.config.update(
        MAX_CONTENT_LENGTH=services.settings.max_upload_bytes + form.FORM_BYTES,
        MAX_FORM_PARTS=100,
        OPENAPI_VERSION="3.1.0",
        DESCRIPTION=openapi.DESCRIPTION,
        AUTO_SERVERS=False,
        AUTO_OPERATION_ID=True,
        AUTO_404_RESPONSE=False,
        AUTO_VALIDATION_ERROR_RESPONSE=False,
    )
    app.extensions["olai"] = Context(services, public, serving)
    # The prefix only shapes the addresses in the sender's own answer, so it need not come from a trusted proxy.
    app.wsgi_app = ProxyFix(app.wsgi_app, x_for=0, x_proto=0, x_prefix=1)  # type: ignore[method-assign]
    app.request_class = SpoolingRequest
    app.json = JsonProvider(app)
    app.url_map.converters["job"] = JobIdConverter
    app.url_map.merge_slashes = False
    app.before_request(_start_request)
    app.before_request(access.guard)
    app.after_request(_finish_request)
    problems.install(app)
    app.spec_processor(openapi.complete)
    app.view_functions["openapi.spec"] = lambda: openapi.under_prefix(app.spec)
    of_jobs = jobs, batches, results, documents, pictures, review, corrections
    for module in (*of_jobs, assets, template_tasks, team, health, console):
        app.register_blueprint(module.routes)
    return app


def _start_request() -> None:
    g.started = time.perf_counter()


def _finish_request(response: Response) -> Response:
    response.headers.setdefault("Cache-Control", "no-store")
    response.headers["X-Content-Type-Options"] = "nosniff"
    fields = {"method": request.method, "path": request.path, "status": response.status_code}
    if "caller" in g:
        fields["tenant"] = access.caller().tenant
    if job := (request.view_args or {}).get("job_id"):
        fields["job"] = job
    with logs.about(**fields, ms=round(1000 * (time.perf_counter() - g.started))):
        log.log(logging.DEBUG if request.blueprint == "health" else logging.INFO, "request answered")
    return response
