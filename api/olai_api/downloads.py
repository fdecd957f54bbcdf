"""Files that are made as they are sent."""

import io
import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from typing import IO

from flask import Response, request

from olai.export import Export
from olai.intake import sniff
from olai_api.context import services
from olai_api.readings import unless_deleted
from olai_api.spool import BLOCK_BYTES, blocks, size_of, spooling
from olai_shared.services import Services

HELD_BYTES = 1 << 20
HELD_SECONDS = 10
"""So much is made before anything is sent, while a fault can still be answered with a problem document. A megabyte of
a table can be 20,000 forms, and a caller does not wait so long for its first byte."""


def download(stem: str, export: Export, disposition: str, pages: Collection[int] = ()) -> Response:
    """`stem` must be none of a caller's text. `pages` are those of the request's job that the file is made from.

    No file that is cut short passes for whole. In HTTP/1.1 it lacks its last chunk. HTTP/1.0, which nginx speaks to
    its upstream by default, has no chunks, so there the whole file is made first and sent with its length.
    """
    headers = {
        "Content-Disposition": f'{disposition}; filename="{stem}{export.suffix}"',
        # Whatever a format makes of a caller's text, a browser must not run it.
        "Content-Security-Policy": "default-src 'none'",
    }
    chunks = iter(export.chunks)
    if job := (request.view_args or {}).get("job_id"):
        chunks = _unless_deleted(services(), job, pages, chunks)
    with spooling(), ExitStack() as stack:
        if request.environ["SERVER_PROTOCOL"] == "HTTP/1.0":
            held: IO[bytes] = stack.enter_context(tempfile.SpooledTemporaryFile(HELD_BYTES))
            for chunk in chunks:
                held.write(chunk)
            whole = True
        else:
            start, whole = _beginning(chunks)
            held = stack.enter_context(_parked(start))
        if whole:
            headers["Content-Length"] = str(size_of(held))
        response = Response(chain(blocks(held), chunks), headers=headers, content_type=export.media_type)
        response.call_on_close(stack.pop_all().close)
    return response


def _unless_deleted(stores: Services, job: str, pages: Collection[int], chunks: Iterator[bytes]) -> Iterator[bytes]:
    with unless_deleted(stores, job, pages):
        yield from chunks


def _beginning(chunks: Iterator[bytes]) -> tuple[bytes, bool]:
    """What is made before anything is sent, and whether that is all."""
    start, due = io.BytesIO(), time.monotonic() + HELD_SECONDS
    for chunk in chunks:
        start.write(chunk)
        if start.tell() >= HELD_BYTES or time.monotonic() > due:
            return start.getvalue(), False
    return start.getvalue(), True


def _parked(data: bytes) -> IO[bytes]:
    """On the disk, since very many slow clients may be reading at once; or in memory, if the disk is full."""
    if len(data) > BLOCK_BYTES:
        with suppress(OSError), ExitStack() as stack:
            file = stack.enter_context(tempfile.TemporaryFile())
            file.write(data)
            file.seek(0)
            stack.pop_all()
            return file
    return io.BytesIO(data)


def media_type(scan: bytes) -> str:
    kind = sniff(scan).lower()
    return {"pdf": "application/pdf", "jpeg 2000": "image/jp2"}.get(kind, f"image/{kind}")
