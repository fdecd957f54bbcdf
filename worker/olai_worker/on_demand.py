"""One attempt at work that a person waits for. Nothing is retried here: whoever still waits asks again."""

import logging
from collections.abc import Callable

from olai.errors import OlaiError
from olai.results import Failure
from olai_shared.errors import UnavailableError
from olai_shared.on_demand import Request
from olai_shared.services import Services
from olai_worker.heartbeat import heartbeat

log = logging.getLogger(__name__)


def attempt(services: Services, request: Request, what: str, work: Callable[[], None]) -> None:
    """`what` names the work in the failure that is left for the caller. Raises `UnavailableError`."""
    notes, settings = services.on_demand, services.settings

    def fail(code: str, detail: str) -> None:
        notes.fail(request, Failure(code=code, detail=detail))

    if notes.begin(request) > settings.max_attempts:
        fail("worker_lost", f"{what} keeps killing its worker")
        return
    late = f"{what} took longer than {settings.stage_seconds:g} seconds"
    try:
        with heartbeat(settings, beat=lambda: notes.renew(request), timeout=lambda: fail("time_limit", late)):
            work()
    except UnavailableError:
        raise
    except OlaiError as error:
        fail(error.code, str(error))
    except Exception as error:
        log.error("%s crashed", what, exc_info=error)
        fail("internal_error", f"{what} raised {type(error).__name__}")
    finally:
        notes.survived(request)
