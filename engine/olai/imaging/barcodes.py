"""Finds and decodes a page's bar codes and QR codes."""

import cv2
import numpy as np

from olai.geometry import Box, Pixels
from olai.imaging.lighting import to_grey
from olai.results import Barcode


def read_barcodes(image: Pixels) -> list[Barcode]:
    """From the top down."""
    import zxingcpp  # Only what reads a page needs it.

    found = []
    for code in zxingcpp.read_barcodes(np.ascontiguousarray(to_grey(image)), try_invert=False):
        corners = code.position.top_left, code.position.top_right, code.position.bottom_right, code.position.bottom_left
        points = np.array([(corner.x, corner.y) for corner in corners], np.int32)
        box = Box(*cv2.boundingRect(points.clip(0, np.array(image.shape[1::-1], np.int32) - 1)))
        found.append(Barcode(format=code.format.name, text=code.text, box=box))
    return sorted(found, key=lambda code: (code.box.y, code.box.x))
