"""What a job has read so far, with its corrections."""

import heapq
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from olai.corrections import apply, targets
from olai.layouts.form.documents import Outline, rules_of
from olai.results import Failure, Page
from olai_api import templates
from olai_api.access import caller
from olai_api.context import services
from olai_api.problems import DELETED_MEANWHILE, ProblemError
from olai_shared.errors import MissingObjectError, NotFoundError
from olai_shared.record.job import Job
from olai_shared.record.jobs import CANCELLED
from olai_shared.record.readings import with_threshold
from olai_shared.record.tables import Status
from olai_shared.services import Services

POLL_AGAIN = {"Retry-After": "1"}
Outcomes = dict[int, Failure | None]
"""By page: its failure, if it has one."""


def own_job(job_id: str) -> Job:
    """Another tenant's job is no more found than one that never was."""
    return services().jobs.get(caller().tenant, job_id)


def outcomes(job: Job) -> Outcomes:
    """Like `olai.read`, this refuses a file of which no page could be read."""
    if not job.ended_at:
        raise ProblemError(409, "job_not_ended", f"the job is still {job.status}", POLL_AGAIN)
    if job.status == Status.FAILED or job.pages.total is None:
        raise refusal(job.error or CANCELLED)
    return services().jobs.outcomes(job)


def outcome(job: Job, number: int) -> Failure | None:
    require_page(job, number)
    ended = services().jobs.outcomes(job, number)
    if number not in ended:
        raise _not_ended()
    return ended[number]


def require_page(job: Job, number: int) -> None:
    possible = job.pages.total or (0 if job.ended_at else services().settings.max_pages)
    if not 1 <= number <= possible:
        raise NotFoundError("the job has no such page")
    if job.pages.total is None:
        raise _not_ended()
    if services().work.was_deleted(job.id, [number]):
        raise NotFoundError("the page was deleted with its document")


def pages(stores: Services, job: Job, ended: Outcomes) -> Iterator[Page]:
    """Fetched one at a time, even after the request's context is gone."""
    made = stores.review.corrections(job.id, next(iter(ended)) if len(ended) == 1 else None)
    return (
        Page(number=number, error=failure) if failure else apply(as_read(stores, job.id, number), made[number])
        for number, failure in ended.items()
    )


def among_erased(stores: Services, job: Job, kept: Iterable[Page]) -> Iterator[Page | Outline]:
    """With an outline in the place of each erased page, as `olai.forms.documents` takes them."""
    return heapq.merge(kept, stores.documents.erased(job.id), key=lambda page: page.number)


@contextmanager
def unless_deleted(stores: Services, job: str, numbers: Collection[int] = ()) -> Iterator[None]:
    """Around the making of an answer from these pages. If they are deleted meanwhile, their rows go before their
    objects, so the answer could end well and yet lack corrections, or what a mask should have found in them."""
    try:
        yield
    except MissingObjectError:
        if not stores.work.was_deleted(job, numbers):
            raise
        raise NotFoundError(DELETED_MEANWHILE) from None
    if stores.work.was_deleted(job, numbers):
        raise NotFoundError(DELETED_MEANWHILE)


def as_read(stores: Services, job: str, number: int) -> Page:
    """With all that its verdict needs, even if 0.2.0 stored it."""
    page = with_threshold(stores.files(job).page(number), stores.settings)
    if page.form and page.form.matched and page.form.rules is None:
        pinned = (templates.definition(stores, asset) for asset in stores.assets.pinned(job).at(number, "template"))
        page.form.rules = [rule for one in pinned if one.name == page.form.template for rule in rules_of(page, one)]
    return page


def part_as_read(job_id: str, number: int, target: str) -> tuple[Page, targets.Part]:
    if not outcome(own_job(job_id), number):
        page = as_read(services(), job_id, number)
        if part := targets.find(page, target):
            return page, part
    raise NotFoundError("the page has no such word, glyph, field, form, route or box")


def refusal(failure: Failure) -> ProblemError:
    return ProblemError(422, failure.code, failure.detail)


def _not_ended() -> ProblemError:
    return ProblemError(409, "page_not_ended", "the page has not been read yet", POLL_AGAIN)
