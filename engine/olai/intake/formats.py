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
# Each may hold a PDF near its start, and must not pass for it: its other files would be lost.
_CONTAINERS = {
    "a ZIP file": rb"PK\x03\x04",
    "a winmail.dat file": rb"\x78\x9f\x3e\x22",
    "an e-mail message": rb"([^\n]+\n)*?(?i:From|Received|MIME-Version):",
    "an Outlook or Office file": rb"\xd0\xcf\x11\xe0",
    "an archive": rb"Rar!\x1a\x07|7z\xbc\xaf|\x1f\x8b\x08|.{257}ustar",
}


def sniff(head: bytes) -> str:
    """Name the format of the file that starts with `head`, decoding nothing."""
    if not head:
        raise EmptyFileError("the file is empty")
    kind = _match(_SIGNATURES, head[:HEAD_BYTES])
    if kind in (None, "PDF") and (container := _match(_CONTAINERS, head[:HEAD_BYTES].partition(b"%PDF-")[0])):
        raise UnsupportedFormatError(f"the file is {container}, not a scan; send the scans that are in it")
    if kind is None:
        raise UnsupportedFormatError(f"the file is not in a supported format ({', '.join(_SIGNATURES)})")
    return kind


def _match(signatures: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, signature in signatures.items() if re.match(signature, head, re.DOTALL)), None)
