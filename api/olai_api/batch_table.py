"""A batch as one table, fetched a page at a time."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from olai.export.table import Source, Table
from olai.forms import Definition
from olai.layouts import DEFAULT_LAYOUT
from olai.results import Failure, Page
from olai_api import readings, templates
from olai_api.access import caller
from olai_api.context import services
from olai_shared.errors import MissingObjectError, NotFoundError
from olai_shared.record.job import Job
from olai_shared.record.jobs import CANCELLED
from olai_shared.services import Services

log = logging.getLogger(__name__)

DELETED = Failure(code="deleted", detail="it was deleted while this table was made")


def table(batch: str, template: str | None) -> Table:
    """Of the jobs that the batch has now. Its rows need no request's context."""
    stores, tenant = services(), caller().tenant
    contents = stores.batches.contents(tenant, batch)
    definitions = list(_definitions(stores, contents.templates))
    names = sorted({one.name for one in definitions})
    if template and template not in names and (template := templates.form_name(template)) not in names:
        raise NotFoundError(f"the batch has no such template; it has {', '.join(names) or 'none'}")
    sources = (_source(stores, job) for job in stores.batches.jobs(tenant, batch, contents.last_job))
    return Table.of(sources, contents.layouts, definitions, template, contents.metadata, split=contents.split)


def _definitions(stores: Services, assets: Iterable[str]) -> Iterator[Definition]:
    """Those that can be had. Each job of one that is missing gets a row that says so."""
    for asset in assets:
        with suppress(MissingObjectError):
            yield templates.definition(stores, asset)


def _source(stores: Services, job: Job) -> Source:
    layout = job.options.get("layout", DEFAULT_LAYOUT)
    source = partial(Source, job.filename, job.id, layout, metadata=job.metadata, split=job.split)
    pinned = stores.assets.pinned(job.id).templates() if job.template else []
    try:
        definitions = {(one := templates.definition(stores, asset)).name: one for asset in pinned}
    except MissingObjectError as error:
        return source(Failure(code=error.code, detail=str(error)))
    if job.ended_at and job.pages.total:
        return source(readings.among_erased(stores, job, _pages(stores, job)), definitions)
    return source((job.error or CANCELLED) if job.ended_at else None, definitions)


def _pages(stores: Services, job: Job) -> Iterator[Page]:
    """A page whose result is gone fails alone, and so does a job that is deleted meanwhile."""
    for number, failure in (stores.jobs.outcomes(job) or {1: DELETED}).items():
        try:
            yield from readings.pages(stores, job, {number: failure})
        except MissingObjectError as error:
            if stores.work.was_deleted(job.id):
                yield Page(number=number, error=DELETED)
                return
            if stores.work.was_deleted(job.id, [number]):
                yield Page(number=number, error=DELETED)
                continue
            log.error("page %d of job %s has lost its result: %s", number, job.id, error)
            yield Page(number=number, error=Failure(code=error.code, detail=str(error)))
