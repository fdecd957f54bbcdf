"""Prometheus metrics. They are read from the database and the broker, so every API process gives the same ones."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import accumulate

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from olai_shared.counters import BUCKET_SECONDS
from olai_shared.errors import UnavailableError
from olai_shared.messages import LEVELS, QUEUES, Lane
from olai_shared.services import Services

COUNTERS = {
    "pages_done": ("Pages read.", []),
    "failures": ("Pages, or whole files, that ended failed.", ["stage", "code"]),
    "retries": ("Attempts that went wrong and were postponed.", ["stage", "code"]),
    "restarts": ("Postponed or stalled pages that the sweeper started again.", ["stage"]),
    "webhooks": ("Attempts at webhooks.", ["outcome"]),
    "erasure_failures": ("Deletes that the object store refused, or was not there for.", ["code"]),
}


class ServiceMetrics(Collector):
    """What depends on a part that is down is left out, not given as zero."""

    def __init__(self, services: Services) -> None:
        self._services = services

    def collect(self) -> Iterator[Metric]:
        up = {name: fault is None for name, fault in self._services.faults().items()}
        yield _gauge("up", "Whether the API can use this part.", "part", up)
        with suppress(UnavailableError):
            if up["database"]:
                yield _gauge("backlog_pages", "Unfinished pages.", "state", self._services.jobs.backlog())
                meaning = "Deleted jobs whose objects are not yet known to be gone."
                yield GaugeMetricFamily("olai_pending_erasures", meaning, self._services.cleanup.pending())
                meaning = "How long the traces of a deleted job have waited to be purged from the database."
                yield GaugeMetricFamily("olai_purge_wait_seconds", meaning, self._services.purges.longest_wait())
        with suppress(UnavailableError):
            yield from self._queues()
            yield from self._counts()

    def _queues(self) -> Iterator[Metric]:
        now, lengths, oldest = time.time(), self._services.broker.lengths(), self._services.broker.oldest()
        lanes = {queue: [Lane(queue, level) for level in LEVELS] for queue in QUEUES}
        messages = {queue: sum(lengths[lane] for lane in lanes[queue]) for queue in QUEUES}
        waits = {queue: max(0, *(now - oldest.get(lane, now) for lane in lanes[queue])) for queue in QUEUES}
        yield _gauge("queue_messages", "Tasks that wait for a worker.", "queue", messages)
        yield _gauge("oldest_wait_seconds", "How long the oldest of them has waited.", "queue", waits)
        yield GaugeMetricFamily("olai_worker_processes", "Lately seen alive.", len(self._services.counters.workers()))

    def _counts(self) -> Iterator[Metric]:
        counts = self._services.counters.counts()
        for name, (meaning, labels) in COUNTERS.items():
            counter = CounterMetricFamily(f"olai_{name}", meaning, labels=labels)
            for values, count in sorted(counts[name].items()):
                counter.add_metric(values, count)
            yield counter
        histogram = HistogramMetricFamily("olai_stage_seconds", "A task, with its reads and writes.", labels=["stage"])
        for (stage,), seconds in sorted(counts["stage_seconds"].items()):
            totals = accumulate(counts["stage_bucket"].get((stage, str(bound)), 0) for bound in BUCKET_SECONDS)
            histogram.add_metric([stage], list(zip(map(floatToGoString, BUCKET_SECONDS), totals, strict=True)), seconds)
        yield histogram


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    gauge = GaugeMetricFamily(f"olai_{name}", meaning, labels=[label])
    for value, number in values.items():
        gauge.add_metric([value], number)
    return gauge
