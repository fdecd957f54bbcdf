"""A table for a spreadsheet: a row for each form, envelope, cell of a grid or line of text."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from olai.export import sheet
from olai.export.contract import Export, Manuscript, Refusal
from olai.export.regions import regions
from olai.export.sheet import guarded
from olai.results import Failure, Page, Unread, Word

Record = dict[str, sheet.Value]

FIRST = ("file", "page", "status")
LAST = ("confidence", "notes")
WRITING = ("line", "row", "column", "text", "x", "y", "width", "height")
ENVELOPE = ("place", "postcode", "entry", "written_postcode", "address", "needs_review")
FIELD = "field:"
"""Keeps a field apart from a column of the same name."""

_COUNTED: dict[type, str] = {Word: "words to review", Unread: "unread places"}


def export(manuscript: Manuscript) -> Export:
    """Every page has at least one row, whatever became of it."""
    return Export("text/csv; charset=utf-8", ".csv", _chunks(manuscript))


def refusal(refused: Refusal) -> Iterator[bytes]:
    """One row without a page, under the columns that the file would have had."""
    columns = _columns(refused.layout, refused.field_names)
    yield _titles(columns)
    yield _rows(columns, [{"file": refused.name, **failed(refused.failure)}])


def _chunks(manuscript: Manuscript) -> Iterator[bytes]:
    pages, opening = iter(manuscript.pages), []
    for page in pages:  # A failed page does not tell which layout was asked for.
        opening.append(page)
        if not page.error:
            break
    form, envelope = opening[-1].form, opening[-1].envelope
    columns = _columns("form", form.field_names) if form else _columns("envelope" if envelope else "text", [])
    records = _form if form else route if envelope else _writing
    yield _titles(columns)
    for page in chain(opening, pages):
        common = {"file": manuscript.name, "page": page.number, **outcome(page)}
        yield _rows(columns, [common | record for record in records(page)] or [common])


def _columns(layout: str, field_names: list[str]) -> list[str]:
    own = {"form": (*(FIELD + name for name in field_names), "needs_review"), "envelope": ENVELOPE}
    # Programs that count columns know those of writing without the verdict, so there it comes last.
    return [*FIRST, *own[layout], *LAST] if layout in own else [*FIRST, *WRITING, *LAST, "needs_review"]


def _titles(columns: list[str]) -> bytes:
    titles = [bare if (bare := column.removeprefix(FIELD)) not in columns else column for column in columns]
    return sheet.BOM + sheet.encode_rows([[guarded(" ".join(title.split())) for title in titles]])


def _rows(columns: list[str], records: list[Record]) -> bytes:
    return sheet.encode_rows([guarded(record.get(column)) for column in columns] for record in records)


def failed(failure: Failure) -> Record:
    return {"status": "failed", "needs_review": True, "notes": f"{failure.code}: {failure.detail}"}


def outcome(page: Page, *, has_template_column: bool = False) -> Record:
    if page.error:
        return failed(page.error)
    form, envelope = page.form, page.envelope
    doubts = [f"{field.name}: {' '.join(field.reasons)}" for field in page.fields if field.needs_review]
    kinds = Counter[type](type(part) for part, _ in page.open_parts())
    doubts += [f"{name}: {kinds[kind]}" for kind, name in _COUNTED.items() if kinds[kind]]
    remarks = [*([form.note] if form else envelope.reasons if envelope else []), page.note]
    named = has_template_column and page.is_letter
    if form and form.matched and not named and (form.pages > 1 or len(page.fields) < len(form.field_names)):
        remarks.insert(0, f"{form.template}, page {form.page} of {form.pages}")
    return {
        "status": _status(page),
        "needs_review": page.needs_review,
        "notes": "; ".join(filter(None, [*page.warnings, *doubts, *remarks])),
    }


def _status(page: Page) -> str:
    if "unreadable_scan" in page.warnings:
        return "unreadable"
    if {"blank_page", "empty_form", "separator_page"} & {*page.warnings} and not page.unread:
        return "blank"
    return "other_form" if page.form and not page.form.matched else "read"


def _form(page: Page) -> Iterator[Record]:
    if page.fields:
        values: Record = {FIELD + field.name: field.value for field in page.fields}
        yield values | {"confidence": min(field.confidence for field in page.fields)}


def route(page: Page) -> Iterator[Record]:
    if envelope := page.envelope:
        record: Record = {"written_postcode": envelope.postcode, "address": ", ".join(page.text.splitlines())}
        for route in envelope.routes[:1]:
            record |= {"place": route.place, "postcode": route.postcode, "confidence": route.confidence}
            record["entry"] = "; ".join(f"{title}: {value}" for title, value in route.entry.items() if value)
        yield record


def _writing(page: Page) -> Iterator[Record]:
    for region in regions(page):
        if cell := region.cell:
            place: Record = {"row": cell.row, "column": cell.column, **cell.box._asdict()}
            yield place | {"text": cell.text, "confidence": cell.confidence}
            continue
        for number, line in enumerate(region.lines, 1):
            confidence = min((word.confidence for word in line.words if word.standing), default=None)
            yield {"line": number, "text": line.text, "confidence": confidence, **line.box._asdict()}
