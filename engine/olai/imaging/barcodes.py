"""Finds and decodes a page's bar codes and QR codes."""

import cv2
import numpy as np

from olai.geometry import Box, Pixels
from olai.imaging.filters import grown, highest, lowest, opened
from olai.imaging.lighting import to_grey
from olai.results import Barcode

STEP, WINDOW = 3, 13
"""Every so many pixels are sampled, in windows of so many samples: the smallest code that is sure to be found."""
LEAST_CONTRAST, DARK_SHARE = 40, 0.35
REACH, MARGIN = 31, 0.25
"""Dense spots within so many samples are one place, which gets this share of its size around it."""


def read_barcodes(image: Pixels) -> list[Barcode]:
    """From the top down."""
    import zxingcpp  # Only what reads a page needs it.

    found: list[Barcode] = []
    for place in _dense_places(image):
        for code in zxingcpp.read_barcodes(np.ascontiguousarray(to_grey(image[place.window])), try_invert=False):
            at = code.position
            points = np.array(
                [(corner.x, corner.y) for corner in (at.top_left, at.top_right, at.bottom_right, at.bottom_left)]
            )
            box = Box(*cv2.boundingRect((points.clip(0, np.subtract(place[2:], 1)) + place[:2]).astype(np.int32)))
            if not any(other.text == code.text and other.box.holds(*box.corners.mean(axis=0)) for other in found):
                found.append(Barcode(format=code.format.name, text=code.text, box=box))
    return sorted(found, key=lambda code: (code.box.y, code.box.x))


def _dense_places(image: Pixels) -> list[Box]:
    """Decoding is slow, and a code is about half dark, which writing seldom is."""
    height, width = image.shape[:2]
    size = -(-width // STEP), -(-height // STEP)
    sample = to_grey(np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_NEAREST), np.uint8))
    light = highest(sample, WINDOW)
    contrast, depth = light - lowest(sample, WINDOW), light - cv2.blur(sample, (WINDOW, WINDOW))
    dense = (contrast > LEAST_CONTRAST) & (depth > cv2.convertScaleAbs(contrast, alpha=DARK_SHARE))
    near = grown(opened(dense.view(np.uint8), 3).view(bool), REACH)
    # Most places that overlap once they are widened are then searched as one.
    for box in _boxes(near.view(np.uint8)):
        cv2.rectangle(near.view(np.uint8), box.widened(*[MARGIN * max(box[2:])] * 2), 1, -1)
    places = (Box(*(STEP * length for length in box)) for box in _boxes(near.view(np.uint8)))
    return [box._replace(width=min(box.width, width - box.x), height=min(box.height, height - box.y)) for box in places]


def _boxes(mask: Pixels) -> list[Box]:
    return [
        Box(*cv2.boundingRect(one)) for one in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    ]
