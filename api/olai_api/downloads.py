"""Files that are made as they are sent."""

from collections.abc import Iterable, Iterator
from itertools import chain

from flask import Response

from olai.export import Export
from olai.intake import sniff

HELD_BYTES = 1 << 20
"""So much is made before anything is sent, while a fault can still be answered with a problem document."""


def download(stem: str, export: Export, disposition: str) -> Response:
    """`stem` must be none of a caller's text. A later fault breaks the connection, so no file passes for whole."""
    headers = {
        "Content-Disposition": f'{disposition}; filename="{stem}{export.suffix}"',
        # Whatever a format makes of a caller's text, a browser must not run it.
        "Content-Security-Policy": "default-src 'none'",
    }
    return Response(_begun(iter(export.chunks)), headers=headers, content_type=export.media_type)


def media_type(scan: bytes) -> str:
    kind = sniff(scan).lower()
    return {"pdf": "application/pdf", "jpeg 2000": "image/jp2"}.get(kind, f"image/{kind}")


def _begun(chunks: Iterator[bytes]) -> Iterable[bytes]:
    head = bytearray()
    for chunk in chunks:
        head += chunk
        if len(head) >= HELD_BYTES:
            return chain([bytes(head)], chunks)
    return [bytes(head)]
