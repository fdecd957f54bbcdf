"""A batch as one table, fetched a page at a time."""

from collections.abc import Iterator

from olai.export.table import Source, Table
from olai.layouts import DEFAULT_LAYOUT
from olai.results import Failure, Page
from olai_api import readings, templates
from olai_api.access import caller
from olai_api.context import services
from olai_shared.errors import MissingObjectError, NotFoundError
from olai_shared.record.job import Job
from olai_shared.record.jobs import CANCELLED
from olai_shared.services import Services


def table(batch: str, template: str | None) -> Table:
    """Of the jobs that the batch has now. Its rows need no request's context."""
    stores, tenant = services(), caller().tenant
    contents = stores.batches.contents(tenant, batch)
    definitions = [templates.definition(stores, asset) for asset in contents.templates]
    names = sorted({one.name for one in definitions})
    if template and template not in names and (template := templates.form_name(template)) not in names:
        raise NotFoundError(f"the batch has no such template; it has {', '.join(names) or 'none'}")
    sources = (_source(stores, job) for job in stores.batches.jobs(tenant, batch, contents.last_job))
    return Table.of(sources, contents.layouts, definitions, template)


def _source(stores: Services, job: Job) -> Source:
    layout = job.options.get("layout", DEFAULT_LAYOUT)
    pinned = stores.assets.pinned(job.id).templates() if job.template else []
    definitions = {(one := templates.definition(stores, asset)).name: one for asset in pinned}
    if job.ended_at and job.pages.total:
        return Source(job.filename, job.id, layout, _pages(stores, job), definitions)
    return Source(job.filename, job.id, layout, (job.error or CANCELLED) if job.ended_at else None, definitions)


def _pages(stores: Services, job: Job) -> Iterator[Page]:
    """A job that is deleted meanwhile does not spoil the table."""
    try:
        yield from readings.pages(stores, job, stores.jobs.outcomes(job))
    except MissingObjectError:
        if stores.work.spec(job.id):
            raise
        yield Page(number=1, error=Failure(code="deleted", detail="the job was deleted while this table was made"))
