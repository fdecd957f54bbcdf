"""Files that were not taken. Each leaves a failed job, so that its batch does not pass for complete."""

import io
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Annotated
from wsgiref.types import InputStream

from flask import request
from pydantic import Field, ValidationError
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.formparser import MultiPartParser

from olai.errors import InvalidOptionError, OlaiError
from olai.results import Failure, Node
from olai_api import bodies, form
from olai_api.context import services
from olai_api.problems import too_large
from olai_api.spool import BLOCK_BYTES
from olai_shared.errors import UnavailableError
from olai_shared.record.job import Job
from olai_shared.webhooks import allowed_url

DETAIL_LENGTH = 1000
SKIM_SECONDS = 5
"""How long a request that is too large is read, for the fields that follow its file."""
ESSENTIAL = ("batch", "metadata", "webhook", "events")
"""The fields that are kept when the others are at fault."""

Fields = MultiDict[str, str]


class Report(Node):
    filename: str
    code: Annotated[str, Field(pattern="^[a-z][a-z0-9_]{0,49}$")]
    """The cause, for programs."""
    detail: str
    """The cause, for people."""


@contextmanager
def recording(tenant: str) -> Iterator[None]:
    """Around the receiving of an upload. A fault of the file's own is recorded, if the upload names a batch."""
    body = request.environ["wsgi.input"] = _Ends(request.environ["wsgi.input"])
    try:
        yield
    except RequestEntityTooLarge:
        _record_upload(tenant, *body.skim(), too_large())
        raise
    except (InvalidOptionError, UnavailableError):
        raise
    except OlaiError as error:
        _record_upload(tenant, request.form, request.files["file"].filename or "", error)
        raise


def reported(tenant: str) -> Job:
    """Record what the request tells of a file that its sender could not send."""
    request.max_content_length = form.FORM_BYTES
    try:
        report = Report.model_validate(request.form.to_dict())
    except ValidationError as error:
        raise bodies.invalid(error) from None
    try:
        given = form.parse(_only(request.form, request.form.keys() - Report.model_fields.keys()))
    except InvalidOptionError:  # That may be why the file was refused.
        given = form.parse(_only(request.form, {*ESSENTIAL}))
    if given.webhook is not None:
        allowed_url(services().settings, given.webhook)
    failure = Failure(code=report.code, detail=form.as_text(report.detail, DETAIL_LENGTH))
    return services().jobs.refuse(form.describe(tenant, given, report.filename), failure)


def _record_upload(tenant: str, fields: Fields, filename: str, error: OlaiError) -> None:
    """Its sender has the answer, and is not called for a job that it never heard of."""
    with suppress(InvalidOptionError):
        submission = form.describe(tenant, form.parse(_only(fields, {*ESSENTIAL})), filename)
        if submission.batch:
            services().jobs.refuse(replace(submission, webhook=None), Failure(code=error.code, detail=str(error)))


def _only(fields: Fields, names: set[str]) -> Fields:
    return MultiDict([(name, value) for name, value in fields.items(multi=True) if name in names])


class _Ends:
    """Passes a request's body on, and keeps its two ends. With the middle of its file cut out, a form still parses."""

    def __init__(self, body: InputStream) -> None:
        self._body = body
        self._head = self._tail = b""

    def read(self, size: int = -1) -> bytes:
        block = self._body.read(size)
        room = form.FORM_BYTES - len(self._head)
        self._head += block[:room]
        self._tail = (self._tail + block[room:])[-form.FORM_BYTES :]
        return block

    def skim(self) -> tuple[Fields, str]:
        """The fields and the file's name, from a request that is too large."""
        give_up = time.monotonic() + SKIM_SECONDS
        with suppress(OSError):
            while len(self._head) < form.FORM_BYTES and time.monotonic() < give_up and self.read(BLOCK_BYTES):
                pass
            if "batch" not in self._parsed()[0]:  # It may follow the file.
                while time.monotonic() < give_up and self.read(BLOCK_BYTES):
                    pass
        return self._parsed()

    def _parsed(self) -> tuple[Fields, str]:
        boundary = request.mimetype_params.get("boundary", "").encode()
        kept = io.BytesIO(b"%b%b\r\n--%b--\r\n" % (self._head, self._tail, boundary))
        with suppress(ValueError):
            fields, files = MultiPartParser().parse(kept, boundary, None)
            return fields, next((file.filename or "" for file in files.values()), "")
        return Fields(), ""
