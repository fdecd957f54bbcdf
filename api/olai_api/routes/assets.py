"""Stored templates and lexicons, and any other kind of file that a layout reads with."""

import io
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain
from typing import IO, Any, Self

from apiflask import APIBlueprint
from flask import Response
from pydantic import Field

from olai.errors import InvalidLexiconError
from olai.export import Export
from olai.forms import Definition
from olai.layouts import ATTACHMENTS
from olai.layouts.layout import Attachment
from olai.lexicons import Lexicon
from olai.lexicons.lexicon import restored
from olai.results import Node
from olai_api import assets, openapi, parts, template_tasks, templates
from olai_api.access import caller
from olai_api.context import services
from olai_api.downloads import download, media_type
from olai_api.queries import Name, Query
from olai_api.spool import blocks
from olai_shared.errors import NotFoundError
from olai_shared.record.assets import Asset

routes = APIBlueprint("assets", __name__, tag="Templates and lexicons", url_prefix="/v1")

REFUSALS = openapi.problems(400, 412, 413, 422)
CONDITIONS = (
    openapi.header("If-Match", "The `version` that the caller saw. If it has changed, the answer is 412."),
    openapi.header("If-None-Match", "With `*`, one that is already there is kept, and the answer is 412."),
)
TEMPLATE_FILES = openapi.files(
    required=["template"], template="YAML or JSON.", blank="The blank form's picture. A letter's template has none."
)
SKIPPED_LENGTH = 200

Headers = dict[str, str]


class Stored(Node):
    name: str
    version: str
    """Changes whenever the content does. A write with `If-Match: "VERSION"` is refused if it has."""
    created_at: datetime

    @classmethod
    def of(cls, asset: Asset, **more: Any) -> Self:
        made = datetime.fromtimestamp(asset.created_at, UTC)
        return cls(name=asset.name, version=asset.version, created_at=made, **asset.details, **more)


class TemplateSummary(Stored):
    field_count: int
    lexicons: list[str]
    """The names of the stored lexicons that its fields use."""
    checked: bool = False
    """Whether a worker found that the fields suit the blank. With none at hand, a template is stored unchecked."""


class StoredTemplate(TemplateSummary):
    definition: dict[str, Any]
    """The template's file, as JSON."""


class SkippedRow(Node):
    line: int
    text: str


class StoredLexicon(Stored):
    entries: int
    columns: list[str]
    directory_fault: str | None
    """Why it cannot serve as a directory, such as a malformed postcode. Fields can still use it."""
    skipped: list[SkippedRow] = Field(default_factory=list)
    """The rows that were taken for titles, headings or a total."""
    used_by: list[str]
    """The stored templates that name it. Without it, they accept no job."""


class Renaming(Query):
    renames: Name | None = None
    """The stored template that this one replaces, under a name that must be free. `If-Match` is of that one."""


class Restoring(Query):
    line: int = Field(ge=1)
    """Of one of the lexicon's `skipped` rows."""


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
@routes.input(Renaming, location="query", arg_name="query")
@routes.output(StoredTemplate, description="It replaced another")
@routes.doc(
    responses=openapi.also(201, StoredTemplate, "It is new") | REFUSALS | openapi.problems(409),
    extensions=openapi.accepts(openapi.form_body(TEMPLATE_FILES), *CONDITIONS),
)
def put_template(name: str, query: Renaming) -> tuple[StoredTemplate, int, Headers]:
    """Store a template with the picture of its blank, if any. Jobs that were sent before keep the one that they had."""
    name = assets.checked_name(name)
    source, *rest = parts.receive("template", *["blank"] * parts.has("blank"))
    blank = rest[0] if rest else None
    given = parts.parsed(source, lambda data: Definition.parse(data, name))
    templates.usable(given, blank)
    definition = Definition.model_validate({"name": name} | given.model_dump(exclude_unset=True, exclude={"blank"}))

    def details() -> dict[str, Any]:
        checked = blank is None or template_tasks.check(definition, blank)
        return {"field_count": len(definition.fields), "lexicons": definition.lexicons, "checked": checked}

    files: dict[str, IO[bytes]] = {"definition": io.BytesIO(definition.model_dump_json(exclude_unset=True).encode())}
    files |= {"blank": blank} if blank else {}
    asset, status = assets.store("template", name, files, details, renames=query.renames)
    return _template(asset, definition), status, _tag(asset)


@routes.get("/templates/<name>")
@routes.output(StoredTemplate)
def get_template(name: str) -> tuple[StoredTemplate, Headers]:
    """Get a template."""
    asset = assets.get("template", name)
    return _template(asset, services().asset_files(asset.id).definition()), _tag(asset)


@routes.get("/templates/<name>/blank")
@routes.doc(responses=openapi.binary("*/*"))
def get_blank(name: str) -> Response:
    """Get a template's blank form, as it was sent."""
    if templates.definition(services(), (asset := assets.get("template", name)).id).words:
        raise NotFoundError("a letter's template has no blank")
    blank = _stored_blocks(asset, "blank")
    kind = media_type(head := next(blank))
    return download("blank", Export(kind, f".{kind.partition('/')[2]}", chain([head], blank)), "inline")


@routes.delete("/templates/<name>")
@routes.output({}, status_code=204)
@routes.doc(responses=openapi.problems(412), extensions=openapi.accepts(None, *CONDITIONS))
def delete_template(name: str) -> Response:
    """Delete a template. Jobs that were sent with it keep it."""
    assets.remove("template", name)
    return Response(status=204)


@routes.get("/lexicons")
@routes.output(LexiconList)
def list_lexicons() -> LexiconList:
    """List the caller's lexicons."""
    stored = services().assets.current(caller().tenant, "lexicon")
    return LexiconList(lexicons=_lexicons(*stored.values()))


@routes.put("/lexicons/<name>")
@routes.output(StoredLexicon, description="It replaced another")
@routes.doc(
    responses=openapi.also(201, StoredLexicon, "It is new") | REFUSALS,
    extensions=openapi.accepts(openapi.form_body(openapi.files(file="CSV, TSV or a plain list.")), *CONDITIONS),
)
def put_lexicon(name: str) -> tuple[StoredLexicon, int, Headers]:
    """Store a lexicon or a directory. Jobs that were sent before keep the one that they had."""
    name = assets.checked_name(name)
    (file,) = parts.receive("file")
    details = parts.parsed(file, lambda data: _details(Lexicon.parse(data, name)))
    asset, status = assets.store("lexicon", name, {"lexicon": file}, lambda: details)
    return _lexicons(asset)[0], status, _tag(asset)


@routes.post("/lexicons/<name>/restore")
@routes.input(Restoring, location="query", arg_name="query")
@routes.output(StoredLexicon)
@routes.doc(responses=openapi.problems(412), extensions=openapi.accepts(None, *CONDITIONS))
def restore_row(name: str, query: Restoring) -> tuple[StoredLexicon, Headers]:
    """Make an entry of a row that was skipped. It is moved in among the entries, and the file is kept as UTF-8."""
    earlier = assets.get("lexicon", name)
    assets.require_version("lexicon", name, earlier.version)

    def unchanged(version: str | None) -> None:
        if version != earlier.version:
            raise assets.stale("lexicon", name, "was changed")

    sent = io.BytesIO(services().asset_files(earlier.id).get("lexicon"))
    file = io.BytesIO(parts.parsed(sent, lambda data: restored(data, earlier.name, query.line)))
    details = parts.parsed(file, lambda data: _details(Lexicon.parse(data, earlier.name)))
    asset, _ = assets.store("lexicon", earlier.name, {"lexicon": file}, lambda: details, require=unchanged)
    return _lexicons(asset)[0], _tag(asset)


@routes.get("/lexicons/<name>")
@routes.output(StoredLexicon)
def get_lexicon(name: str) -> tuple[StoredLexicon, Headers]:
    """Describe a lexicon."""
    asset = assets.get("lexicon", name)
    return _lexicons(asset)[0], _tag(asset)


@routes.get("/lexicons/<name>/file")
@routes.doc(responses=openapi.binary("application/octet-stream"))
def get_lexicon_file(name: str) -> Response:
    """Get a lexicon's file, as it was sent."""
    data = _stored_blocks(assets.get("lexicon", name), "lexicon")
    return download("lexicon", Export("application/octet-stream", ".txt", data), "attachment")


@routes.delete("/lexicons/<name>")
@routes.output({}, status_code=204)
@routes.doc(responses=openapi.problems(412), extensions=openapi.accepts(None, *CONDITIONS))
def delete_lexicon(name: str) -> Response:
    """Delete a lexicon. Jobs that were sent with it keep it, but the templates in its `used_by` accept no more."""
    assets.remove("lexicon", name)
    return Response(status=204)


def _add_routes(attachment: Attachment[Any]) -> None:
    """For a kind of file that has none above."""
    kind, path = attachment.kind, f"/{attachment.kind}s/<name>"

    @routes.put(path, endpoint=f"put_{kind}")
    @routes.output(Stored, description="It replaced another")
    @routes.doc(
        summary=f"Store a {kind}.",
        responses=openapi.also(201, Stored, "It is new") | REFUSALS,
        extensions=openapi.accepts(openapi.form_body(openapi.files(file=f"{attachment.summary}."))),
    )
    def put(name: str) -> tuple[Stored, int]:
        name, (file,) = assets.checked_name(name), parts.receive("file")
        parse = attachment.parse
        assert parse
        parts.parsed(file, lambda data: attachment.check(parse(data, name)))
        asset, status = assets.store(kind, name, {kind: file}, dict)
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


def _stored_blocks(asset: Asset, part: str) -> Iterator[bytes]:
    with services().asset_files(asset.id).as_file(part) as path, path.open("rb") as file:
        yield from blocks(file)


def _details(lexicon: Lexicon) -> dict[str, Any]:
    skipped = [
        {"line": line, "text": ", ".join(filter(None, cells))[:SKIPPED_LENGTH]} for line, cells in lexicon.skipped
    ]
    first = [cell[:SKIPPED_LENGTH] for cell in lexicon.entry(0).values()]  # It may hold the headings of a lookup.
    described = {"entries": len(lexicon), "columns": lexicon.columns, "first_entry": first, "skipped": skipped}
    return described | dict(_faults(lexicon))


def _lexicons(*stored: Asset) -> list[StoredLexicon]:
    forms = services().assets.current(caller().tenant, "template").values()
    named = {form.name: set(map(assets.valid_name, form.details["lexicons"])) for form in forms}
    return [StoredLexicon.of(one, used_by=[name for name in named if one.name in named[name]]) for one in stored]


def _tag(asset: Asset) -> Headers:
    return {"ETag": f'"{asset.version}"'}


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
