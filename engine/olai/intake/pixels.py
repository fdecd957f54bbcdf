"""Every pixel format to 8-bit grey or RGB."""

import cv2
import numpy as np
from PIL import Image

from olai.geometry import Pixels

BAND_PIXELS = 1 << 18
"""Converting a band at a time spares the page-sized copies that Pillow would make on the way."""


def to_pixels(image: Image.Image) -> Pixels:
    """Grey stays grey and all else becomes RGB; what is transparent is laid on white."""
    if image.mode[0] in "IF":
        return _from_deep_grey(image)
    mode = "L" if _is_grey(image) else "RGB"
    width, height = image.size
    pixels = np.empty((height, width) if mode == "L" else (height, width, 3), np.uint8)
    rows = max(BAND_PIXELS // width, 1)
    for top in range(0, height, rows):
        band = _flattened(image.crop((0, top, width, min(top + rows, height))), mode)
        if mode == "L":
            pixels[top : top + rows] = np.asarray(band)
        else:  # Pillow keeps four bytes a pixel, and OpenCV drops the fourth several times as fast.
            padded = np.frombuffer(band.tobytes("raw", "RGBX"), np.uint8).reshape(-1, width, 4)
            cv2.cvtColor(padded, cv2.COLOR_RGBA2RGB, pixels[top : top + rows])
    return pixels


def _is_grey(image: Image.Image) -> bool:
    if image.mode in ("P", "PA"):
        palette = image.getpalette() or []
        return palette[0::3] == palette[1::3] == palette[2::3]
    return image.mode in ("1", "L", "LA", "La")


def _flattened(band: Image.Image, mode: str) -> Image.Image:
    if not band.has_transparency_data:
        return band if band.mode == mode else band.convert(mode)
    layer, paper = band.convert(mode + "A"), Image.new(mode, band.size, "white")
    paper.paste(layer, mask=layer)
    return paper


def _from_deep_grey(image: Image.Image) -> Pixels:
    """Scanners keep 10 or 12 bits in 16, so white is the top of the fewest bits that hold the brightest pixel."""
    stored = np.asarray(image)
    levels = np.nan_to_num(stored.astype(np.float32), copy=False, posinf=0)
    brightest = float(levels.max())
    white = 1 if image.mode == "F" and brightest <= 1 else max(2 ** int(brightest).bit_length() - 1, 255)
    levels *= 255 / white
    pixels: Pixels = levels.round(out=levels).clip(0, 255, out=levels).astype(np.uint8)
    if "transparency" in image.info:
        pixels[stored == image.info["transparency"]] = 255
    return pixels
