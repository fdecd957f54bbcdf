"""Periodic tasks. The pool processes take turns at them, so no process is special and any may die."""

import logging
import threading
import time
from collections.abc import Callable

from olai_shared.errors import UnavailableError
from olai_shared.services import INDEXING_SECONDS
from olai_worker import purging
from olai_worker.cleanup import clean_up
from olai_worker.delivery import Dispatcher
from olai_worker.presence import process_name
from olai_worker.runner import Runner
from olai_worker.separating import ask_for_separations
from olai_worker.sweeper import sweep

log = logging.getLogger(__name__)

SWEEPS_PER_STALL = 5
WEBHOOK_SECONDS = 1
HOUSEKEEPING_SECONDS = 5


def start_periodic_tasks(runner: Runner) -> None:
    """A thread each, so that a slow cleanup holds up neither a sweep nor a page."""
    services = runner.services
    between_sweeps = services.settings.stall_seconds / SWEEPS_PER_STALL

    def in_turn(name: str, task: Callable[[], None], seconds: float) -> None:
        def offer() -> None:
            if services.broker.take_turn(name, 0.9 * seconds):
                task()

        _repeat(offer, seconds)

    in_turn("sweep", lambda: sweep(services), between_sweeps)
    in_turn("cleanup", lambda: clean_up(services), between_sweeps)
    in_turn("separations", lambda: ask_for_separations(services), between_sweeps)
    in_turn("webhooks", Dispatcher(services).dispatch, WEBHOOK_SECONDS)
    in_turn("indexing", services.index_old_pages, INDEXING_SECONDS)
    in_turn(purging.TURN, lambda: purging.purge(services), purging.TURN_SECONDS)
    in_turn("reserve", services.database.keep_reserve, HOUSEKEEPING_SECONDS)
    _repeat(lambda: services.counters.report_alive(process_name()), HOUSEKEEPING_SECONDS)
    _repeat(runner.scans.close_idle, HOUSEKEEPING_SECONDS)


def _repeat(task: Callable[[], None], seconds: float) -> None:
    def loop() -> None:
        while True:
            try:
                task()
            except UnavailableError as error:
                log.debug("a periodic task must wait: %s", error)
            except Exception:
                log.exception("a periodic task crashed")
            time.sleep(seconds)

    threading.Thread(target=loop, daemon=True).start()
