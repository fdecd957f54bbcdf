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
FAX_PIXELS = 2_000_000
"""A page with fewer needs the grey at the edges of its strokes."""
BLACK, INK, WHITE = 32, 140, 240
STRAY_SHARE = 0.0025
"""Of a fax's grey pixels, those that lie at no edge: what is left of its specks."""


def encode(pixels: Pixels) -> bytes:
    """A 1-bit PNG of a black and white page. Of any other, a JPEG, unless a PNG is smaller."""
    if pixels.ndim == 3 and all(np.array_equal(pixels[..., 0], pixels[..., channel]) for channel in (1, 2)):
        pixels = np.ascontiguousarray(pixels[..., 0])
    if pixels.ndim == 2 and _is_bilevel(pixels):
        return _saved(Image.fromarray(pixels > INK), "PNG")
    image = Image.fromarray(pixels)
    if max(image.size) > JPEG_LONGEST_SIDE:
        return _saved(image, "PNG")
    jpeg = _saved(image, "JPEG", quality=JPEG_QUALITY, optimize=True)
    if np.count_nonzero(pixels == 255) < FLAT_SHARE * pixels.size:
        return jpeg
    return min(_saved(image, "PNG"), jpeg, key=len)


def _is_bilevel(grey: Pixels) -> bool:
    """A fax gains grey edges when its pixels are made square. Grey anywhere else may be pencil, and must stay."""
    between = (grey >= BLACK) & (grey <= WHITE)
    if not between.any():
        return True
    if grey.size < FAX_PIXELS:
        return False
    edges = cv2.morphologyEx((grey <= INK).view(np.uint8), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    return bool(edges[between].mean() >= 1 - STRAY_SHARE)


def _saved(image: Image.Image, kind: str, **settings: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, **settings)
    return file.getvalue()
