"""A worker's peak memory on large pages, and its time and memory on a long job. Linux only."""

import argparse
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import cv2
import numpy as np

from benchmarks.stacks import add_workers, read_all, stack, succeeded
from benchmarks.synthetic import a4
from olai import Limits


def measure(scan):
    """Seconds, and the peak resident megabytes of the process that reads, for one job on a new worker."""
    with stack("embedded") as deployment:
        deployment.start_api()
        add_workers(deployment, {})
        read_all(client := deployment.client(), [a4.SAMPLE])
        job, peak = client.submit(scan, script="ta"), 0
        # Asked often, since a process that a large page has swollen is replaced, and its peak goes with it.
        while not job["ended_at"]:
            job, peak = client.job(job["id"], wait=0.1), max(peak, *map(peak_mb, deployment.workers[0].family()))
        ended, began = (datetime.fromisoformat(succeeded(job)[key]) for key in ("ended_at", "created_at"))
        return (ended - began).total_seconds(), peak


def peak_mb(process):
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            return int(found[1]) * 1024 / 1e6
    return 0


def large_pages(megapixels):
    """In colour and full of writing. Small writing costs the most, since its page is not shrunk."""
    full = cv2.cvtColor(a4.page(0, a4.FULL), cv2.COLOR_GRAY2BGR)
    yield "A4 at 300 dpi", full
    scale = np.sqrt(megapixels * 1e6 / np.prod(a4.SIZE))
    width, height = (int(scale * side) for side in a4.SIZE)
    yield f"the same enlarged to {megapixels:g} megapixels", cv2.resize(full, (width, height))
    yield (
        f"the same repeated over {megapixels:g} megapixels",
        np.tile(full, (int(scale) + 1,) * 2 + (1,))[:height, :width],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megapixels", type=float, default=Limits.megapixels, help="0 leaves out the large pages")
    parser.add_argument("--pages", type=int, default=300, help="of the long job; 0 leaves it out")
    flags = parser.parse_args()
    for name, pixels in large_pages(flags.megapixels) if flags.megapixels else ():
        seconds, peak = measure(a4.jpeg(pixels))
        print(f"{name}: {peak:.0f} MB, {seconds:.1f} s", flush=True)
    if flags.pages:
        sizes = max(flags.pages // 10, 1), flags.pages
        (short, small), (long, large) = (measure(a4.pdf(a4.page(0, a4.FEW), pages)) for pages in sizes)
        print(f"a job of {sizes[1]} pages against one of {sizes[0]}: {long / short:.1f} times the time,", end=" ")
        print(f"{large / small:.2f} times the memory ({long:.1f} s, {large:.0f} MB)")


if __name__ == "__main__":
    main()
