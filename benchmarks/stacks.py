"""The service on real stores, started for a benchmark."""

import io
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress

import psutil

from tests.support.deployment import Deployment
from tests.support.processes import OLAI
from tests.support.servers import S3, Postgres, Redis

STACKS = ("embedded", "cluster")
"""SQLite and a folder; or PostgreSQL and S3. The broker is Redis in both."""


@contextmanager
def stack(kind, **settings):
    """A deployment with no process of Olai's yet. Its `servers` are by name. Only SIGKILL leaves any behind."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    with ExitStack() as held:
        servers = {"broker": held.enter_context(Redis())}
        if kind == "cluster":
            servers |= {"database": held.enter_context(Postgres()), "objects": held.enter_context(S3())}
            settings |= servers["database"].new_database() | servers["objects"].new_bucket()
        folder = held.enter_context(tempfile.TemporaryDirectory())
        deployment = held.enter_context(Deployment(folder, broker_url=servers["broker"].url, **settings))
        deployment.servers, deployment.workers = servers, []
        yield deployment


def add_workers(deployment, *variables, command=OLAI):
    """One for each dict of `variables`: of a single process, unless they say otherwise."""
    processes = len(deployment.services.counters.workers())
    for own in variables:
        env = deployment.env(concurrency=1) | own
        deployment.workers.append(deployment.start([*command, "worker"], env))
        processes += int(env["OLAI_CONCURRENCY"])
    deployment.await_workers(processes)


def succeeded(job):
    if job["status"] != "succeeded":
        raise RuntimeError(f"a job ended {job['status']}: {job['error']}")
    return job


def read_all(client, scans):
    """Send each scan as a job, wait for each and fetch its result. Returns the seconds that all this took."""
    start = time.perf_counter()
    for job in [client.submit(scan, script="ta") for scan in scans]:
        client.download_result(succeeded(client.wait(job["id"]))["id"], io.BytesIO())
    return time.perf_counter() - start


def cpu_ms(deployment):
    """What each part has used so far. A worker's main process is Celery's, and only passes messages on."""
    parts = {name: server.process.family() for name, server in deployment.servers.items()}
    families = [worker.family() for worker in deployment.workers]
    parts |= {
        "api": deployment.api.family(),
        "worker main": [main for main, *_ in families],
        "worker pool": [process for _, *pool in families for process in pool],
    }
    used = Counter(caller=1000 * time.process_time())
    for name, processes in parts.items():
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                used[name] += 1000 * sum(process.cpu_times()[:4])
    return used
