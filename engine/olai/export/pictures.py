"""A page's pixels as a file that a browser shows and a PDF holds as it is."""

import io
from typing import Any

import cv2
import numpy as np
from PIL import Image

from olai.geometry import Pixels

JPEG_QUALITY = 80
JPEG_LONGEST_SIDE = 65_500
FLAT_SHARE = 0.75
"""A page with this share of pure white was drawn or cleaned up, and may be smaller without loss than as a JPEG."""
MIN_FAX_PIXELS = 2_000_000
"""A smaller page needs the grey at the edges of its strokes."""
BLACK_BELOW = 32
INK_UP_TO = 140
WHITE_ABOVE = 240
MAX_STRAY_GREY_SHARE = 0.0025
"""This share of a fax's grey pixels may lie away from any edge, where its specks were."""


def encode(pixels: Pixels) -> bytes:
    """A 1-bit PNG of a black and white page. Of any other, a JPEG, unless a PNG is smaller."""
    if pixels.ndim == 3 and all(np.array_equal(pixels[..., 0], pixels[..., channel]) for channel in (1, 2)):
        pixels = np.ascontiguousarray(pixels[..., 0])
    if pixels.ndim == 2 and _is_bilevel(pixels):
        return _encoded(Image.fromarray(pixels > INK_UP_TO), "PNG")
    image = Image.fromarray(pixels)
    if max(image.size) > JPEG_LONGEST_SIDE:
        return _encoded(image, "PNG")
    jpeg = _encoded(image, "JPEG", quality=JPEG_QUALITY, optimize=True)
    if np.count_nonzero(pixels == 255) < FLAT_SHARE * pixels.size:
        return jpeg
    return min(_encoded(image, "PNG"), jpeg, key=len)


def _is_bilevel(grey: Pixels) -> bool:
    """A fax gains grey edges when its pixels are made square. Grey anywhere else may be pencil, and must stay."""
    between = (grey >= BLACK_BELOW) & (grey <= WHITE_ABOVE)
    if not between.any():
        return True
    if grey.size < MIN_FAX_PIXELS:
        return False
    edges = cv2.morphologyEx((grey <= INK_UP_TO).view(np.uint8), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    return bool(edges[between].mean() >= 1 - MAX_STRAY_GREY_SHARE)


def _encoded(image: Image.Image, kind: str, **settings: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, **settings)
    return file.getvalue()
