"""The stacks, each with the things that can be done to it."""

import time
from contextlib import suppress
from urllib.parse import urlsplit

import psutil
import redis

from tests.faults.network import Host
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

    def await_idle_workers(self):
        """A worker that never came back would go unnoticed while another did its work."""

        def all_wait():
            return self.deployment.services.broker._redis.info("clients")["blocked_clients"] >= len(self.workers())

        eventually(all_wait, ignoring=[redis.ConnectionError])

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
    """An API behind nginx and two workers, on Redis, S3 and PostgreSQL behind PgBouncer.

    Whatever is killed is started again at once.
    """

    def start(self, make_proxy, **servers):
        self.hosts = api, *workers = [self._add_host() for _ in range(3)]
        deployment, as_in_the_manifests = self.deployment, {"database_connections": 1}
        self.servers = servers | {"proxy": make_proxy(f"http://{api.address}:{deployment.port}")}
        deployment.url = self.servers["proxy"].url
        self._workers = [deployment.start_worker(prefix=host.prefix, settings=as_in_the_manifests) for host in workers]
        deployment.start_api("--host", api.address, prefix=api.prefix)

    def faults(self):
        return super().faults() | {
            "PgBouncer killed": lambda: _restart(self.servers["pooler"].process),
            "nginx killed": lambda: _restart(self.servers["proxy"].process),
        }

    def _add_host(self):
        return Host("127.0.0.1", ())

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


class Partitioned(Cluster):
    """The same, with the API and each worker on a host of its own."""

    def __init__(self, *arguments, network):
        super().__init__(*arguments)
        self._network = network

    def faults(self):
        api, *workers = self.hosts
        database, objects = self.servers["pooler"].port, urlsplit(self.servers["objects"].access["s3_url"]).port
        return super().faults() | {
            "a worker cut off": lambda: self.cut([self.rng.choice(workers)]),
            "the API cut off": lambda: self.cut([api]),
            "the database's answers lost": lambda: self.cut(self.hosts, database, one_way=True),
            "the object store cut off": lambda: self.cut(self.hosts, objects),
            "the broker's host restarted": self.restart_broker_s_host,
        }

    def cut(self, hosts, port=None, **how):
        with self._network.cut(hosts, port, **how):
            time.sleep(self.outage_seconds)

    def restart_broker_s_host(self):
        """No client is told that its connection has gone."""
        broker = self.servers["broker"]
        with self._network.cut(self.hosts, broker.port):
            time.sleep(self.outage_seconds)
            self._network.forget(broker.port)
            broker.stop()
        broker.start()

    def _add_host(self):
        return self._network.add_host()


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
