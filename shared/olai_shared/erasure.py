"""Deleting objects, so that no failure goes unseen."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from olai_shared.counters import Counters
from olai_shared.errors import UnavailableError
from olai_shared.objects import ObjectStore

log = logging.getLogger(__name__)


class Eraser:
    """The store's `erase` and `remove`. A failure is logged and counted before it is raised."""

    def __init__(self, store: ObjectStore, counters: Counters) -> None:
        self._store, self._counters = store, counters

    def erase(self, prefix: str, large: Iterable[str] = ()) -> None:
        with self._reporting(prefix):
            self._store.erase(prefix, large)

    def remove(self, keys: list[str]) -> None:
        with self._reporting(", ".join(keys)):
            self._store.remove(keys)

    @contextmanager
    def _reporting(self, what: str) -> Iterator[None]:
        try:
            yield
        except UnavailableError as error:
            log.warning("could not erase %s: %s: %s", what, error, error.__cause__)
            self._counters.count("erasure_failures", error.code)
            raise
