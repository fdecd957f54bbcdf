"""Loading the engine at the least cost."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@contextmanager
def loading() -> Iterator[None]:
    """Around a command's imports. What they make stays to the end, so the collector need never look through it."""
    for name in THREAD_VARIABLES:
        os.environ.setdefault(name, "1")  # numpy's libraries read these as they load; pages need no more
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
