"""Running a worker."""

import ctypes
import platform
from collections.abc import Sequence

import cv2

from olai.errors import InvalidOptionError
from olai_shared import logs
from olai_shared.messages import QUEUES
from olai_shared.services import Services
from olai_worker.models import require_models
from olai_worker.presence import process_name

M_TRIM_THRESHOLD = -1
M_MMAP_THRESHOLD = -3
"""Parameters of glibc's `mallopt`."""
HEAP_BLOCK_BYTES = 32 << 20
"""A smaller block comes from the heap. It is the most that glibc allows, and holds a colour A4 page at 300 dpi."""
SPARE_HEAP_BYTES = 128 << 20


def tune_process() -> None:
    """For one of several processes that read page after page, each on its own core."""
    cv2.setNumThreads(1)
    # Left alone, glibc hands a page's arrays back to the kernel, and faulting them in again takes 4% of the next page.
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, HEAP_BLOCK_BYTES)
        libc.mallopt(M_TRIM_THRESHOLD, SPARE_HEAP_BYTES)


def run_worker(queues: Sequence[str], concurrency: int) -> int:
    """Take tasks from `queues`, or from all, until stopped. SIGTERM lets the running stages finish."""
    if unknown := sorted(set(queues) - set(QUEUES)):
        raise InvalidOptionError(f"queues: {unknown[0]!r} is not one of {', '.join(QUEUES)}")
    from olai_worker.app import app, settings

    logs.configure(settings.log_level)
    with Services(settings) as services:
        services.require_schema()
    require_models(settings.resources)
    worker = app.Worker(
        hostname=process_name(),
        queues=list(queues or QUEUES),
        concurrency=concurrency,
        pool="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
