"""How a pool process uses its core and its memory."""

import ctypes
import platform

import cv2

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
