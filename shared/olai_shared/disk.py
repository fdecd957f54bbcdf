"""Keeps room on the data folder's disk, since even deleting a job must first write to the database.

Objects stop short of the last few megabytes. In case something else fills the disk, a reserve file holds as many
again, and is given up when they are needed.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from olai_shared.errors import UnavailableError

FULL = "the disk of the data folder is full: delete jobs, or make room"
MARGIN_BYTES = 32 << 20
MARGIN_SHARE = 1 / 16
"""Of a disk so small that this is less."""


def room(folder: Path) -> float:
    """The bytes that are free beyond the margin."""
    free, margin = _measure(folder)
    return free - margin


def require_room(folder: Path, size: int = 0) -> None:
    if room(folder) < size:
        raise UnavailableError(FULL)


class Reserve:
    """No method raises: at worst there is no reserve."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / "reserve"

    def keep(self) -> None:
        """Make it, once that leaves plenty."""
        with suppress(OSError):
            free, margin = _measure(self._folder)
            if free > 3 * margin and not (self._path.exists() and self._path.stat().st_size >= margin):
                with self._path.open("wb") as file:
                    if hasattr(os, "posix_fallocate"):
                        os.posix_fallocate(file.fileno(), 0, margin)
                    else:
                        file.write(bytes(margin))

    def release(self) -> None:
        with suppress(OSError):
            self._path.unlink()

    def is_needed(self) -> bool:
        with suppress(OSError):
            free, margin = _measure(self._folder)
            return free < margin / 4
        return False


def _measure(folder: Path) -> tuple[int, int]:
    usage = shutil.disk_usage(folder)
    return usage.free, int(min(MARGIN_BYTES, usage.total * MARGIN_SHARE))
