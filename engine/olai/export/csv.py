"""A table for a spreadsheet: a row for each form, envelope, cell of a grid or line of text."""

import re
from collections.abc import Callable, Iterator
from itertools import chain

from olai.export import sheet
from olai.export.characters import fit
from olai.export.contract import Export, Manuscript
from olai.export.regions import regions
from olai.results import Page

Value = str | float | None
Record = dict[str, Value]

FIRST, LAST = ("file", "page", "status"), ("confidence", "notes")
WRITING = ("line", "row", "column", "text", "x", "y", "width", "height")
ENVELOPE = ("place", "postcode", "entry", "written_postcode", "address", "needs_review")
FIELD = "field:"
"""Keeps a field apart from a column of the same name."""

_NUMERIC = re.compile(r"[\s(.$]*[0-9][-0-9\s.,/:%)]*([eE][-+]?[0-9]+)?")
_SHOWN_AS_WRITTEN = re.compile(r"(?=.{1,11}$)(0|[1-9][0-9]*)(\.[0-9]*[1-9])?")


def export(manuscript: Manuscript) -> Export:
    """Every page has at least one row, whatever became of it."""
    return Export("text/csv; charset=utf-8", ".csv", _chunks(manuscript))


def _chunks(manuscript: Manuscript) -> Iterator[bytes]:
    pages, opening = iter(manuscript.pages), []
    for page in pages:  # A failed page does not tell which layout was asked for.
        opening.append(page)
        if not page.error:
            break
    middle, records = _table(opening[-1])
    columns = (*FIRST, *middle, *LAST)
    titles = [bare if (bare := column.removeprefix(FIELD)) not in columns else column for column in columns]
    yield sheet.MARK + sheet.encode_rows([[_cell(" ".join(title.split())) for title in titles]])
    for page in chain(opening, pages):
        common = {"file": manuscript.name, "page": page.number, **_outcome(page)}
        rows = (common | record for record in list(records(page)) or [{}])
        yield sheet.encode_rows([_cell(row.get(column)) for column in columns] for row in rows)


def _table(page: Page) -> tuple[tuple[str, ...], Callable[[Page], Iterator[Record]]]:
    if page.form:
        return (*(FIELD + name for name in page.form.field_names), "needs_review"), _form
    return (ENVELOPE, _envelope) if page.envelope else (WRITING, _writing)


def _outcome(page: Page) -> Record:
    if page.error:
        return {"status": "failed", "needs_review": True, "notes": f"{page.error.code}: {page.error.detail}"}
    blank = "blank_page" in page.warnings or "empty_form" in page.warnings
    foreign = page.form is not None and not page.form.matched
    doubts = [f"{field.name}: {' '.join(field.reasons)}" for field in page.fields if field.needs_review]
    reasons = page.envelope.reasons if page.envelope else []
    return {
        "status": "blank" if blank else "other_form" if foreign else "read",
        "needs_review": foreign or bool(doubts) or (page.envelope is not None and page.envelope.needs_review),
        "notes": "; ".join([*page.warnings, *doubts, *reasons]),
    }


def _form(page: Page) -> Iterator[Record]:
    if page.fields:
        values: Record = {FIELD + field.name: field.value for field in page.fields}
        yield values | {"confidence": min(field.confidence for field in page.fields)}


def _envelope(page: Page) -> Iterator[Record]:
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
            confidence = min((word.confidence for word in line.words if word.text), default=None)
            yield {"line": number, "text": line.text, "confidence": confidence, **line.box._asdict()}


def _cell(value: Value) -> Value:
    """Excel would make 100 of 00100, round a long number, and make a date of 3/4. A tab after them keeps them text."""
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, str):
        return value
    text = fit(value)
    return f"{text}\t" if _NUMERIC.fullmatch(text) and not _SHOWN_AS_WRITTEN.fullmatch(text) else text
