"""Jobs taken through the record by hand, with no worker."""

import io

from olai.crops import Crops
from olai_shared.record.audit import Actor
from olai_shared.record.jobs import Submission
from tests.support import scans

DESK = Actor("acme", "desk")


def accept(services, tenant="acme", filename="scan", pins=None, webhook=None, options=None, **more):
    submission = Submission(tenant, filename, 1, options or {"script": "none"}, "normal", webhook, None, "", **more)
    job, (chain,) = services.jobs.accept(services.jobs.reserve(pins), submission)
    return services.work.spec(job.id), chain


def split(services, pages, **job):
    spec, chain = accept(services, **job)
    return spec, services.work.split(spec, services.work.claim(chain.ticket, "split", None).ticket, pages)


def finished(services, page, **job):
    """The id of a job that has read `page`."""
    spec, (chain,) = split(services, 1, **job)
    services.work.finish(spec, chain.ticket, page)
    return spec.id


def stored(services, page, **job):
    """The same, with a scan and a result that can be served."""
    files = services.files(made := finished(services, page, **job))
    files.put_scan(io.BytesIO(scans.encode(scans.page(size=(page.width, page.height)))))
    files.put_result(page, Crops([scans.page(size=(30, 40)) for _ in page.glyphs()]))
    return made
