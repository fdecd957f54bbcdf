"""What the record derives from a page's result: its row for search and statistics, and its items in the queue.

Both are made afresh from the result and all its corrections, so making a correction and undoing one are the same step.
The caller holds the job's lock.
"""

import random
import time
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select, update

from olai.corrections import Correction, apply, doubts, targets
from olai.corrections.doubts import unchecked
from olai.layouts.form.documents import Outline
from olai.results import Page
from olai_shared.record import broken_forms, queue
from olai_shared.record.search import searchable
from olai_shared.record.tables import AnyRow, Origin, Outcome, corrections, pages, readings, tenants
from olai_shared.settings import Settings

_ADD = insert(readings)
_SHARE = select(tenants.c.sample_share).filter_by(name=bindparam("tenant"))


def with_threshold(page: Page, settings: Settings) -> Page:
    """A result that 0.2.0 stored does not say below which confidence its words were queued."""
    known = "review_below" in page.model_fields_set
    return page if known else page.model_copy(update={"review_below": settings.review_below})


def add(connection: Connection, settings: Settings, job: AnyRow, page: Page) -> bool:
    """For a page that has just been read. Tells whether any of it was queued."""
    page = with_threshold(page, settings)
    accepted = [targets.target(value) for value in unchecked(page)]
    share = (accepted and connection.scalar(_SHARE, {"tenant": job.tenant})) or 0
    sample = [queue.field_of(target) or target for target in accepted if random.random() < share]
    connection.execute(_ADD, _first_reading(job, page, time.time(), sample) | _derived(connection, job, page))
    queue.add(connection, job, page.number, _template(page), open_ := doubts(page, sample=_drawn(page, sample)))
    return bool(open_)


def refresh(connection: Connection, settings: Settings, job: AnyRow, page: Page, made: list[Correction]) -> None:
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
        broken_forms.mark(connection, job)


def outline(job: AnyRow, page: Page) -> dict[str, Any]:
    return Outline.of(page, job.split or "page").to_dict()


def _derived(connection: Connection, job: AnyRow, page: Page) -> dict[str, Any]:
    """The columns that follow the corrections."""
    return {**searchable(connection, job.tenant, page), "ruled": broken_forms.rules_across_pages(page)}


def _first_reading(job: AnyRow, page: Page, at: float, sample: list[str]) -> dict[str, Any]:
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


def _classify_corrections(connection: Connection, job: AnyRow, page: Page, drawn: set[str]) -> None:
    """Note for the supervisor why each new one came before a reviewer, and whether the reading was wrong."""
    new = corrections.c.job_id == job.id, corrections.c.page == page.number, corrections.c.origin.is_(None)
    flagged = {targets.target(part) for part, _ in page.open_parts()}
    for target, text in connection.execute(select(corrections.c.target, corrections.c.text).where(*new)).all():
        origin = Origin.FLAGGED if target in flagged else Origin.SAMPLE if target in drawn else Origin.UNPROMPTED
        part = targets.find(page, target)
        changed = part is not None and part is not page and targets.reading(part)[0] != text
        values = {"template": _template(page), "field": queue.field_of(target), "origin": origin, "changed": changed}
        connection.execute(update(corrections).where(*new, corrections.c.target == target).values(values))
