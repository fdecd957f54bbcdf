"""Holding a request until something happens."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from olai_api.context import Context, context

LONGEST_WAIT_SECONDS = 60


def polls(within: Context, seconds: float) -> Iterator[float]:
    """Yield the time waited: at once, and then now and again until `seconds` have passed or the server stops."""
    start = time.monotonic()
    yield 0
    while within.serving() and (waited := time.monotonic() - start) < seconds:
        # Polling less often as time passes adds a tenth to the wait, at little cost to the stores.
        time.sleep(min(max(waited / 10, 0.05), 1, seconds - waited))
        yield time.monotonic() - start


@contextmanager
def long_poll(seconds: float) -> Iterator[Iterator[float]]:
    """When too many are waiting there is only one poll, and the other threads stay free for other callers."""
    held = bool(seconds) and context().long_polls.acquire(blocking=False)
    try:
        yield polls(context(), min(seconds, LONGEST_WAIT_SECONDS) if held else 0)
    finally:
        if held:
            context().long_polls.release()
