"""The heartbeat of work that is under way, and its time limit."""

import contextvars
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from olai_shared.errors import UnavailableError
from olai_shared.settings import Settings

BEATS_PER_STALL = 3
"""Two beats in a row can fail before the page counts as stalled."""


@contextmanager
def heartbeat(
    settings: Settings, beat: Callable[[], None], timeout: Callable[[], None] | None = None
) -> Iterator[None]:
    """While the block runs, another thread calls `beat` now and then, and any `timeout` at the stage's time limit."""
    finished = threading.Event()
    deadline = time.monotonic() + settings.stage_seconds if timeout else math.inf

    def watch() -> None:
        while not finished.wait(min(settings.stall_seconds / BEATS_PER_STALL, deadline - time.monotonic())):
            late = time.monotonic() >= deadline
            with suppress(UnavailableError):
                (timeout if timeout and late else beat)()
            if late:
                return

    threading.Thread(target=contextvars.copy_context().run, args=(watch,), daemon=True).start()
    try:
        yield
    finally:
        finished.set()
