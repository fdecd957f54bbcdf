"""The web console: static files that call the public API, as any other client does."""

from typing import get_args

from apiflask import APIBlueprint
from flask import Response, jsonify

from olai.export import FORMATS
from olai.layouts import LAYOUTS
from olai.layouts.form.fields import KINDS_WITH, WRITTEN
from olai.pipeline.methods import RECIPES
from olai.recognition.recognizer import Charset
from olai.scripts import ALL_SCRIPTS
from olai_api.access import needs_key
from olai_api.context import services
from olai_shared.record.tables import Status

routes = APIBlueprint("console", __name__, static_folder="static", static_url_path="/console", enable_openapi=False)

POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    "img-src 'self' blob:",  # An <img> cannot send a key, so pictures are fetched and shown as blobs.
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
)


@routes.get("/")
def get_console() -> Response:
    return routes.send_static_file("index.html")


@routes.get("/console/setup.json")
def get_setup() -> Response:
    """What this service offers, so that a new script, layout or export needs nothing in the console."""
    return jsonify(
        needsKey=needs_key(),
        maxUploadBytes=services().settings.max_upload_bytes,
        reviewBelow=services().settings.review_below,
        leaseSeconds=services().settings.lease_seconds,
        scripts={code: script.name for code, script in ALL_SCRIPTS.items()},
        layouts=[*LAYOUTS],
        kindsWith=KINDS_WITH | {"script": (*WRITTEN, "table")},
        charsets=get_args(Charset),
        recipes=[*RECIPES],
        formats=[*FORMATS],
        statuses=[*Status],
    )


@routes.after_request
def _confine(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = "; ".join(POLICY)
    response.headers["Referrer-Policy"] = "same-origin"
    return response
