"""Notes which model files a reading used, so that its result can name them."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

_used: ContextVar[set[Path] | None] = ContextVar("used", default=None)


@contextmanager
def recording() -> Iterator[set[Path]]:
    """Gives a set that collects the files that are used meanwhile."""
    token = _used.set(used := set[Path]())
    try:
        yield used
    finally:
        _used.reset(token)


def note_use(path: Path) -> None:
    if (used := _used.get()) is not None:
        used.add(path)


def digest(path: Path) -> str:
    return _sha256(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=32)
def _sha256(path: Path, _version: int) -> str:
    with path.open("rb") as file:
        return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()
