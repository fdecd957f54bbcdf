"""The table's columns and rows, whatever its format."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from re import fullmatch
from typing import Any, NamedTuple

from olai.errors import InvalidTemplateError
from olai.export import csv
from olai.layouts.form.definition import Definition
from olai.layouts.form.documents import Outline, Split, documents
from olai.results import Failure, FormDocument, FormField, Page

Value = str | bool | int | float | date | Decimal | None
Row = dict[str, Value]

LAST = ("needs_review", "confidence", "notes", "pages", "job")
SPLIT_COLUMNS = ("document", "text")
"""Only a table of files that were split has these, so that a program which counts columns still finds its own."""
LAYOUT_COLUMNS = {"form": ("template",), "envelope": ("place", "postcode", "entry", "written_postcode", "address")}
"""The columns of each layout. Any other has its `text`."""
_RESERVED = {*csv.FIRST, *LAST, "template"}
METADATA = "metadata."
"""Begins the title of a column of the sender's own."""


@dataclass(frozen=True)
class Source:
    """A file that was sent to be read."""

    name: str
    job: str
    layout: str
    pages: Iterable[Page | Outline] | Failure | None
    """Corrected and in order; or why the file could not be opened; or None while it is being read. An outline
    stands for an erased page."""
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    """Of its templates, by name."""
    metadata: Mapping[str, Any] = field(default_factory=dict)
    split: Split | None = None


class _Summary(NamedTuple):
    """What a document's row takes from one of its pages."""

    outcome: csv.Record
    writing: csv.Record
    fields: list[FormField]


@dataclass(frozen=True)
class Table:
    titles: Sequence[str]
    rows: Iterable[Row]
    """Each by title. They can be gone through only once."""

    @classmethod
    def of(
        cls,
        sources: Iterable[Source],
        layouts: Collection[str],
        definitions: Iterable[Definition],
        template: str | None = None,
        metadata: Iterable[str] = (),
        split: bool = False,
    ) -> "Table":
        """`layouts`, `definitions` and the keys of `metadata` are all that the sources have, and `split` is whether
        any has one.

        Forms share the columns of fields of one name. With no `template` to keep to, every source has a row,
        whatever became of it.
        """
        own = [
            title
            for layout in (["form"] if template else sorted(layouts))
            for title in LAYOUT_COLUMNS.get(layout, ["text"])
        ]
        names = [one.name for form in definitions if template in (None, form.name) for one in form.expanded]
        given = [title for title in SPLIT_COLUMNS if split and title not in own] + [METADATA + key for key in metadata]
        taken = _RESERVED | {*own, *given}
        titles = {name: csv.FIELD + name if name in taken or name.startswith(csv.FIELD) else name for name in names}
        rows = (row for source in sources for row in _rows(source, titles, template, split))
        return cls([*csv.FIRST, *dict.fromkeys(own), *titles.values(), *LAST, *given], rows)


def _rows(source: Source, titles: Mapping[str, str], template: str | None, split: bool) -> Iterator[Row]:
    common: Row = {"file": source.name, "job": source.job}
    for key, value in source.metadata.items():
        common[METADATA + key] = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
    if template and template not in source.definitions:
        return
    if source.pages is None:
        yield common | {"status": "pending"}
    elif isinstance(source.pages, Failure):
        yield from [] if template else [common | csv.failed(source.pages)]
    elif source.layout == "form" or source.split:
        for row, split_values in _documents(source.pages, source, titles, template):
            yield common | row | (split_values if split else {})
    else:
        pages = (page for page in source.pages if isinstance(page, Page))
        yield from (common | {"page": page.number, **csv.outcome(page), **_writing(page)} for page in pages)


def _documents(
    pages: Iterable[Page | Outline], source: Source, titles: Mapping[str, str], template: str | None
) -> Iterator[tuple[Row, Row]]:
    """Each one's row, and its values for the columns `SPLIT_COLUMNS`."""
    summaries: dict[int, _Summary] = {}

    def summarised() -> Iterator[Page | Outline]:
        for page in pages:
            if isinstance(page, Page):
                summaries[page.number] = _Summary(
                    csv.outcome(page, has_template_column=True), _writing(page), page.fields
                )
            yield page

    found = False
    for document in documents(summarised(), source.definitions, source.split or "page"):
        found = True
        own = [summaries.pop(number) for number in document.pages]
        if template in (None, document.template):
            row = _document(document, own, titles)
            text = "\n\n".join(str(page.writing["text"]) for page in own if page.writing.get("text"))
            if source.layout != "form":
                confidences = [value for page in own if isinstance(value := page.writing.get("confidence"), float)]
                row |= own[0].writing | {"confidence": min(confidences, default=None)}
            yield row, {"document": document.number, "text": text}
    if not found and not template:
        yield {"page": 1, "status": "blank", "needs_review": False}, {}


def _document(document: FormDocument, pages: list[_Summary], titles: Mapping[str, str]) -> Row:
    if unknown := [one.name for one in document.fields if one.name not in titles]:
        raise InvalidTemplateError(f"the field {unknown[0]!r} came after the table was begun; ask for it again")
    statuses = [page.outcome["status"] for page in pages]
    notes = "; ".join(str(page.outcome["notes"]) for page in pages if page.outcome["notes"])
    reasons = [reason for reason in document.reasons if reason not in statuses and reason not in notes]
    values = {one.name: one.value for one in document.fields}
    rivals = [
        f"page {number} has {one.name} {one.value}"
        for number, page in zip(document.pages, pages, strict=True)
        for one in page.fields
        if one.value and one.value != values[one.name]
    ]
    after = [f"after separator {document.separator}"] if document.separator else []
    return {
        "page": min(document.pages),
        "pages": len(document.pages),
        "status": "read" if "read" in statuses else statuses[0],
        "template": document.template,
        **{titles[one.name]: _typed(one) for one in document.fields},
        "needs_review": document.needs_review,
        "confidence": min((one.confidence for one in document.fields), default=None),
        "notes": "; ".join(filter(None, [*reasons, notes, *rivals, *after])),
    }


_TYPES: dict[str, tuple[str, Callable[[str], Value]]] = {
    "date": (r"[0-9]{4}-[0-9]{2}-[0-9]{2}", date.fromisoformat),
    "amount": (r"-?[0-9]+\.[0-9]{2}", Decimal),
}


def _typed(field: FormField) -> Value:
    """A date or an amount that was not understood stays the text that it is."""
    if field.kind in _TYPES and isinstance(field.value, str):
        pattern, parse = _TYPES[field.kind]
        with suppress(ValueError):
            return parse(field.value) if fullmatch(pattern, field.value) else field.value
    return field.value


def _writing(page: Page) -> csv.Record:
    if page.envelope:
        return next(csv.route(page))
    if page.fields and not page.is_letter:
        return {}
    words = (word for line in page.lines for word in line.words if word.text)
    return {"text": page.text, "confidence": min((word.confidence for word in words), default=None)}
