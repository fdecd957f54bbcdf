"""PDF, rendered at the resolution of the scan that each page holds."""

import io
import math
import threading
from contextlib import closing
from typing import BinaryIO

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from olai.errors import DamagedFileError, EncryptedPdfError
from olai.geometry import Pixels
from olai.intake.scan import DAMAGE_WARNING, PageImage, Scan, check_size
from olai.limits import Limits

DRAWN_SCALE = 300 / 72
"""Pixels a point for a page that is drawn rather than scanned, such as writing on a tablet."""
SCAN_COVER = 0.5
"""The share of a page that its pictures cover when it is a scan."""
TAIL_BYTES = 1 << 16
REOPEN_PIXELS = 100_000_000
"""PDFium keeps the bytes of every picture that it has read, so the file is opened afresh after about so many."""
_PDFIUM = threading.RLock()
"""PDFium allows one caller at a time in a process, even on different documents."""


class PdfScan(Scan):
    def __init__(self, file: BinaryIO, limits: Limits) -> None:
        super().__init__(limits)
        self._file, self._pixels_read = file, 0
        self._warnings = () if _is_whole(file) else (DAMAGE_WARNING,)
        with _PDFIUM:
            self._document = _open(file)
            self._pages = len(self._document)

    def __len__(self) -> int:
        return self._pages

    def close(self) -> None:
        with _PDFIUM:
            self._document.close()

    def _page(self, number: int) -> pdfium.PdfPage:
        if self._pixels_read > REOPEN_PIXELS:
            stale, self._document, self._pixels_read = self._document, _open(self._file), 0
            stale.close()
        return self._document[number - 1]

    def _decode(self, number: int) -> PageImage:
        with _PDFIUM, closing(self._page(number)) as page:
            pictures = list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
            for picture in pictures:
                across, down = picture.get_px_size()
                check_size(across, down, self._limits)
            width, height = _size(page, pictures)
            check_size(width, height, self._limits)
            self._pixels_read += width * height
            pixels = _render(page, width, height, grey=bool(pictures) and all(map(_is_grey, pictures)))
            if pixels.min() == pixels.max():
                # PDFium leaves out a picture that it cannot decode without a word; asked for it alone, it objects.
                for picture in pictures:
                    picture.get_bitmap().close()
        return PageImage(number, pixels, self._warnings)


def _open(file: BinaryIO) -> pdfium.PdfDocument:
    try:
        return pdfium.PdfDocument(file)
    except pdfium.PdfiumError as error:
        if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise EncryptedPdfError("the PDF needs a password; save a copy without one") from None
        raise DamagedFileError("the PDF file is damaged or cut short, or has no page") from None


def _is_whole(file: BinaryIO) -> bool:
    """PDFium mends a file that is cut short in silence. A whole one has an end mark, and no object after it."""
    file.seek(max(file.seek(0, io.SEEK_END) - TAIL_BYTES, 0))
    _, mark, rest = file.read().rpartition(b"%%EOF")
    return bool(mark) and b" obj" not in rest


def _size(page: pdfium.PdfPage, pictures: list[pdfium.PdfImage]) -> tuple[int, int]:
    """The page in pixels, at the resolution of its largest picture along that picture's finer side."""
    width, height = page.get_size()
    placed = [(picture.get_px_size(), points) for picture in pictures if min(points := _extent(picture)) > 0]
    if not placed or sum(math.prod(points) for _, points in placed) < SCAN_COVER * width * height:
        return round(width * DRAWN_SCALE), round(height * DRAWN_SCALE)
    (across, down), points = max(placed, key=lambda picture: math.prod(picture[0]))
    scale = max(across / points[0], down / points[1])
    # Scanners round the page to whole points; following them would resample the picture for a pixel or two.
    for size in (across, down), (down, across):
        if abs(size[0] / scale - width) < 1 and abs(size[1] / scale - height) < 1:
            return size
    return round(width * scale), round(height * scale)


def _extent(picture: pdfium.PdfImage) -> tuple[float, float]:
    """The picture's width and height on the page, in points."""
    matrix, container = picture.get_matrix(), picture.container
    while container is not None:
        matrix, container = matrix.multiply(container.get_matrix()), container.container
    return math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d)


def _is_grey(picture: pdfium.PdfImage) -> bool:
    filters = set(picture.get_filters())
    if filters & {"JBIG2Decode", "CCITTFaxDecode", "JPXDecode"}:
        return "JPXDecode" not in filters  # Asking for the colour space of these would decode them.
    metadata = picture.get_metadata()
    return bool(metadata.bits_per_pixel <= 8 and metadata.colorspace != raw.FPDF_COLORSPACE_INDEXED)


def _render(page: pdfium.PdfPage, width: int, height: int, *, grey: bool) -> Pixels:
    """Draw straight into an array. `page.render` rounds the size up, and one pixel more blurs the whole scan."""
    pixels = np.full((height, width) if grey else (height, width, 3), 255, np.uint8)
    kind = raw.FPDFBitmap_Gray if grey else raw.FPDFBitmap_BGR
    bitmap = raw.FPDFBitmap_CreateEx(width, height, kind, pixels.ctypes.data, pixels.strides[0])
    if not bitmap:
        raise MemoryError
    flags = raw.FPDF_ANNOT | (0 if grey else raw.FPDF_REVERSE_BYTE_ORDER)
    raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, flags)
    raw.FPDFBitmap_Destroy(bitmap)
    return pixels
