"""Finds and decodes a page's bar codes and QR codes."""

import re
from typing import Any

import cv2
import numpy as np

from olai.geometry import Box, Pixels
from olai.imaging.components import Components
from olai.imaging.filters import dilate, erode, grown, opened
from olai.imaging.lighting import to_grey
from olai.imaging.page_maps import LIKELY, PageMaps
from olai.results import Barcode

SAMPLE_STEP_PIXELS = 3
WINDOW_SAMPLES = 13
"""The side of the smallest code that is sure to be found."""
MIN_CONTRAST = 40
MIN_DARK_SHARE = 0.35
MAX_GAP_SAMPLES = 31
MARGIN_SHARE = 0.25
_LOWER_CASE_WORD = re.compile(r"^(\+[A-Z]){2}|(\+[A-Z]){3}")
"""As Full ASCII Code 39 spells it."""


def read_barcodes(image: Pixels, maps: PageMaps | None = None) -> list[Barcode]:
    """From the top down. What the page's `maps` show to be handwriting is not searched."""
    found: list[Barcode] = []
    for place in _dense_places(image, maps):
        for code in _decode(np.ascontiguousarray(to_grey(image[place.window])), place):
            if not any(other.text == code.text and _overlap(other, code) for other in found):
                found.append(code)
    return sorted(found, key=lambda code: (code.box.y, code.box.x))


def _decode(grey: Pixels, place: Box) -> list[Barcode]:
    """Nothing in a Code 39 symbol says that it is Full ASCII or a pharmacy's code, and ZXing's guess turns `LK/A123`
    into `LK!123`. So it is read as its bars spell it, as hand scanners do, unless they spell a word in lower case."""
    import zxingcpp  # Only what reads a page needs it.

    codes = [_placed(code, place) for code in zxingcpp.read_barcodes(grey, try_invert=False)]
    if guesses := [code for code in codes if code.format in ("Code39Ext", "Code32", "PZN")]:
        codes = [code for code in codes if code not in guesses and code.format != "Code39"]
        standard = zxingcpp.BarcodeFormats(zxingcpp.BarcodeFormat.Code39Std)
        for found in zxingcpp.read_barcodes(grey, standard, try_invert=False):
            plain = _placed(found, place)
            full_ascii = (guess for guess in guesses if _overlap(guess, plain) and _LOWER_CASE_WORD.search(plain.text))
            codes.append(next(full_ascii, plain))
    return codes


def _placed(code: Any, place: Box) -> Barcode:
    at = code.position
    points = np.array([(corner.x, corner.y) for corner in (at.top_left, at.top_right, at.bottom_right, at.bottom_left)])
    box = Box(*cv2.boundingRect((points.clip(0, np.subtract(place[2:], 1)) + place[:2]).astype(np.int32)))
    return Barcode(format=code.format.name, text=code.text, box=box)


def _overlap(one: Barcode, other: Barcode) -> bool:
    return bool(one.box.holds(*other.box.corners.mean(axis=0)))


def _dense_places(image: Pixels, maps: PageMaps | None) -> list[Box]:
    """Decoding is slow, and a code is about half dark, which writing seldom is."""
    height, width = image.shape[:2]
    size = -(-width // SAMPLE_STEP_PIXELS), -(-height // SAMPLE_STEP_PIXELS)
    sample = to_grey(np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_NEAREST), np.uint8))
    light = dilate(sample, WINDOW_SAMPLES)
    contrast, depth = light - erode(sample, WINDOW_SAMPLES), light - cv2.blur(sample, (WINDOW_SAMPLES, WINDOW_SAMPLES))
    dense = (contrast > MIN_CONTRAST) & (depth > cv2.convertScaleAbs(contrast, alpha=MIN_DARK_SHARE))
    dense = opened(dense.view(np.uint8), 3).view(bool)
    if maps:
        spots = Components.of(dense)
        cells = maps.cells(SAMPLE_STEP_PIXELS * spots.xs, SAMPLE_STEP_PIXELS * spots.ys)
        dense = spots.only(
            (spots.mean(maps.ridge[cells]) < LIKELY / 2) | (spots.mean(maps.printed[cells]) > LIKELY / 2)
        ).ink
    near = grown(dense, MAX_GAP_SAMPLES)
    # Most places that overlap once they are widened are then searched as one.
    for box in _boxes(near.view(np.uint8)):
        cv2.rectangle(near.view(np.uint8), box.widened(*[MARGIN_SHARE * max(box[2:])] * 2), 1, -1)
    places = (Box(*(SAMPLE_STEP_PIXELS * length for length in box)) for box in _boxes(near.view(np.uint8)))
    return [box._replace(width=min(box.width, width - box.x), height=min(box.height, height - box.y)) for box in places]


def _boxes(mask: Pixels) -> list[Box]:
    return [
        Box(*cv2.boundingRect(one)) for one in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    ]
