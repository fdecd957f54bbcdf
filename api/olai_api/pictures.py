"""Getting pictures from the workers, since the API decodes no scan."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from olai.errors import OlaiError
from olai.results import Failure
from olai_api.context import Context, context
from olai_api.problems import DELETED_MEANWHILE, UNAVAILABLE_RETRY_SECONDS, ProblemError
from olai_api.readings import Outcomes, refusal
from olai_api.waiting import MAX_WAIT_SECONDS, polls
from olai_shared.errors import MissingObjectError, NotFoundError, UnavailableError
from olai_shared.messages import DRAW
from olai_shared.on_demand import Drawing
from olai_shared.services import Services

PAGES_AHEAD = 4
"""Of an export, drawn while an earlier one is waited for."""


def fetch(services: Services, job: str, page: int, stage: str | None, tries: Iterable[float]) -> bytes | Failure | None:
    """The page's picture, or its stage's; or why there can be none; or None if it was not drawn within `tries`."""
    for _ in tries:
        with suppress(MissingObjectError):
            return services.files(job).picture(page, stage)
        if services.work.was_deleted(job, [page]):
            raise ProblemError(404, NotFoundError.code, DELETED_MEANWHILE)
        if failure := services.on_demand.ask(Drawing(job, page, stages=stage is not None)):
            return failure
    return None


def for_export(job: str, ended: Outcomes) -> Callable[[int], bytes]:
    """`Manuscript.picture`. A format passes over an `OlaiError`, so only a page that failed may raise one."""
    within = context()

    def picture(number: int) -> bytes:
        try:
            drawn = fetch(within.services, job, number, None, _patience(within, job, number, [*ended]))
        except UnavailableError as error:
            raise _unavailable(str(error)) from error
        if drawn is None:
            raise _unavailable(f"no worker drew page {number}: one must be running, and take the queue `{DRAW}`")
        if isinstance(drawn, Failure):
            raise OlaiError(drawn.detail) if ended[number] else refusal(drawn)
        return drawn

    return picture


def _patience(within: Context, job: str, number: int, numbers: list[int]) -> Iterable[float]:
    """The polls for one page. It is long only while there are workers, which may be busy."""
    services = within.services
    for poll, waited in enumerate(polls(within, MAX_WAIT_SECONDS)):
        if poll == 1:
            services.objects.check()  # a store that is full could not take the picture
            for later in numbers[numbers.index(number) + 1 :][:PAGES_AHEAD]:
                services.on_demand.ask(Drawing(job, later, stages=False))
        if waited > services.settings.stall_seconds and not services.counters.workers():
            return
        yield waited


def _unavailable(detail: str) -> ProblemError:
    return ProblemError(503, UnavailableError.code, detail, {"Retry-After": str(UNAVAILABLE_RETRY_SECONDS)})
