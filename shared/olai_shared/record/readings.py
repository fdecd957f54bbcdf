"""What the record derives from a page's result: its row for search and statistics, and its items in the queue.

Both are made afresh from the result and all its corrections, so making a correction and undoing one are the same step.
The caller holds the job's lock.
"""

import random
import time
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select, update

from olai.corrections import Correction, Doubt, apply, doubts, targets
from olai.corrections.doubts import doubt_of, unchecked
from olai.forms import documents
from olai.geometry import Box
from olai.layouts.form.documents import Outline
from olai.layouts.form.rules import Rule
from olai.results import Barcode, Form, FormDocument, Page
from olai_shared.record import queue
from olai_shared.record.documents import erased_outlines
from olai_shared.record.search import searchable
from olai_shared.record.tables import Origin, Outcome, corrections, pages, readings, tenants
from olai_shared.record.transitions import JobRow
from olai_shared.settings import Settings

_RULED = {"name", "kind", "value", "confidence", "box", "needs_review"}
"""What is kept of a field that a rule across pages names."""
_ADD = insert(readings)
_SHARE = select(tenants.c.sample_share).filter_by(name=bindparam("tenant"))


def with_threshold(page: Page, settings: Settings) -> Page:
    """A result that 0.2.0 stored does not say below which confidence its words were queued."""
    known = "review_below" in page.model_fields_set
    return page if known else page.model_copy(update={"review_below": settings.review_below})


def add(connection: Connection, settings: Settings, job: JobRow, page: Page) -> bool:
    """For a page that has just been read. Tells whether any of it was queued."""
    page = with_threshold(page, settings)
    accepted = [targets.target(value) for value in unchecked(page)]
    share = (accepted and connection.scalar(_SHARE, {"tenant": job.tenant})) or 0
    sample = [queue.field_of(target) or target for target in accepted if random.random() < share]
    connection.execute(_ADD, _first_reading(job, page, time.time(), sample) | _derived(connection, job, page))
    queue.add(connection, job, page.number, _template(page), open_ := doubts(page, sample=_drawn(page, sample)))
    return bool(open_)


def refresh(connection: Connection, settings: Settings, job: JobRow, page: Page, made: list[Correction]) -> None:
    """`page` is as it was read, perhaps by a release that kept no such row; `made` are all its corrections."""
    page = with_threshold(page, settings)
    corrected = apply(page, made)
    derived = _derived(connection, job, corrected)
    rewritten = update(readings).filter_by(job_id=job.id, page=page.number).values(derived).returning(readings.c.sample)
    if (sample := connection.scalar(rewritten)) is None:
        sample = []
        connection.execute(_ADD, _first_reading(job, page, job.ended_at or job.created_at, sample) | derived)
    own = update(pages).filter_by(job_id=job.id, number=page.number)
    connection.execute(own.values(indexed=True, outline=outline(job, corrected)))
    drawn = _drawn(page, sample)
    queue.replace(connection, job, page.number, _template(page), doubts(corrected, sample=drawn), queue.PAGE_PLACES)
    _classify_corrections(connection, job, page, drawn)
    if derived["ruled"] and job.ended_at:
        mark_broken_documents(connection, job)


def outline(job: JobRow, page: Page) -> dict[str, Any]:
    return Outline.of(page, job.split or "page").to_dict()


def mark_broken_documents(connection: Connection, job: JobRow) -> None:
    """For a job whose last page has ended. Its rows tell enough to group its pages, so no result is fetched."""
    own = readings.c.job_id == job.id
    grouped = readings.c.sheet.is_not(None) | (readings.c.outcome == Outcome.SEPARATOR)
    columns = (readings.c[name] for name in ("page", "template", "sheet", "sheets", "broken", "ruled", "sample"))
    rows = connection.execute(select(*columns).where(own, grouped).order_by(readings.c.page)).all()
    stack: list[Page | Outline] = [*map(_stand_in, rows), *erased_outlines(connection, job.id)]
    stack.sort(key=lambda page: page.number)
    broken = [document for document in documents(stack) if document.reasons]
    firsts = {min(document.pages) for document in broken}
    if changed := firsts ^ {row.page for row in rows if row.broken}:
        connection.execute(update(readings).where(own, readings.c.page.in_(changed)).values(broken=~readings.c.broken))
    _queue_broken_rules(connection, job, {row.page: row for row in rows if row.ruled}, broken)


def _queue_broken_rules(
    connection: Connection, job: JobRow, ruled: dict[int, JobRow], broken: list[FormDocument]
) -> None:
    """A rule across pages that fails puts its fields before a person, unless they have been or will be anyway."""
    suspects: dict[int, set[str]] = {}
    for document in broken:
        values = {field.name: str(field.value) for field in document.fields}
        rules = (
            Rule.model_validate(rule) for page in document.pages if page in ruled for rule in ruled[page].ruled["rules"]
        )
        whole = (rule for rule in rules if values.keys() >= {*rule.names})
        names = {name for rule in whole if not rule.holds([values[one] for one in rule.names]) for name in rule.names}
        suspects |= dict.fromkeys(document.pages, names)
    for page in suspects.keys() & ruled.keys() | queue.pages_with(connection, job.id, queue.DOCUMENT_PLACES):
        row, names = ruled[page], suspects.get(page, set())
        items = {
            queue.DOCUMENT_PLACES[place]: Doubt.model_validate(item)
            for name, (place, item) in row.ruled["unchecked"].items()
            if name in names and name not in row.sample
        }
        queue.replace(connection, job, page, row.template, items, queue.DOCUMENT_PLACES)


def _derived(connection: Connection, job: JobRow, page: Page) -> dict[str, Any]:
    """The columns that follow the corrections."""
    here = {field.name: field for field in page.fields}
    rules = [rule for rule in (page.form and page.form.rules) or [] if {*_names(rule)} - here.keys()]
    named = {name for rule in rules for name in _names(rule)}
    fields = [field.model_dump(mode="json", include=_RULED) for name, field in here.items() if name in named]
    accepted = {targets.target(value) for value in unchecked(page)} if rules else set()
    items = {
        field.name: (place, doubt_of(page, field, ["rule_failed"]).to_dict())
        for place, field in enumerate(page.fields)
        if field.name in named and targets.target(field) in accepted
    }
    ruled = {"rules": rules, "fields": fields, "unchecked": items} if rules else None
    return {**searchable(connection, job.tenant, page), "ruled": ruled}


def _names(rule: dict[str, Any]) -> tuple[str, ...]:
    return Rule.model_validate(rule).names


def _stand_in(row: JobRow) -> Page:
    """As much of a page as the checks of its document need."""
    if row.sheet is None:
        code = Barcode(format="", text="", box=Box(0, 0, 0, 0))
        return Page(number=row.page, warnings=["separator_page"], barcodes=[code])
    form = Form(template=row.template, matched=True, score=1, field_names=[], page=row.sheet, pages=row.sheets)
    ruled = row.ruled or {"rules": [], "fields": []}
    return Page(number=row.page, form=form.model_copy(update={"rules": ruled["rules"]}), fields=ruled["fields"])


def _first_reading(job: JobRow, page: Page, at: float, sample: list[str]) -> dict[str, Any]:
    if "blank_page" in page.warnings and not page.needs_review:
        outcome = Outcome.BLANK
    elif "separator_page" in page.warnings:
        outcome = Outcome.SEPARATOR
    elif page.form and page.form.needs_review and not page.form.matched:
        outcome = Outcome.OTHER_FORM
    else:
        outcome = Outcome.FLAGGED if page.needs_review else Outcome.CLEAN
    where = {"job_id": job.id, "page": page.number, "tenant": job.tenant, "batch": job.batch}
    sheet = (
        {"sheet": page.form.page, "sheets": page.form.pages} if page.form and Outline.of(page).kind == "form" else {}
    )
    return (
        where
        | sheet
        | {"template": _template(page), "outcome": outcome, "broken": False, "read_at": at, "sample": sample}
    )


def _template(page: Page) -> str | None:
    return page.form.template if page.form and page.form.matched else None


def _drawn(page: Page, sample: list[str]) -> set[str]:
    """As targets."""
    return {f"field:{name}" for name in sample} if page.fields else {*sample}


def _classify_corrections(connection: Connection, job: JobRow, page: Page, drawn: set[str]) -> None:
    """Note for the supervisor why each new one came before a reviewer, and whether the reading was wrong."""
    new = corrections.c.job_id == job.id, corrections.c.page == page.number, corrections.c.origin.is_(None)
    flagged = {targets.target(part) for part, _ in page.open_parts()}
    for target, text in connection.execute(select(corrections.c.target, corrections.c.text).where(*new)).all():
        origin = Origin.FLAGGED if target in flagged else Origin.SAMPLE if target in drawn else Origin.UNPROMPTED
        part = targets.find(page, target)
        changed = part is not None and part is not page and targets.reading(part)[0] != text
        values = {"template": _template(page), "field": queue.field_of(target), "origin": origin, "changed": changed}
        connection.execute(update(corrections).where(*new, corrections.c.target == target).values(values))
