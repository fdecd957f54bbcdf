"""Finds a job's forms that lack a page, are out of order, or break a rule across pages.

The rows of `readings` hold all that this needs, so no result is fetched. The caller holds the job's lock.
"""

from typing import Any

from sqlalchemy import Connection, select, update

from olai.corrections import Doubt
from olai.corrections.doubts import doubt_of, unchecked
from olai.forms import documents
from olai.geometry import Box
from olai.layouts.form.documents import Outline
from olai.layouts.form.rules import Rule
from olai.results import Barcode, Form, FormDocument, FormField, Page
from olai_shared.record import queue
from olai_shared.record.documents import erased_outlines
from olai_shared.record.tables import AnyRow, Outcome, readings

_KEPT_OF_A_FIELD = {"name", "kind", "value", "confidence", "box", "needs_review"}


def rules_across_pages(page: Page) -> dict[str, Any] | None:
    """The column `ruled`: those rules, their fields on this page, and an item for each that nobody has checked."""
    here = {field.name for field in page.fields}
    rules = [rule for rule in (page.form and page.form.rules) or [] if _names(rule) - here]
    if not rules:
        return None
    named = {name for rule in rules for name in _names(rule)}
    accepted = {value.name for value in unchecked(page) if isinstance(value, FormField)}
    return {
        "rules": rules,
        "fields": [
            field.model_dump(mode="json", include=_KEPT_OF_A_FIELD) for field in page.fields if field.name in named
        ],
        "unchecked": {
            field.name: (place, doubt_of(page, field, ["rule_failed"]).to_dict())
            for place, field in enumerate(page.fields)
            if field.name in named & accepted
        },
    }


def mark(connection: Connection, job: AnyRow) -> None:
    """For a job whose last page has ended: flag each broken form's first page, and queue its failing rules' fields."""
    own = readings.c.job_id == job.id
    grouped = readings.c.sheet.is_not(None) | (readings.c.outcome == Outcome.SEPARATOR)
    columns = (readings.c[name] for name in ("page", "template", "sheet", "sheets", "broken", "ruled", "sample"))
    rows = connection.execute(select(*columns).where(own, grouped)).all()
    stack: list[Page | Outline] = [*map(_stand_in, rows), *erased_outlines(connection, job.id)]
    broken = [document for document in documents(sorted(stack, key=lambda page: page.number)) if document.reasons]
    firsts = {min(document.pages) for document in broken}
    if changed := firsts ^ {row.page for row in rows if row.broken}:
        connection.execute(update(readings).where(own, readings.c.page.in_(changed)).values(broken=~readings.c.broken))

    ruled = {row.page: row for row in rows if row.ruled}
    suspects = {page: _suspects(document, ruled) for document in broken for page in ruled.keys() & document.pages}
    for page in suspects.keys() | queue.pages_with(connection, job.id, queue.DOCUMENT_PLACES):
        items = _items(ruled[page], suspects.get(page, set()))
        queue.replace(connection, job, page, ruled[page].template, items, queue.DOCUMENT_PLACES)


def _suspects(document: FormDocument, ruled: dict[int, AnyRow]) -> set[str]:
    """The names of the fields of its rules that fail."""
    values = {field.name: str(field.value) for field in document.fields}
    rules = (Rule.model_validate(rule) for page in ruled.keys() & document.pages for rule in ruled[page].ruled["rules"])
    whole = (rule for rule in rules if values.keys() >= {*rule.names})
    return {name for rule in whole if not rule.holds([values[one] for one in rule.names]) for name in rule.names}


def _items(row: AnyRow, suspects: set[str]) -> dict[int, Doubt]:
    """By place. A field that was drawn for the sample has its item already."""
    return {
        queue.DOCUMENT_PLACES[place]: Doubt.model_validate(item)
        for name, (place, item) in row.ruled["unchecked"].items()
        if name in suspects and name not in row.sample
    }


def _names(rule: dict[str, Any]) -> set[str]:
    return {*Rule.model_validate(rule).names}


def _stand_in(row: AnyRow) -> Page:
    """As much of a page as the checks of its document need."""
    if row.sheet is None:
        code = Barcode(format="", text="", box=Box(0, 0, 0, 0))
        return Page(number=row.page, warnings=["separator_page"], barcodes=[code])
    form = Form(template=row.template, matched=True, score=1, field_names=[], page=row.sheet, pages=row.sheets)
    ruled = row.ruled or {"rules": [], "fields": []}
    return Page(number=row.page, form=form.model_copy(update={"rules": ruled["rules"]}), fields=ruled["fields"])
