"""Files that are made as they are sent."""

import tempfile
import time
from contextlib import ExitStack
from itertools import chain

from flask import Response, request

from olai.export import Export
from olai.intake import sniff
from olai_api.spool import BLOCK_BYTES, blocks, spooling

HELD_BYTES, HELD_SECONDS = 1 << 20, 10
"""So much is made before anything is sent, while a fault can still be answered with a problem document. A megabyte of
a table can be 20,000 forms, and a caller does not wait so long for its first byte."""


def download(stem: str, export: Export, disposition: str) -> Response:
    """`stem` must be none of a caller's text.

    No file that is cut short passes for whole. In HTTP/1.1 it lacks its last chunk. HTTP/1.0, which nginx speaks to
    its upstream by default, has no chunks, so there the whole file is made first and sent with its length.
    """
    headers = {
        "Content-Disposition": f'{disposition}; filename="{stem}{export.suffix}"',
        # Whatever a format makes of a caller's text, a browser must not run it.
        "Content-Security-Policy": "default-src 'none'",
    }
    chunks, chunked = iter(export.chunks), request.environ["SERVER_PROTOCOL"] != "HTTP/1.0"
    due = time.monotonic() + HELD_SECONDS
    with spooling(), ExitStack() as stack:
        held = stack.enter_context(tempfile.SpooledTemporaryFile(BLOCK_BYTES))
        for chunk in chunks:
            held.write(chunk)
            if chunked and (held.tell() >= HELD_BYTES or time.monotonic() > due):
                break
        else:
            headers["Content-Length"] = str(held.tell())
        held.seek(0)
        response = Response(chain(blocks(held), chunks), headers=headers, content_type=export.media_type)
        response.call_on_close(stack.pop_all().close)
    return response


def media_type(scan: bytes) -> str:
    kind = sniff(scan).lower()
    return {"pdf": "application/pdf", "jpeg 2000": "image/jp2"}.get(kind, f"image/{kind}")
