"""The accepted formats, told apart by their first bytes."""

import re

from olai.errors import EmptyFileError, UnsupportedFormatError

HEAD_BYTES = 1024
"""How much of a file `sniff` needs."""

# AVIF comes before HEIC, whose general brands it shares; PDF comes last, as its mark need not open the file.
_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\x00|MM\x00[*+]",
    "WebP": rb"RIFF.{4}WEBP",
    "JPEG 2000": rb"\x00\x00\x00\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51",
    "AVIF": rb".{4}ftyp(.{4}){0,8}avi[fs]",
    "HEIC": rb".{4}ftyp(hei[cxms]|hev[cxms]|mif1|msf1)",
    "PDF": rb".*?%PDF-\d",
}


def sniff(head: bytes) -> str:
    """Name the format of the file that starts with `head`, decoding nothing."""
    if not head:
        raise EmptyFileError("the file is empty")
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head[:HEAD_BYTES], re.DOTALL):
            return name
    raise UnsupportedFormatError(f"the file is not in a supported format ({', '.join(_SIGNATURES)})")
