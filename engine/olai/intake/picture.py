"""Pictures that Pillow decodes. Further frames (an MPO's preview, an animation) are not pages."""

import io
import struct
from importlib import import_module
from typing import BinaryIO

import cv2
import numpy as np
from PIL import ExifTags, Image

from olai.errors import TooLargeError
from olai.geometry import Pixels
from olai.intake.pixels import to_pixels, undithered
from olai.intake.scan import DAMAGE_WARNING, PageImage, Scan, check_size
from olai.limits import Limits

# Naming the decoder keeps Pillow's other formats out of reach, and loads only the one that is needed.
_DECODERS = {
    "PNG": ("PIL.PngImagePlugin", "PngImageFile"),
    "JPEG": ("PIL.JpegImagePlugin", "JpegImageFile"),
    "TIFF": ("PIL.TiffImagePlugin", "TiffImageFile"),
    "WebP": ("PIL.WebPImagePlugin", "WebPImageFile"),
    "JPEG 2000": ("PIL.Jpeg2KImagePlugin", "Jpeg2KImageFile"),
    "AVIF": ("PIL.AvifImagePlugin", "AvifImageFile"),
    "HEIC": ("pillow_heif", "HeifImageFile"),
}
_TURNS = {
    **dict.fromkeys((3, 4), cv2.ROTATE_180),
    **dict.fromkeys((5, 8), cv2.ROTATE_90_COUNTERCLOCKWISE),
    **dict.fromkeys((6, 7), cv2.ROTATE_90_CLOCKWISE),
}
"""By EXIF orientation: the turn that sets the picture upright, after any mirroring."""
_MIRRORED = (2, 4, 5, 7)
_SIDEWAYS = (5, 6, 7, 8)
MAX_HEIC_BOXES = 32
MIN_STRETCH = 1.02
MAX_STRETCH = 4.5
"""Of one resolution over the other. Less is rounding, and more than any fax has is a wrong tag."""


class PictureScan(Scan):
    def __init__(self, file: BinaryIO, kind: str, limits: Limits) -> None:
        super().__init__(limits)
        self._file, self._kind = file, kind

    def _decode(self, number: int) -> PageImage:
        cut_short = self._kind == "HEIC" and _media_cut_short(self._file)
        pixels = decode_picture(self._file, self._kind, self._limits)
        return PageImage(number, pixels, (DAMAGE_WARNING,) if cut_short else ())


def decode_picture(file: BinaryIO, kind: str, limits: Limits) -> Pixels:
    """The file's main picture, upright and with square pixels."""
    image = _open(file, kind)
    across, down = _stretch(image)
    check_size(round(image.width * across), round(image.height * down), limits)
    _allow(image.width * image.height)
    if _orientation(image) in _SIDEWAYS:
        across, down = down, across
    image.load()
    # Asked again, because Pillow turns a TIFF itself as it loads, and then drops the tag.
    pixels = _upright(undithered(to_pixels(image)), _orientation(image))
    if across == down:
        return pixels
    return np.asarray(cv2.resize(pixels, None, fx=across, fy=down), np.uint8)


def _media_cut_short(file: BinaryIO) -> bool:
    """Whether the box that holds the pixels runs past the end of the file. libheif fills such gaps in silence."""
    end, start = file.seek(0, io.SEEK_END), 0
    for _ in range(MAX_HEIC_BOXES):
        file.seek(min(start, end))
        size, kind, long_size = struct.unpack(">I4sQ", file.read(16).ljust(16, b"\0"))
        start += long_size if size == 1 else size
        if kind == b"mdat" and start > end:
            return True
    return False


def _open(file: BinaryIO, kind: str) -> Image.Image:
    module, decoder = _DECODERS[kind]
    file.seek(0)
    try:
        image: Image.Image = getattr(import_module(module), decoder)(file)
    except Image.DecompressionBombError:
        raise TooLargeError(f"the page has more pixels than the {kind} decoder accepts") from None
    return image


def _allow(pixels: int) -> None:
    """Lift Pillow's process-wide limit as far as a page that has passed ours needs, and no further."""
    if Image.MAX_IMAGE_PIXELS is not None:
        Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, pixels)


def _stretch(image: Image.Image) -> tuple[float, float]:
    """How much to enlarge the stored picture, across and down, to make its pixels square."""
    try:
        x, y = map(float, image.info.get("dpi") or image.info["resolution"])
        ratio = max(x / y, y / x)
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return 1, 1
    if not MIN_STRETCH < ratio < MAX_STRETCH:
        return 1, 1
    return (1, ratio) if x > y else (ratio, 1)


def _orientation(image: Image.Image) -> int:
    try:
        return int(image.getexif().get(ExifTags.Base.Orientation, 1))
    except (SyntaxError, TypeError, ValueError, struct.error):
        return 1  # Viewers show a picture whose EXIF block is broken.


def _upright(pixels: Pixels, orientation: int) -> Pixels:
    if orientation in _MIRRORED:
        pixels = np.asarray(cv2.flip(pixels, 1), np.uint8)
    if orientation in _TURNS:
        pixels = np.asarray(cv2.rotate(pixels, _TURNS[orientation]), np.uint8)
    return pixels
