"""PDF, rendered at the resolution of each page's finest layer, with what was drawn or filled in on top."""

import io
import math
import threading
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import BinaryIO

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from olai.errors import DamagedFileError, EncryptedPdfError
from olai.geometry import Pixels
from olai.intake.pdf_forms import Forms, annotations
from olai.intake.pixels import undithered
from olai.intake.scan import ATTACHMENT_WARNING, DAMAGE_WARNING, FORM_DATA_WARNING, PageImage, Scan, check_size
from olai.limits import Limits

DRAWN_PIXELS_PER_POINT = 300 / 72
"""For a page that is drawn rather than scanned, such as writing on a tablet."""
MIN_SCAN_COVER_SHARE = 0.5
"""The share of a page that its pictures cover when it is a scan."""
MIN_RESAMPLING_GAIN = 1.1
"""A scan is resampled only for a layer that is so many times as fine."""
MAX_DRAWN_PIXELS = 20e6
"""Some scanners make a point of each pixel, and such a page is not enlarged for a stroke on it."""
TAIL_BYTES = 1 << 16
REOPEN_PIXELS = 100_000_000
"""PDFium keeps the bytes of every picture that it has read, so the file is opened afresh after about so many."""
_PDFIUM = threading.RLock()
"""PDFium allows one caller at a time in a process, even on different documents."""


class PdfScan(Scan):
    def __init__(self, file: BinaryIO, limits: Limits) -> None:
        super().__init__(limits)
        self._file, self._pixels_read = file, 0
        self._filled: set[int] = set()
        self._warnings = () if _is_whole(file) else (DAMAGE_WARNING,)
        with _PDFIUM:
            self._document = _open(file)
            self._forms = Forms(self._document)
            self._pages = len(self._document)

    def __len__(self) -> int:
        return self._pages

    def attachments(self) -> list[Callable[[], bytes]]:
        with _PDFIUM:
            return [partial(self._attachment, index) for index in range(self._document.count_attachments())]

    def _attachment(self, index: int) -> bytes:
        with _PDFIUM:
            return bytes(self._document.get_attachment(index).get_data())

    def embedded_jpeg(self, number: int) -> bytes | None:
        with _PDFIUM, closing(self._document[number - 1]) as page:
            pictures = list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
            if len(pictures) == 1 and pictures[0].get_filters()[-1:] == ["DCTDecode"]:
                return bytes(pictures[0].get_data(decode_simple=True))
        return None

    def close(self) -> None:
        with _PDFIUM:
            self._forms.close()
            self._document.close()

    def _page(self, number: int) -> pdfium.PdfPage:
        # A page that was drawn before has PDFium's appearances, which would pass for the saved ones.
        if self._pixels_read > REOPEN_PIXELS or number in self._filled:
            fresh = _open(self._file)
            self.close()
            self._document, self._forms, self._pixels_read, self._filled = fresh, Forms(fresh), 0, set()
        page = self._document[number - 1]
        if any(annotations(page, raw.FPDF_ANNOT_WIDGET)):
            self._filled.add(number)
        return page

    def _decode(self, number: int) -> PageImage:
        with _PDFIUM, closing(self._page(number)) as page, self._forms.filling(page, number) as shown:
            warnings = [*self._warnings]
            if not shown or (number == 1 and self._forms.hide_xfa_data()):
                warnings.append(FORM_DATA_WARNING)
            if any(annotations(page, raw.FPDF_ANNOT_FILEATTACHMENT)):
                warnings.append(ATTACHMENT_WARNING)
            pictures = list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
            for picture in pictures:
                across, down = picture.get_px_size()
                check_size(across, down, self._limits)
            drawn = _is_drawn_on(page)
            width, height = _size(page, pictures, drawn, min(MAX_DRAWN_PIXELS, self._limits.megapixels * 1e6))
            check_size(width, height, self._limits)
            self._pixels_read += width * height
            grey = bool(pictures) and not drawn and all(map(_is_grey, pictures))
            pixels = _render(page, self._forms, width, height, grey=grey)
            if pixels.min() == pixels.max():
                # PDFium leaves out a picture that it cannot decode without a word; asked for it alone, it objects.
                for picture in pictures:
                    picture.get_bitmap().close()
        return PageImage(number, undithered(pixels), tuple(warnings))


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


def _is_drawn_on(page: pdfium.PdfPage) -> bool:
    """Whether it shows strokes, type or annotations. The hidden text of an earlier OCR does not count."""
    marks = page.get_objects([raw.FPDF_PAGEOBJ_PATH, raw.FPDF_PAGEOBJ_TEXT])
    shown = (raw.FPDFTextObj_GetTextRenderMode(mark) != raw.FPDF_TEXTRENDERMODE_INVISIBLE for mark in marks)
    return raw.FPDFPage_GetAnnotCount(page) > 0 or any(shown)


def _size(page: pdfium.PdfPage, pictures: list[pdfium.PdfImage], drawn: bool, most: float) -> tuple[int, int]:
    """The page in pixels. What lies on its scan may raise the resolution, up to `most` pixels."""
    width, height = page.get_size()
    placed = [(picture.get_px_size(), points) for picture in pictures if min(points := _extent(picture)) > 0]
    if not placed or sum(math.prod(points) for _, points in placed) < MIN_SCAN_COVER_SHARE * width * height:
        return round(width * DRAWN_PIXELS_PER_POINT), round(height * DRAWN_PIXELS_PER_POINT)
    scales = {size: max(size[0] / points[0], size[1] / points[1]) for size, points in placed}
    across, down = max(scales, key=math.prod)
    scale = scales[across, down]
    # PDFium does not tell the resolution of a mask, which holds the strokes of a layered scan.
    layered = scale < DRAWN_PIXELS_PER_POINT and len(pictures) > 1 and any(map(_is_masked, pictures))
    finest = DRAWN_PIXELS_PER_POINT if drawn or layered else min(max(scales.values()), DRAWN_PIXELS_PER_POINT)
    if (finer := min(finest, math.sqrt(most / (width + 1) / (height + 1)))) > MIN_RESAMPLING_GAIN * scale:
        return round(width * finer), round(height * finer)
    # Scanners round the page to whole points; following them would resample the picture for a pixel or two.
    for size in (across, down), (down, across):
        if abs(size[0] / scale - width) < 1 and abs(size[1] / scale - height) < 1:
            return size
    return round(width * scale), round(height * scale)


def _is_masked(picture: pdfium.PdfImage) -> bool:
    return bool(picture.get_bitmap(render=True).to_numpy()[1:-1, 1:-1, 3].min(initial=255) < 255)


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


def _render(page: pdfium.PdfPage, forms: Forms, width: int, height: int, *, grey: bool) -> Pixels:
    """Draw straight into an array. `page.render` rounds the size up, and one pixel more blurs the whole scan."""
    pixels = np.full((height, width) if grey else (height, width, 3), 255, np.uint8)
    kind = raw.FPDFBitmap_Gray if grey else raw.FPDFBitmap_BGR
    bitmap = raw.FPDFBitmap_CreateEx(width, height, kind, pixels.ctypes.data, pixels.strides[0])
    if not bitmap:
        raise MemoryError
    flags = raw.FPDF_ANNOT | (0 if grey else raw.FPDF_REVERSE_BYTE_ORDER)
    raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, flags)
    raw.FPDF_FFLDraw(forms.handle, bitmap, page, 0, 0, width, height, 0, flags)
    raw.FPDFBitmap_Destroy(bitmap)
    return pixels
