"""Files that were not taken. Each leaves a failed job, so that its batch does not pass for complete."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Annotated

from flask import request
from pydantic import Field, ValidationError
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.sansio import multipart

from olai.errors import InvalidOptionError, OlaiError
from olai.results import Failure, Node
from olai_api import form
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
    try:
        yield
    except RequestEntityTooLarge:
        _record_upload(tenant, *_skimmed(), too_large())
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
        fault = error.errors()[0]
        raise InvalidOptionError(f"{fault['loc'][0]}: {fault['msg']}") from None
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


def _skimmed() -> tuple[Fields, str]:
    """The fields and the file's name, from a request whose length is over the limit. The file is not kept."""
    fields, filename = Fields(), ""
    if (request.content_length or 0) <= (request.max_content_length or 0):  # Its body has been read from already.
        return fields, filename
    decoder = multipart.MultipartDecoder(request.mimetype_params.get("boundary", "").encode(), 4 * BLOCK_BYTES)
    name: str | None = None
    value, kept, give_up = b"", 0, time.monotonic() + SKIM_SECONDS
    with suppress(ValueError, OSError, RequestEntityTooLarge):
        while time.monotonic() < give_up and kept < form.FORM_BYTES:
            match decoder.next_event():
                case multipart.NeedData():
                    decoder.receive_data(request.environ["wsgi.input"].read(BLOCK_BYTES) or None)
                case multipart.File(filename=filename):
                    name = None
                    if "batch" in fields:
                        break
                case multipart.Field() as field:
                    name, value, kept = field.name, b"", kept + len(field.name or "") + 1
                case multipart.Data(data=data, more_data=more) if name:
                    value, kept = value + data, kept + len(data)
                    if not more:
                        fields.add(name, value.decode(errors="replace"))
                case multipart.Epilogue():
                    break
    return fields, filename
