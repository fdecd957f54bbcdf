"""A worker's time and peak memory on long jobs and large pages. Linux only."""

import re
from datetime import datetime
from pathlib import Path

import cv2

from benchmarks.stacks import read_all, stack, start_workers
from benchmarks.synthetic import a4
from olai.resources import Limits


def measure(scan):
    """Seconds, and the peak resident megabytes of the pool process, for one job on a new worker."""
    with stack("embedded") as deployment:
        deployment.start_api()
        (worker,) = start_workers(deployment, 1)
        read_all(client := deployment.client(), [a4.SAMPLE])
        members, job, peak = worker.family()[1:], client.submit(scan, script="ta"), 0
        # Asked often, since a process that a large page has swollen is replaced, and its peak goes with it.
        while not job["ended_at"]:
            job, peak = client.job(job["id"], wait=0.1), max(peak, *(_peak(member.pid) for member in members))
        if job["status"] != "succeeded":
            raise RuntimeError(f"the job ended {job['status']}: {job['error']}")
        ended, began = (datetime.fromisoformat(job[key]) for key in ("ended_at", "created_at"))
        return (ended - began).total_seconds(), peak


def _peak(pid):
    status = Path(f"/proc/{pid}/status")
    found = re.search(r"VmHWM:\s+(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 / 1e6 if found else 0


def main():
    full = cv2.cvtColor(a4.page(0, a4.FULL), cv2.COLOR_GRAY2BGR)
    print(f"a full A4 page in colour: {measure(a4.jpeg(full))[1]:.0f} MB", flush=True)
    scale = (0.999e6 * Limits.megapixels / (a4.SIZE[0] * a4.SIZE[1])) ** 0.5
    seconds, peak = measure(a4.jpeg(cv2.resize(full, None, fx=scale, fy=scale)))
    print(f"the same at {Limits.megapixels} megapixels: {peak:.0f} MB, {seconds:.1f} s", flush=True)
    (short, small), (long, large) = (measure(a4.pdf(a4.page(0, a4.FEW), pages)) for pages in (30, 300))
    print(f"300 pages against 30: {long / short:.1f} times the time, {large / small:.2f} times the memory")


if __name__ == "__main__":
    main()
