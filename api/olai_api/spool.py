"""Uploads and downloads wait in temporary files, and pass through memory a block at a time."""

import hashlib
import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

from flask import Request

from olai_shared.errors import UnavailableError

BLOCK_BYTES = 1 << 16


class SpoolingRequest(Request):
    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        """Even a small upload goes to the disk, since very many may be arriving at once."""
        return tempfile.TemporaryFile()


@contextmanager
def spooling() -> Iterator[None]:
    """Around the writing of a temporary file."""
    try:
        yield
    except OSError as error:
        raise UnavailableError(f"the API could not write a temporary file: {error.strerror}") from error


def blocks(file: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(file.read, BLOCK_BYTES), b"")


def size_of(file: IO[bytes]) -> int:
    """This and `digest_of` leave the file at its start."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return size


def digest_of(file: IO[bytes]) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    for block in blocks(file):
        digest.update(block)
    file.seek(0)
    return digest.digest()
