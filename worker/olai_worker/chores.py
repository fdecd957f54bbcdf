"""Upkeep. Every pool process offers to do it and they take turns, so no process is special and any may die."""

import logging
import threading
import time
from collections.abc import Callable

from olai_shared.errors import UnavailableError
from olai_shared.services import Services
from olai_worker.delivery import deliver
from olai_worker.process import process_name
from olai_worker.runner import Runner
from olai_worker.sweeper import sweep
from olai_worker.tidying import tidy

log = logging.getLogger(__name__)

SWEEPS_A_STALL = 5
WEBHOOK_SECONDS = 1
HOUSEKEEPING_SECONDS = 5


def start_chores(runner: Runner) -> None:
    """A thread each, so that a slow webhook holds up neither a sweep nor a page."""
    services = runner.services
    between_sweeps = services.settings.stall_seconds / SWEEPS_A_STALL

    def in_turn(chore: Callable[[Services], None], seconds: float) -> None:
        def offer() -> None:
            if services.broker.take_turn(chore.__name__, 0.9 * seconds):
                chore(services)

        _repeat(offer, seconds)

    in_turn(sweep, between_sweeps)
    in_turn(tidy, between_sweeps)
    in_turn(deliver, WEBHOOK_SECONDS)
    _repeat(lambda: services.tallies.seen(process_name()), HOUSEKEEPING_SECONDS)
    _repeat(runner.scans.close_idle, HOUSEKEEPING_SECONDS)


def _repeat(chore: Callable[[], None], seconds: float) -> None:
    def loop() -> None:
        while True:
            try:
                chore()
            except UnavailableError as error:
                log.debug("a chore must wait: %s", error)
            except Exception:
                log.exception("a chore crashed")
            time.sleep(seconds)

    threading.Thread(target=loop, daemon=True).start()
