"""The form of `POST /v1/jobs`. Its fields are the engine's options, so a new option needs nothing here."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO, Annotated, Any

from flask import request
from pydantic import AfterValidator, Field, JsonValue, create_model
from werkzeug.datastructures import MultiDict

from olai.errors import InvalidOptionError
from olai.intake import HEAD_BYTES, sniff
from olai.layouts import ATTACHMENTS, with_layout
from olai.layouts.form.documents import Split
from olai.pipeline.options import Options
from olai_api.assets import checked_name
from olai_api.context import services
from olai_api.problems import too_large
from olai_api.spool import digest_of, size_of, spooling
from olai_shared.messages import Priority
from olai_shared.record.job import Event
from olai_shared.record.jobs import Submission
from olai_shared.webhooks import allowed_url

FORM_BYTES = 1 << 16
"""Room in a request for all but the file."""
FILENAME_LENGTH = 255
MAX_REPEATS = 20
REPEATABLE = [name for name, one in ATTACHMENTS.items() if one.many]
KEY_PATTERN = r"^[!-~]([ -~]{0,253}[!-~])?$"
METADATA_BYTES = 1 << 14
METADATA_KEYS = 50
METADATA_DEPTH = 10


def _storable(metadata: dict[str, JsonValue]) -> dict[str, JsonValue]:
    def depth(value: JsonValue) -> int:
        inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
        return 1 + max(map(depth, inner), default=0)

    if len(json.dumps(metadata, ensure_ascii=False, allow_nan=False).encode()) > METADATA_BYTES:
        raise ValueError(f"larger than the limit of {METADATA_BYTES:,} bytes")
    if depth(metadata) > METADATA_DEPTH:
        raise ValueError(f"nested more than {METADATA_DEPTH} deep")
    return metadata


class _Job(Options):
    priority: Priority = "normal"
    """Pages of a higher priority always go first."""
    webhook: Annotated[str, Field(max_length=2000)] | None = None
    """A URL to call for the job's `events`, on a host that the operator lists."""
    events: list[Event] | None = None
    """By default, `job.ended` alone."""
    metadata: Annotated[dict[str, JsonValue], Field(max_length=METADATA_KEYS), AfterValidator(_storable)] | None = None
    """The caller's own. It comes back in the job, its webhooks and its batch's table."""
    split: Split | None = None
    """The pages that no form claims make a document each (`page`, the default), one between each two separator sheets,
    or one in all."""
    batch: str | None = None
    """The name of a batch to add the job to: one line without a slash. The first job makes the batch."""


_NAMES: dict[str, Any] = {
    name: (
        Annotated[list[str], Field(max_length=MAX_REPEATS)] | None if one.many else str | None,
        Field(None, description=f"{one.summary}: the name of a stored {one.kind}. It implies its layout."),
    )
    for name, one in ATTACHMENTS.items()
}
JobForm = create_model("JobForm", __base__=_Job, **_NAMES)


def _holds_json(schema: Mapping[str, Any]) -> bool:
    return schema.get("type") == "object" or any(map(_holds_json, schema.get("anyOf", ())))


JSON_FIELDS = [name for name, schema in _Job.model_json_schema()["properties"].items() if _holds_json(schema)]
"""The options whose value is sent as JSON."""


@dataclass(frozen=True)
class Upload:
    content: IO[bytes]
    submission: Submission
    attached: dict[str, list[str]]
    """The stored names that were given for each attachment."""


def idempotency_key() -> str | None:
    key = request.headers.get("Idempotency-Key")
    if key is not None and not re.fullmatch(KEY_PATTERN, key):
        raise InvalidOptionError("Idempotency-Key: not 1 to 255 printable ASCII characters")
    return key


def receive(tenant: str) -> Upload:
    """Spool the request to a temporary file, and check all that can be checked without decoding it."""
    with spooling():
        files, form = request.files, parse(request.form)
        if list(files) != ["file"] or len(files.getlist("file")) != 1:
            raise InvalidOptionError("file: send exactly one, as the multipart field `file`")
        content = files["file"].stream
        size, digest = _examine(content)
    if form.webhook is not None:
        allowed_url(services().settings, form.webhook)
    submission = describe(tenant, form, files["file"].filename or "", size, digest)
    return Upload(content, submission, _attached(form))


def describe(tenant: str, form: _Job, filename: str, size: int = 0, digest: str = "") -> Submission:
    filename, attached = as_text(filename, FILENAME_LENGTH), _attached(form)
    first = {name: names[0] for name, names in attached.items()}
    several = {name: names for name, names in attached.items() if len(names) > 1}
    # A lone name is no list here, so that a request keeps the fingerprint that an earlier release gave it.
    fields = form.model_dump(mode="json", exclude_defaults=True) | first | several
    same = json.dumps([digest, filename, fields], sort_keys=True)
    return Submission(
        tenant=tenant,
        filename=filename,
        size=size,
        options=form.model_dump(mode="json", include=set(Options.model_fields), exclude_unset=True),
        priority=form.priority,
        webhook=form.webhook,
        idempotency_key=idempotency_key(),
        fingerprint=hashlib.sha256(same.encode()).hexdigest(),
        template=first.get("template"),
        templates=several.get("template"),
        directory=first.get("directory"),
        batch=checked_name(form.batch, "batch") if form.batch else None,
        metadata=form.metadata or None,
        events=form.events,
        split=form.split,
    )


def _attached(form: _Job) -> dict[str, list[str]]:
    given = {name: getattr(form, name) for name in ATTACHMENTS}
    return {name: names if isinstance(names, list) else [names] for name, names in given.items() if names}


def _names(sent: MultiDict[str, str], field: str) -> list[str]:
    names = list(dict.fromkeys(filter(None, sent.getlist(field))))
    if len(names) > 1 and field not in REPEATABLE:
        raise InvalidOptionError(f"{field}: give only one")
    return names


def parse(sent: MultiDict[str, str]) -> _Job:
    fields: dict[str, Any] = sent.to_dict() | {name: _names(sent, name) or None for name in REPEATABLE}
    fields |= {name: names[0] for name in ATTACHMENTS.keys() - REPEATABLE if (names := _names(sent, name))}
    if "events" in fields:  # Repeated, or with commas between, or as a JSON list.
        fields["events"] = sorted({*re.findall(r'[^][,"\s]+', ",".join(sent.getlist("events")))}) or None
    if "file" in fields:
        raise InvalidOptionError("file: sent as text; a file's part needs a filename")
    for name in fields.keys() & JSON_FIELDS:
        try:
            fields[name] = json.loads(fields[name])
        except (ValueError, RecursionError):
            raise InvalidOptionError(f"{name}: not JSON") from None
    return JobForm.parse(with_layout(fields, {name: fields.get(name) for name in ATTACHMENTS}))


def _examine(content: IO[bytes]) -> tuple[int, str]:
    sniff(content.read(HEAD_BYTES))
    if (size := size_of(content)) > services().settings.max_upload_bytes:
        raise too_large()
    return size, digest_of(content).hex()


def as_text(given: str, length: int) -> str:
    """Without control characters, which a database or a terminal would act on. Joiners are writing, and stay."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", given)[:length]
