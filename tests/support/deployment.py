"""Olai's own processes, started as an operator would start them."""

import json
import os
import secrets
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx

from olai_api.client import Client
from olai_shared.disk import Reserve
from olai_shared.services import Services
from olai_shared.settings import Settings
from tests.support.faulty import Trap
from tests.support.ports import free_port
from tests.support.processes import OLAI, ForkedProcess, Process, environment, eventually

QUICK = {"stall_seconds": 3}
"""Makes recovery quick enough to test."""


class Deployment:
    """Migrated stores, and a port for an API. Whatever it starts is killed when it closes."""

    def __init__(self, folder, **settings):
        self.folder, self.port = Path(folder), free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.settings = {"data_dir": self.folder / "data", **settings}
        self.services = Services(Settings(**self.settings))
        self.processes, self._cleanup = [], ExitStack()

    def __enter__(self):
        self._cleanup.enter_context(self.services).migrate()
        return self

    def __exit__(self, *_):
        self._cleanup.close()
        Reserve(self.services.settings.data_dir).release()  # pytest keeps the folders of several runs

    def env(self, **changes):
        settings = self.settings | changes
        return environment(**{f"OLAI_{name.upper()}": value for name, value in settings.items()})

    def start(self, command, env=None, may_fork=False, **options):
        """Benchmarks never fork, and nor does a process with `options` for `Popen`."""
        kind = ForkedProcess if may_fork and not options and "PYTEST_VERSION" in os.environ else Process
        process = kind(command, self.folder / f"{len(self.processes)}.log", env or self.env(), **options)
        self.processes.append(process)
        self._cleanup.callback(process.kill)
        return process

    def start_api(self, *flags, prefix=(), **options):
        """Here and below, `prefix` is a command to run it under."""
        command = [*prefix, *OLAI, "api", "--port", self.port, "--processes", 1, *flags]
        self.api = self.start(command, may_fork=not prefix, **options)
        self.await_api()
        return self.api

    def start_serve(self, workers=2):
        self.serve = self.start([*OLAI, "serve", "--port", self.port, "--workers", workers])
        self.await_api()
        return self.serve

    def start_worker(self, *flags, concurrency=1, prefix=(), settings=None, **options):
        """One that `trap` works on."""
        command = [sys.executable, "-m", "tests.support.faulty", "worker", "--concurrency", concurrency, *flags]
        env = self.env(**settings or {}) | {"TRAPS": str(self.folder)}
        return self.start([*prefix, *command], env, may_fork=not prefix, **options)

    def await_api(self):
        http = self.http()
        eventually(lambda: http.get("/healthz").is_success, ignoring=[httpx.TransportError])

    def await_workers(self, count):
        eventually(lambda: len(self.services.counters.workers()) >= count)

    def trap(self, fault):
        return Trap(self.folder, fault)

    def new_key(self, tenant=None, **options):
        return self.services.keys.create(tenant or secrets.token_hex(4), **options)

    def client(self, key=None, patience=60):
        return self._cleanup.enter_context(Client(self.url, key, patience=patience))

    def http(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        client = httpx.Client(base_url=self.url, headers=headers, timeout=90, trust_env=False, verify=False)
        return self._cleanup.enter_context(client)

    def objects(self, job=""):
        """The keys in the object store, of one job or of all."""
        store = self.services.objects
        if self.services.settings.s3_url:
            keys = [entry.object_name for entry in store._client.list_objects(store._bucket, recursive=True)]
        else:
            keys = [str(path.relative_to(store._root)) for path in store._root.rglob("*") if path.is_file()]
        return sorted(key for key in keys if job in key)

    def log(self, **wanted):
        """The JSON lines, of all its processes, that have the `wanted` fields."""
        lines = (line for process in self.processes for line in process.log.read_text().splitlines(keepends=True))
        records = (json.loads(line) for line in lines if line.startswith("{") and line.endswith("\n"))
        return [record for record in records if wanted.items() <= record.items()]


def post(http, scan, filename="scan", key=None, **fields):
    headers = {} if key is None else {"Idempotency-Key": key}
    return http.post("/v1/jobs", files={"file": (filename, scan)}, data={"script": "none", **fields}, headers=headers)


def refusal(response):
    """The status and code of a problem document."""
    assert response.headers["Content-Type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == response.status_code
    assert problem["detail"]
    return response.status_code, problem["code"]
