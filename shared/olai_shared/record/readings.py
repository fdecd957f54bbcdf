"""What the record derives from a page's result: its row for search and statistics, and its items in the queue.

Both are made afresh from the result and all its corrections, so making a correction and undoing one are the same step.
The caller holds the job's lock.
"""

import random
import time
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select, update

from olai.corrections import Correction, apply, doubts, targets
from olai.forms import documents
from olai.geometry import Box
from olai.results import Barcode, Form, FormField, Page
from olai_shared.record import queue
from olai_shared.record.search import searchable
from olai_shared.record.tables import Origin, Outcome, corrections, pages, readings, tenants
from olai_shared.record.transitions import JobRow
from olai_shared.settings import Settings

_ADD = insert(readings)
_SHARE = select(tenants.c.sample_share).filter_by(name=bindparam("tenant"))


def add(connection: Connection, settings: Settings, job: JobRow, page: Page) -> None:
    """For a page that has just been read."""
    accepted = [field.name for field in page.fields if not field.needs_review]
    share = (accepted and connection.scalar(_SHARE, {"tenant": job.tenant})) or 0
    sample = [name for name in accepted if random.random() < share]
    row = _first_reading(settings, job, page, time.time(), sample)
    connection.execute(_ADD, row | searchable(connection, job.tenant, page))
    queue.add(connection, job, page.number, _template(page), doubts(_with_sample(page, sample), settings.review_below))


def refresh(connection: Connection, settings: Settings, job: JobRow, page: Page, made: list[Correction]) -> None:
    """`page` is as it was read, perhaps by a release that kept no such row; `made` are all its corrections."""
    corrected = apply(page, made)
    text = searchable(connection, job.tenant, corrected)
    rewritten = update(readings).filter_by(job_id=job.id, page=page.number).values(text).returning(readings.c.sample)
    if (sample := connection.scalar(rewritten)) is None:
        sample = []
        connection.execute(_ADD, _first_reading(settings, job, page, job.ended_at or job.created_at, sample) | text)
    connection.execute(update(pages).filter_by(job_id=job.id, number=page.number).values(indexed=True))
    open_ = doubts(_with_sample(corrected, sample), settings.review_below)
    queue.replace(connection, job, page.number, _template(page), open_)
    _classify_corrections(connection, settings, job, page, sample)


def mark_broken_documents(connection: Connection, job: str) -> None:
    """For a job whose last page has ended. Its rows tell enough to group its pages, so no result is fetched."""
    own = readings.c.job_id == job
    grouped = readings.c.sheet.is_not(None) | (readings.c.outcome == Outcome.SEPARATOR)
    columns = (readings.c[name] for name in ("page", "template", "sheet", "sheets", "broken"))
    rows = connection.execute(select(*columns).where(own, grouped).order_by(readings.c.page)).all()
    firsts = {min(document.pages) for document in documents(map(_outline, rows)) if document.reasons}
    if changed := firsts ^ {row.page for row in rows if row.broken}:
        connection.execute(update(readings).where(own, readings.c.page.in_(changed)).values(broken=~readings.c.broken))


def _outline(row: JobRow) -> Page:
    """As much of a page as its grouping needs."""
    if row.sheet is None:
        code = Barcode(format="", text="", box=Box(0, 0, 0, 0))
        return Page(number=row.page, warnings=["separator_page"], barcodes=[code])
    form = Form(template=row.template, matched=True, score=1, field_names=[], page=row.sheet, pages=row.sheets)
    return Page(number=row.page, form=form)


def _first_reading(settings: Settings, job: JobRow, page: Page, at: float, sample: list[str]) -> dict[str, Any]:
    if "blank_page" in page.warnings:
        outcome = Outcome.BLANK
    elif "separator_page" in page.warnings:
        outcome = Outcome.SEPARATOR
    elif page.form and page.form.needs_review and not page.form.matched:
        outcome = Outcome.OTHER_FORM
    else:
        outcome = Outcome.FLAGGED if doubts(page, settings.review_below) else Outcome.CLEAN
    where = {"job_id": job.id, "page": page.number, "tenant": job.tenant, "batch": job.batch}
    sheet = {"sheet": page.form.page, "sheets": page.form.pages} if page.form and page.form.matched else {}
    return (
        where
        | sheet
        | {"template": _template(page), "outcome": outcome, "broken": False, "read_at": at, "sample": sample}
    )


def _template(page: Page) -> str | None:
    return page.form.template if page.form and page.form.matched else None


def _with_sample(page: Page, sample: list[str]) -> Page:
    """For the queue alone: in every result, a sampled value still needs no review."""

    def marked(field: FormField) -> FormField:
        unchecked = field.name in sample and not field.original and not field.needs_review
        return field.model_copy(update={"needs_review": True, "reasons": [queue.SAMPLE]}) if unchecked else field

    return page.model_copy(update={"fields": [marked(field) for field in page.fields]})


def _classify_corrections(
    connection: Connection, settings: Settings, job: JobRow, page: Page, sample: list[str]
) -> None:
    """Note for the supervisor why each new one came before a reviewer, and whether the reading was wrong."""
    new = corrections.c.job_id == job.id, corrections.c.page == page.number, corrections.c.origin.is_(None)
    flagged, parts = {doubt.target for doubt in doubts(page, settings.review_below).values()}, targets.parts(page)
    for target, text in connection.execute(select(corrections.c.target, corrections.c.text).where(*new)).all():
        field = queue.field_of(target)
        origin = Origin.FLAGGED if target in flagged else Origin.SAMPLE if field in sample else Origin.UNPROMPTED
        changed = target in parts and targets.reading(parts[target])[0] != text
        values = {"template": _template(page), "field": field, "origin": origin, "changed": changed}
        connection.execute(update(corrections).where(*new, corrections.c.target == target).values(values))
