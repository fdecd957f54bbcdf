"""Files to upright pages, one at a time. A file is known by its content, never by its name."""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image

from olai.errors import OlaiError, TooLargeError, UnreadableFileError, UnsupportedFormatError
from olai.geometry import Pixels
from olai.intake.array import ArrayScan
from olai.intake.formats import HEAD_BYTES, sniff
from olai.intake.picture import PictureScan
from olai.intake.portfolio import Portfolio
from olai.intake.scan import PageImage, Scan, as_damage
from olai.intake.tiff import TiffScan
from olai.limits import Limits

__all__ = ["HEAD_BYTES", "PageImage", "Scan", "Source", "open_scan", "page_file", "sniff"]

Source = str | PathLike[str] | bytes | Pixels
MAX_ATTACHMENT_DEPTH = 2


@contextmanager
def open_scan(source: Source, limits: Limits) -> Iterator[Scan]:
    """Open a path, a file's bytes or an array, and count its pages without decoding any.

    The scans that are attached to a PDF follow its own pages.
    """
    if isinstance(source, np.ndarray):
        yield ArrayScan(source, limits)
        return
    with _open_nested(source, limits, MAX_ATTACHMENT_DEPTH) as scan:
        if len(scan) > limits.pages:
            raise TooLargeError(f"the file has more than the limit of {limits.pages:,} pages")
        yield scan


def page_file(scan: Scan, number: int, limits: Limits) -> bytes:
    """A file that gives this page's very pixels, and holds nothing else of the scan."""
    pixels = scan.page(number).image
    with suppress(OlaiError), as_damage(f"page {number}"):
        if jpeg := scan.embedded_jpeg(number):
            with open_scan(jpeg, limits) as alone:
                if np.array_equal(alone.page(1).image, pixels):
                    return jpeg
    bilevel = pixels.ndim == 2 and np.isin(pixels, (0, 255)).all()
    Image.fromarray(pixels > 0 if bilevel else pixels).save(file := io.BytesIO(), "PNG", compress_level=3)
    return file.getvalue()


@contextmanager
def _open_nested(source: object, limits: Limits, depth: int) -> Iterator[Scan]:
    if depth < 0:
        raise TooLargeError("the file's attachments are nested too deeply")
    with ExitStack() as stack:
        file = stack.enter_context(_open_file(source))
        kind = sniff(file.read(HEAD_BYTES))
        with as_damage(f"the {kind} file"):
            scan = _scan_of(file, kind, limits)
        stack.callback(scan.close)
        if scan.attachments():
            scan = Portfolio(scan, lambda content: _open_nested(content, limits, depth - 1), limits)
            stack.callback(scan.close)
        yield scan


def _open_file(source: object) -> BinaryIO:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if not isinstance(source, str | PathLike):
        raise UnsupportedFormatError(f"a scan is a path, bytes or a uint8 array, not {type(source).__name__}")
    try:
        file = Path(source).open("rb")  # noqa: SIM115 - the caller closes it
        if file.seekable():
            return file
        with file:
            return io.BytesIO(file.read())
    except (OSError, ValueError) as error:
        raise UnreadableFileError(f"cannot open {source}: {getattr(error, 'strerror', error)}") from None


def _scan_of(file: BinaryIO, kind: str, limits: Limits) -> Scan:
    if kind == "PDF":
        from olai.intake.pdf import PdfScan  # PDFium is slow to load, and most scans do without it.

        return PdfScan(file, limits)
    return TiffScan(file, limits) if kind == "TIFF" else PictureScan(file, kind, limits)
