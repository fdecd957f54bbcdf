"""Holding a request until something happens."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from olai_api.connections import MAX_CONNECTIONS, without_slot
from olai_api.context import Context, context

MAX_WAIT_SECONDS = 60
MAX_LONG_POLLS = MAX_CONNECTIONS * 9 // 10
"""Of one process. The other connections stay free for other callers."""
POLLS_A_SECOND = 100
"""What all of a process's long polls together may ask of the stores."""

_waiting: set[int] = set()
"""The threads that hold a long poll."""


def polls(within: Context, seconds: float) -> Iterator[float]:
    """Yield the time waited: at once, and then now and again until `seconds` have passed or the server stops."""
    start = time.monotonic()
    yield 0
    while within.serving() and (waited := time.monotonic() - start) < seconds:
        # Polling less often as time passes adds a tenth to the wait, at little cost to the stores.
        pause = max(min(waited / 10, 1), 0.05, len(_waiting) / POLLS_A_SECOND)
        with without_slot():
            time.sleep(min(pause, seconds - waited))
        yield time.monotonic() - start


@contextmanager
def long_poll(seconds: float) -> Iterator[Iterator[float]]:
    """When too many are waiting, there is only one poll."""
    _waiting.add(threading.get_ident())
    try:
        yield polls(context(), min(seconds, MAX_WAIT_SECONDS) if len(_waiting) <= MAX_LONG_POLLS else 0)
    finally:
        _waiting.discard(threading.get_ident())
