"""The two stacks, each with the things that can be done to it."""

import time
from contextlib import suppress

import psutil
import redis

from tests.support.outages import store_down
from tests.support.processes import eventually


class Stack:
    def __init__(self, deployment, rng, outage_seconds):
        self.deployment, self.rng, self.outage_seconds = deployment, rng, outage_seconds
        self.servers = {}

    def faults(self):
        return {
            "a worker process killed": self.kill_process,
            "a whole worker killed": self.kill_worker,
            "the API killed": self.kill_api,
            "the broker emptied": self.empty_broker,
            "the broker restarted": self.restart_broker,
            "the database stopped": lambda: self.stop_store("database"),
            "the object store stopped": lambda: self.stop_store("objects"),
            "everything killed": self.kill_everything,
        }

    def kill_process(self):
        def kill():
            self.rng.choice([process for worker in self.workers() for process in worker.children()]).kill()
            return True

        eventually(kill, ignoring=[IndexError, psutil.NoSuchProcess])

    def empty_broker(self):
        eventually(lambda: self.deployment.services.broker._redis.flushall(), ignoring=[redis.ConnectionError])

    def stop_store(self, store):
        with store_down(self.deployment, store, self.servers.get(store)):
            time.sleep(self.outage_seconds)


class Cluster(Stack):
    """An API and two workers, on Redis, S3 and PostgreSQL. Whatever is killed is started again at once."""

    def start(self, **servers):
        self.servers = servers
        self._workers = [self.deployment.start_worker() for _ in range(2)]
        self.deployment.start_api()

    def workers(self):
        return [worker.family()[0] for worker in self._workers]

    def kill_worker(self):
        _restart(self.rng.choice(self._workers))

    def kill_api(self):
        _restart(self.deployment.api)

    def restart_broker(self):
        self.stop_store("broker")

    def kill_everything(self):
        _restart(self.deployment.api, *self._workers)


class Embedded(Stack):
    """`olai serve`, which has to restart its own children."""

    def start(self):
        self.deployment.start_serve()

    def workers(self):
        return [self._child("worker")]

    def kill_worker(self):
        self._child("worker").kill()

    def kill_api(self):
        api = self._child("api")
        for process in (api, *api.children()):
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def restart_broker(self):
        self._child("valkey-server").kill()

    def kill_everything(self):
        _restart(self.deployment.serve)
        self.deployment.await_api()

    def _child(self, word):
        def find():
            children = self.deployment.serve.family()[0].children()
            return next(child for child in children if word in (child.name(), *child.cmdline()))

        return eventually(find, ignoring=[StopIteration, psutil.NoSuchProcess])


def _restart(*processes):
    for process in processes:
        process.kill()
    for process in processes:
        process.start()
