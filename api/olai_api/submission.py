"""Accepting a scan. After the commit in `_create`, the job will end, whatever dies."""

import logging
from contextlib import suppress

from olai_api import assets, form, refusals, templates
from olai_api.access import Caller
from olai_api.context import services
from olai_api.problems import ProblemError
from olai_shared import logs
from olai_shared.errors import UnavailableError
from olai_shared.record.job import Job
from olai_shared.record.jobs import KeyTakenError, Submission
from olai_shared.record.tables import RECEIVING

log = logging.getLogger(__name__)

BACKLOG_RETRY_SECONDS = 10


def submit(caller: Caller) -> Job:
    """The request's job: a new one, or the one that an earlier request with its idempotency key made."""
    key = form.idempotency_key()
    if not (key and services().jobs.with_key(caller.tenant, key)):
        _admit(caller)
    with refusals.recording(caller.tenant):
        upload = form.receive(caller.tenant)
    job = None
    while not (job := job or _repeated(upload.submission)):
        with suppress(KeyTakenError):  # by a twin that was sent at the same moment
            job = _create(upload)
    with suppress(UnavailableError):  # The job is accepted, and its sender must hear so.
        services().jobs.withdraw_refusal(caller, upload.submission)
    return job


def report_refusal(caller: Caller) -> Job:
    """If the file did arrive after all, its job."""
    if (key := form.idempotency_key()) and (earlier := services().jobs.with_key(caller.tenant, key)):
        return earlier[0]
    _admit(caller)
    return refusals.reported(caller.tenant)


def _admit(caller: Caller) -> None:
    """Before the body is read, so that a refusal costs little."""
    settings = services().settings
    if sum(services().jobs.backlog().values()) >= settings.max_backlog:
        detail = f"the service has {settings.max_backlog:,} pages or more to read"
        raise ProblemError(429, "backlog_full", detail, {"Retry-After": str(BACKLOG_RETRY_SECONDS)})
    rate = caller.rate_limit or settings.rate_limit
    if rate and (seconds := services().counters.throttle(caller.holder, rate)):
        raise ProblemError(
            429, "rate_limited", f"this key may send {rate:,} jobs a minute", {"Retry-After": str(seconds)}
        )


def _repeated(submission: Submission) -> Job | None:
    key = submission.idempotency_key
    if not (key and (earlier := services().jobs.with_key(submission.tenant, key))):
        return None
    job, fingerprint = earlier
    if fingerprint != submission.fingerprint:
        raise ProblemError(
            422, "idempotency_key_reused", "this Idempotency-Key was used for another file or other options"
        )
    return job


def _create(upload: form.Upload) -> Job:
    templates.require_distinct(pins := assets.pin(upload.attached))
    job_id = services().jobs.reserve(pins)
    try:
        upload.content.seek(0)
        services().files(job_id).put_scan(upload.content)
        job, chains = services().jobs.accept(job_id, upload.submission)
    except (UnavailableError, KeyTakenError):
        _abandon(job_id)
        raise
    with logs.about(job=job_id):
        log.info("job accepted")
        services().broker.send(chains)
    return job


def _abandon(job_id: str) -> None:
    """A commit whose answer was lost may have succeeded, so only the record can say whether the scan may go."""
    with suppress(UnavailableError):
        if services().jobs.delete(job_id, status=RECEIVING):
            services().files(job_id).erase()
