"""The files of a request that stores or tries a template or a lexicon."""

import io
import threading
from collections.abc import Callable
from typing import IO, TypeVar

from flask import request

from olai.errors import InvalidOptionError, TooLargeError
from olai_api.spool import size_of, spooling
from olai_shared.errors import UnavailableError

T = TypeVar("T")

MAX_PART_MB = {"template": 1, "pages": 1, "blank": 50, "file": 50, "scan": 50}
"""Of each part."""
SMALL_BYTES = 1 << 16
"""Parsing takes many times a file's size in memory, so a process parses one larger file at a time."""
PARSER_WAIT_SECONDS = 30
_parser = threading.Lock()


def receive(*names: str) -> list[IO[bytes]]:
    """In the order of `names`, in which a name may be repeated."""
    with spooling():
        sent: list[tuple[str, IO[bytes]]] = [(name, file.stream) for name, file in request.files.items(multi=True)]
        sent += [(name, io.BytesIO(text.encode())) for name, text in request.form.items(multi=True)]
    if sorted(name for name, _ in sent) != sorted(names):
        raise InvalidOptionError(f"send a multipart form with {' and '.join(f'one `{name}`' for name in names)}")
    for name, file in sent:
        if size_of(file) > MAX_PART_MB[name] * 10**6:
            raise TooLargeError(f"{name}: larger than the limit of {MAX_PART_MB[name]} MB")
    return [file for _, file in sorted(sent, key=lambda part: names.index(part[0]))]


def has(name: str) -> bool:
    with spooling():
        return name in request.files or name in request.form


def parsed(file: IO[bytes], parse: Callable[[bytes], T]) -> T:
    if size_of(file) <= SMALL_BYTES:
        return parse(file.read())
    if not _parser.acquire(timeout=PARSER_WAIT_SECONDS):
        raise UnavailableError("other large files are being checked")
    try:
        return parse(file.read())
    finally:
        _parser.release()
