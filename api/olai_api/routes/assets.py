"""Stored templates and lexicons, and any other kind of file that a layout reads with."""

import io
import threading
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from itertools import chain
from typing import IO, Any, Self, TypeVar

from apiflask import APIBlueprint
from flask import Response, request

from olai.errors import InvalidLexiconError, InvalidOptionError, InvalidTemplateError, OlaiError, TooLargeError
from olai.export import Export
from olai.forms import Definition
from olai.intake import HEAD_BYTES, sniff
from olai.layouts import ATTACHMENTS
from olai.layouts.layout import Attachment
from olai.lexicons import Lexicon
from olai.results import Node
from olai_api import assets, openapi
from olai_api.access import caller
from olai_api.context import services
from olai_api.downloads import download, media_type
from olai_api.spool import blocks, size_of, spooling
from olai_shared.errors import UnavailableError
from olai_shared.record.assets import Asset, missing

T = TypeVar("T")
routes = APIBlueprint("assets", __name__, tag="Templates and lexicons", url_prefix="/v1")

MOST_MB = {"template": 1, "blank": 50, "file": 50}
"""Of each part."""
SMALL_BYTES = 1 << 16
"""Parsing takes many times a file's size in memory, so a process parses one larger file at a time."""
PARSER_WAIT_SECONDS = 30
_parser = threading.Lock()
REFUSALS = openapi.problems(400, 413, 422)


class Stored(Node):
    name: str
    version: str
    """Changes whenever the content does."""
    created_at: datetime

    @classmethod
    def of(cls, asset: Asset, **more: Any) -> Self:
        made = datetime.fromtimestamp(asset.created_at, UTC)
        return cls(name=asset.name, version=asset.version, created_at=made, **asset.details, **more)


class TemplateSummary(Stored):
    field_count: int
    lexicons: list[str]
    """The names of the stored lexicons that its fields use."""


class StoredTemplate(TemplateSummary):
    definition: dict[str, Any]
    """The template's file, as JSON."""


class StoredLexicon(Stored):
    entries: int
    columns: list[str]
    directory_fault: str | None
    """Why it cannot serve as a directory, such as a malformed postcode. Fields can still use it."""


class TemplateList(Node):
    templates: list[TemplateSummary]


class LexiconList(Node):
    lexicons: list[StoredLexicon]


@routes.get("/templates")
@routes.output(TemplateList)
def list_templates() -> TemplateList:
    """List the caller's templates."""
    stored = services().assets.current(caller().tenant, "template")
    return TemplateList(templates=[TemplateSummary.of(asset) for asset in stored.values()])


@routes.put("/templates/<name>")
@routes.output(StoredTemplate, description="It replaced another")
@routes.doc(responses=openapi.also(201, StoredTemplate, "It is new") | REFUSALS)
def put_template(name: str) -> tuple[StoredTemplate, int]:
    """Store a template with the picture of its blank form. Jobs that were sent before keep the one that they had."""
    name = assets.checked_name(name)
    source, blank = _parts("template", "blank")
    definition = _parsed(source, lambda data: Definition.parse(data, name))
    _check(definition, blank)
    content = {"name": name} | definition.model_dump(exclude_unset=True, exclude={"blank"})
    definition = Definition.model_validate(content)
    details = {"field_count": len(definition.fields), "lexicons": definition.lexicons}
    saved = definition.model_dump_json(exclude_unset=True).encode()
    asset, status = assets.store("template", name, {"definition": io.BytesIO(saved), "blank": blank}, details)
    return _template(asset, definition), status


@routes.get("/templates/<name>")
@routes.output(StoredTemplate)
def get_template(name: str) -> StoredTemplate:
    """Get a template."""
    asset = assets.get("template", name)
    return _template(asset, services().asset_files(asset.id).definition())


@routes.get("/templates/<name>/blank")
@routes.doc(responses=openapi.binary("*/*"))
def get_blank(name: str) -> Response:
    """Get a template's blank form, as it was sent."""
    blank = _stored_blocks(assets.get("template", name), "blank")
    kind = media_type(head := next(blank))
    return download("blank", Export(kind, f".{kind.partition('/')[2]}", chain([head], blank)), "inline")


@routes.delete("/templates/<name>")
@routes.output({}, status_code=204)
def delete_template(name: str) -> Response:
    """Delete a template. Jobs that were sent with it keep it."""
    assets.remove("template", name)
    return Response(status=204)


@routes.get("/lexicons")
@routes.output(LexiconList)
def list_lexicons() -> LexiconList:
    """List the caller's lexicons."""
    stored = services().assets.current(caller().tenant, "lexicon")
    return LexiconList(lexicons=[StoredLexicon.of(asset) for asset in stored.values()])


@routes.put("/lexicons/<name>")
@routes.output(StoredLexicon, description="It replaced another")
@routes.doc(responses=openapi.also(201, StoredLexicon, "It is new") | REFUSALS)
def put_lexicon(name: str) -> tuple[StoredLexicon, int]:
    """Store a lexicon or a directory. Jobs that were sent before keep the one that they had."""
    name = assets.checked_name(name)
    (file,) = _parts("file")
    details = _parsed(file, lambda data: _details(Lexicon.parse(data, name)))
    asset, status = assets.store("lexicon", name, {"lexicon": file}, details)
    return StoredLexicon.of(asset), status


@routes.get("/lexicons/<name>")
@routes.output(StoredLexicon)
def get_lexicon(name: str) -> StoredLexicon:
    """Describe a lexicon."""
    return StoredLexicon.of(assets.get("lexicon", name))


@routes.get("/lexicons/<name>/file")
@routes.doc(responses=openapi.binary("application/octet-stream"))
def get_lexicon_file(name: str) -> Response:
    """Get a lexicon's file, as it was sent."""
    data = _stored_blocks(assets.get("lexicon", name), "lexicon")
    return download("lexicon", Export("application/octet-stream", ".txt", data), "attachment")


@routes.delete("/lexicons/<name>")
@routes.output({}, status_code=204)
def delete_lexicon(name: str) -> Response:
    """Delete a lexicon. Jobs that were sent with it keep it."""
    assets.remove("lexicon", name)
    return Response(status=204)


def _add_routes(attachment: Attachment[Any]) -> None:
    """For a kind of file that has none above."""
    kind, path = attachment.kind, f"/{attachment.kind}s/<name>"

    @routes.put(path, endpoint=f"put_{kind}")
    @routes.output(Stored, description="It replaced another")
    @routes.doc(summary=f"Store a {kind}.", responses=openapi.also(201, Stored, "It is new") | REFUSALS)
    def put(name: str) -> tuple[Stored, int]:
        name, (file,) = assets.checked_name(name), _parts("file")
        parse = attachment.parse
        assert parse
        _parsed(file, lambda data: attachment.check(parse(data, name)))
        asset, status = assets.store(kind, name, {kind: file}, {})
        return Stored.of(asset), status

    @routes.get(path, endpoint=f"get_{kind}")
    @routes.output(Stored)
    @routes.doc(summary=f"Describe a {kind}.")
    def get(name: str) -> Stored:
        return Stored.of(assets.get(kind, name))

    @routes.delete(path, endpoint=f"delete_{kind}")
    @routes.output({}, status_code=204)
    @routes.doc(summary=f"Delete a {kind}. Jobs that were sent with it keep it.")
    def delete(name: str) -> Response:
        assets.remove(kind, name)
        return Response(status=204)


for _attachment in ATTACHMENTS.values():
    if _attachment.kind not in ("template", "lexicon"):
        _add_routes(_attachment)


def _parts(*names: str) -> list[IO[bytes]]:
    with spooling():
        sent: list[tuple[str, IO[bytes]]] = [(name, file.stream) for name, file in request.files.items(multi=True)]
        sent += [(name, io.BytesIO(text.encode())) for name, text in request.form.items(multi=True)]
    if sorted(name for name, _ in sent) != sorted(names):
        raise InvalidOptionError(f"send a multipart form with {' and '.join(f'one `{name}`' for name in names)}")
    for name, file in sent:
        if size_of(file) > MOST_MB[name] * 10**6:
            raise TooLargeError(f"{name}: larger than the limit of {MOST_MB[name]} MB")
    return [dict(sent)[name] for name in names]


def _parsed(file: IO[bytes], parse: Callable[[bytes], T]) -> T:
    if size_of(file) <= SMALL_BYTES:
        return parse(file.read())
    if not _parser.acquire(timeout=PARSER_WAIT_SECONDS):
        raise UnavailableError("other large files are being checked")
    try:
        return parse(file.read())
    finally:
        _parser.release()


def _stored_blocks(asset: Asset, part: str) -> Iterator[bytes]:
    with services().asset_files(asset.id).as_file(part) as path, path.open("rb") as file:
        yield from blocks(file)


def _check(definition: Definition, blank: IO[bytes]) -> None:
    """All that can be told without decoding the blank."""
    try:
        sniff(blank.read(HEAD_BYTES))
    except OlaiError as error:
        raise InvalidTemplateError(f"blank: {error}") from None
    stored = assets.find("lexicon", definition.lexicons)
    for field in definition.expanded:
        if field.lexicon and field.lexicon not in stored:
            raise InvalidTemplateError(f"field {field.name!r}: lexicon: {missing('lexicon', field.lexicon)}")


def _details(lexicon: Lexicon) -> dict[str, Any]:
    return {"entries": len(lexicon), "columns": lexicon.columns, **dict(_faults(lexicon))}


def _faults(lexicon: Lexicon) -> Iterator[tuple[str, str | None]]:
    """For each attachment that is a lexicon, why this one cannot be it."""
    for attachment in (one for one in ATTACHMENTS.values() if one.kind == "lexicon"):
        try:
            attachment.check(lexicon)
        except InvalidLexiconError as error:
            yield f"{attachment.name}_fault", str(error)
        else:
            yield f"{attachment.name}_fault", None


def _template(asset: Asset, definition: Definition) -> StoredTemplate:
    return StoredTemplate.of(asset, definition=definition.model_dump(mode="json", exclude_unset=True))
