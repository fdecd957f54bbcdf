"""Counts that all processes on all hosts add to. They live in Redis, and nothing depends on their survival."""

import time
from bisect import bisect_left
from collections import defaultdict
from contextlib import suppress
from functools import cache
from importlib.metadata import version

from olai_shared.broker import PREFIX, Broker
from olai_shared.errors import UnavailableError

BUCKET_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, float("inf"))
"""The upper ends of the buckets for a stage's seconds."""
PRESENCE_SECONDS = 20
"""A worker process counts as alive for this long after it was last seen."""
_COUNTS = f"{PREFIX}counts"
_WORKERS = f"{PREFIX}workers"


class Counters:
    """Writing never raises, since the work matters more than its count. Reading may raise `UnavailableError`."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker

    def count(self, name: str, *labels: str) -> None:
        self._add({(name, *labels): 1})

    def time_stage(self, stage: str, seconds: float) -> None:
        bound = BUCKET_SECONDS[bisect_left(BUCKET_SECONDS, seconds)]
        self._add({("stage_bucket", stage, str(bound)): 1, ("stage_seconds", stage): seconds})

    def counts(self) -> dict[str, dict[tuple[str, ...], float]]:
        """By name, then by labels."""
        with self._broker.commands() as commands:
            (fields,) = commands.hgetall(_COUNTS).execute()
        counts: dict[str, dict[tuple[str, ...], float]] = defaultdict(dict)
        for field, value in fields.items():
            name, *labels = field.split()
            counts[name][tuple(labels)] = float(value)
        return counts

    def throttle(self, key: str, allowance: int) -> int:
        """Use one of a key's `allowance` for the minute. Returns 0, or else the seconds until it has more."""
        window = f"{PREFIX}rate:{key}"
        with suppress(UnavailableError), self._broker.commands() as commands:
            commands.multi()
            _, used, left = commands.set(window, 0, nx=True, ex=60).incr(window).ttl(window).execute()
            if used > allowance:
                return max(int(left), 1)
        return 0

    def report_alive(self, worker: str) -> None:
        now = time.time()
        with suppress(UnavailableError), self._broker.commands() as commands:
            for key in (_own_release(), _WORKERS):
                commands.zadd(key, {worker: now}).zremrangebyscore(key, 0, now - PRESENCE_SECONDS)
            commands.execute()

    def workers(self) -> list[str]:
        return self._alive(_WORKERS)

    def workers_of_other_releases(self) -> list[str]:
        return sorted(set(self.workers()) - set(self._alive(_own_release())))

    def _alive(self, key: str) -> list[str]:
        with self._broker.commands() as commands:
            return list(commands.zrangebyscore(key, time.time() - PRESENCE_SECONDS, "+inf").execute()[0])

    def _add(self, amounts: dict[tuple[str, ...], float]) -> None:
        with suppress(UnavailableError), self._broker.commands() as commands:
            for field, amount in amounts.items():
                commands.hincrbyfloat(_COUNTS, " ".join(field), amount)
            commands.execute()


@cache
def _own_release() -> str:
    return f"{_WORKERS}:{version('olai')}"
