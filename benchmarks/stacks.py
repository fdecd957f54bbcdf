"""The service on real stores, started for a benchmark."""

import tempfile
import time
from contextlib import ExitStack, contextmanager

import psutil

from tests.support.deployment import Deployment
from tests.support.processes import OLAI
from tests.support.servers import S3, Postgres, Redis

STACKS = ("embedded", "cluster")
"""SQLite and a folder; or PostgreSQL and S3. The broker is Redis in both."""


@contextmanager
def stack(kind, **settings):
    """A deployment with no process of Olai's yet. Its `servers` are by name."""
    with ExitStack() as held:
        servers = {"broker": held.enter_context(Redis())}
        if kind == "cluster":
            servers |= {"database": held.enter_context(Postgres()), "objects": held.enter_context(S3())}
            settings |= servers["database"].new_database() | servers["objects"].new_bucket()
        folder = held.enter_context(tempfile.TemporaryDirectory())
        deployment = held.enter_context(Deployment(folder, broker_url=servers["broker"].url, **settings))
        deployment.servers = servers
        yield deployment


def start_workers(deployment, count, concurrency=1, command=OLAI, **variables):
    known, env = len(deployment.services.tallies.workers()), deployment.env() | variables
    workers = [deployment.start([*command, "worker", "--concurrency", concurrency], env) for _ in range(count)]
    deployment.await_workers(known + count * concurrency)
    return workers


def read_all(client, scans):
    """Seconds from the first upload until the last job has succeeded."""
    start = time.perf_counter()
    for job in [client.submit(scan, script="ta") for scan in scans]:
        if (ended := client.wait(job["id"]))["status"] != "succeeded":
            raise RuntimeError(f"a job ended {ended['status']}: {ended['error']}")
    return time.perf_counter() - start


def cpu_seconds(process):
    """Of a process and its descendants, living or ended."""
    seconds = 0
    for member in process.family():
        try:
            seconds += sum(member.cpu_times()[:4])
        except psutil.NoSuchProcess:
            continue
    return seconds
