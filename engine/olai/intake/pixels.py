"""Every pixel format to 8-bit grey or RGB, and dithered pictures back to grey."""

import cv2
import numpy as np
from PIL import Image

from olai.geometry import Pixels

BAND_PIXELS = 1 << 18
"""Converting a band at a time spares the page-sized copies that Pillow would make on the way."""
DITHER_SAMPLE_ROWS = 100
MIN_LONE_PIXEL_SHARE = 0.005
"""In a dithered picture, at least this share of pixels differ from all four neighbours. Writing has next to none."""
DITHER_BLUR_PIXELS = 1.1
"""Enough to merge the dots of error diffusion, and less than a pen's width at a fax's resolution."""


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


def undithered(pixels: Pixels) -> Pixels:
    """Blurred, if it is black and white and strewn with lone dots; else as it is."""
    step = 1 + len(pixels) // DITHER_SAMPLE_ROWS
    above, rows, below = pixels[:-2:step, 1:-1], pixels[1:-1:step], pixels[2::step, 1:-1]
    middle = rows[:, 1:-1]
    if not middle.size or np.any((middle > 0) & (middle < 255)):
        return pixels
    lone = (middle != above) & (middle != below) & (middle != rows[:, :-2]) & (middle != rows[:, 2:])
    return (
        np.asarray(cv2.GaussianBlur(pixels, (0, 0), DITHER_BLUR_PIXELS), np.uint8)
        if lone.mean() >= MIN_LONE_PIXEL_SHARE
        else pixels
    )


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
