"""Jobs taken through the record by hand, with no worker."""

from olai_shared.record.jobs import Submission


def accept(services, tenant="acme", filename="scan", pins=None):
    submission = Submission(tenant, filename, 1, {"script": "none"}, "normal", None, None, "")
    job, (order,) = services.jobs.accept(services.jobs.reserve(pins), submission)
    return services.work.spec(job.id), order


def split(services, pages, **job):
    spec, order = accept(services, **job)
    return spec, services.work.split(spec, services.work.claim(order.ticket, "split", None).ticket, pages)


def finished(services, page, **job):
    """The id of a job that has read `page`."""
    spec, (order,) = split(services, 1, **job)
    services.work.finish(spec, order.ticket, page)
    return spec.id
