"""Pages a second through the whole service with two workers, against two processes that call `olai.read`."""

import argparse
import gc
import http.client
import multiprocessing
import os
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice

import olai
from benchmarks.stacks import STACKS, add_workers, cpu_ms, read_all, stack
from benchmarks.synthetic import a4
from olai_cli.startup import THREAD_VARIABLES
from olai_worker.tuning import tune_process

WARM_UP, IDLE_PAGES = 8, 7
POLLERS, POLL_SECONDS, BACKLOG = 4, 3, 30


def _start():
    """As a worker's process does."""
    tune_process()
    gc.freeze()


def _read(path):
    """Milliseconds of CPU."""
    start = time.process_time()
    olai.read(path, script="ta")
    return 1000 * (time.process_time() - start)


def library(paths):
    """Pages a second, and CPU milliseconds a page."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    with multiprocessing.get_context("spawn").Pool(2, _start) as pool:
        pool.map(_read, paths[:WARM_UP], chunksize=1)
        start = time.perf_counter()
        used = pool.map(_read, paths, chunksize=1)
        return len(paths) / (time.perf_counter() - start), statistics.mean(used)


def with_another_worker(deployment, client, paths):
    """Pages a second, and each part's CPU milliseconds a page."""
    add_workers(deployment, {})
    read_all(client, paths[:WARM_UP])
    before, seconds = cpu_ms(deployment), read_all(client, paths)
    return len(paths) / seconds, {part: ms / len(paths) for part, ms in (cpu_ms(deployment) - before).items()}


def status_rate(deployment, client, paths):
    """Status requests answered a second, while the workers have a backlog."""
    last = [client.submit(path, script="ta") for path in islice(cycle(paths), BACKLOG)][-1]["id"]

    def poll(_):
        connection, answered = http.client.HTTPConnection("127.0.0.1", deployment.port), 0
        stop = time.monotonic() + POLL_SECONDS
        while time.monotonic() < stop:
            connection.request("GET", f"/v1/jobs/{last}")
            with connection.getresponse() as response:
                answered += bool(response.read()) and response.status == 200
        return answered

    with ThreadPoolExecutor(POLLERS) as pollers:
        answered = sum(pollers.map(poll, range(POLLERS)))
    if client.job(last)["ended_at"]:
        raise RuntimeError("the workers fell idle: raise BACKLOG")
    return answered / POLL_SECONDS


def service(deployment, paths, bare_rate):
    """Yields the lines of the report."""
    deployment.start_api()
    client = deployment.client()
    one, _ = with_another_worker(deployment, client, paths[: 1 + len(paths) // 4])
    two, parts = with_another_worker(deployment, client, paths)
    yield f"{two:.2f} pages a second, {two / bare_rate:.0%} of the library, {two / one:.2f} times one worker"
    yield f"{sum(parts.values()):.0f} CPU ms a page: " + ", ".join(f"{part} {ms:.0f}" for part, ms in parts.items())
    yield f"{len(deployment.log(logger='olai_worker.drafts'))} drafts were made again by the other worker"
    latency = statistics.median(read_all(client, [path]) for path in paths[:IDLE_PAGES])
    yield f"idle, {1000 * latency:.0f} ms from upload to result"
    yield f"busy, {status_rate(deployment, client, paths):.0f} status requests a second"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=200)
    parser.add_argument("--stack", choices=STACKS, nargs="+", default=STACKS)
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = a4.write(folder, flags.pages)
        rate, ms = library(paths)
        print(f"library: two processes, {rate:.2f} pages a second; {ms:.0f} CPU ms a page", flush=True)
        for kind in flags.stack:
            with stack(kind) as deployment:
                for line in service(deployment, paths, rate):
                    print(f"{kind}: {line}", flush=True)


if __name__ == "__main__":
    main()
