"""Reviewers who work through the queue while the faults strike."""

import random
import threading
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from itertools import pairwise

ANSWER = "திருத்தப்பட்டது"
WALK_AWAY = 0.1
"""The share of items that are leased and then left, for their lease to lapse."""


class Reviewers:
    def __init__(self, clients, lease_seconds):
        self.answered, self._leases, self._lease_seconds = set(), defaultdict(list), lease_seconds
        self._done, self._threads = threading.Event(), ThreadPoolExecutor(len(clients))
        self._working = [self._threads.submit(self._work, client, seed) for seed, client in enumerate(clients)]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._done.set()
        self._threads.shutdown(wait=False)

    def check(self):
        """Raise whatever has stopped one of them."""
        for work in self._working:
            if work.done():
                work.result()

    def finish(self):
        self._done.set()
        for work in self._working:
            work.result()

    def overlaps(self):
        """Leases that began before the one before them, on the same item, had lapsed."""
        ends = (pair for own in self._leases.values() for pair in pairwise(sorted(own)))
        return sum(later - self._lease_seconds < earlier - 0.001 for earlier, later in ends)

    def _work(self, client, seed):
        rng = random.Random(seed)
        while not self._done.is_set():
            if not (item := client.next_item()):
                self._done.wait(1)
                continue
            key = item["job"], item["page"], item["target"]
            self._leases[key].append(datetime.fromisoformat(item["leased_until"]).timestamp())
            if len(self._leases[key]) > 1 or rng.random() > WALK_AWAY:
                client.correct(*key, ANSWER)
                self.answered.add(key)
