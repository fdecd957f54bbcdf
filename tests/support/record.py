"""Jobs taken through the record by hand, with no worker."""

from olai_shared.record.audit import Actor
from olai_shared.record.jobs import Submission

DESK = Actor("acme", "desk")


def accept(services, tenant="acme", filename="scan", pins=None, webhook=None, **more):
    submission = Submission(tenant, filename, 1, {"script": "none"}, "normal", webhook, None, "", **more)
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
