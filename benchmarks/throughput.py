"""Pages a second through the whole service, against the bare library on as many cores."""

import argparse
import http.client
import multiprocessing
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import cv2

import olai
from benchmarks.stacks import STACKS, read_all, stack, start_workers
from benchmarks.synthetic import a4

POLLERS, POLL_SECONDS = 4, 5


def _warm_up():
    cv2.setNumThreads(1)
    _read(a4.SAMPLE)


def _read(path):
    olai.read(path, script="ta")


def library_rate(paths):
    with multiprocessing.get_context("spawn").Pool(2, _warm_up) as pool:
        pool.map(_read, paths[:4], chunksize=1)
        start = time.perf_counter()
        pool.map(_read, paths, chunksize=1)
        return len(paths) / (time.perf_counter() - start)


def service_rate(client, paths):
    read_all(client, paths[:4])
    return len(paths) / read_all(client, paths)


def status_rate(deployment, client, paths):
    """Status requests answered a second, while the workers have a backlog."""
    last = [client.submit(path, script="ta") for path in paths][-1]["id"]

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
        raise RuntimeError("the workers fell idle: give more pages")
    return answered / POLL_SECONDS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=200)
    parser.add_argument("--stack", choices=STACKS, action="append")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = a4.write(folder, args.pages)
        print(f"library, two processes: {(bare := library_rate(paths)):.2f} pages a second", flush=True)
        for kind in args.stack or STACKS:
            with stack(kind) as deployment:
                deployment.start_api()
                client = deployment.client()
                start_workers(deployment, 1)
                one = service_rate(client, paths[: args.pages // 4])
                start_workers(deployment, 1)
                two = service_rate(client, paths)
                print(f"{kind}, two workers: {two:.2f}, {two / bare:.0%} of the library, {two / one:.2f} times one")
                latency = statistics.median(read_all(client, [path]) for path in paths[:9])
                print(f"{kind}, idle: {1000 * latency:.0f} ms from upload to the job's end")
                print(
                    f"{kind}, busy: {status_rate(deployment, client, paths[:40]):.0f} status requests a second",
                    flush=True,
                )


if __name__ == "__main__":
    main()
