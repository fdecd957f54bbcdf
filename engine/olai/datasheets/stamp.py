"""The QR code on a printed sheet, which tells which labels the page holds and which way is up."""

import re
from typing import NamedTuple

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.frames import View
from olai.imaging.lighting import to_grey

SEARCH_SIDES = (1200, 2000, 3200)
"""The longer sides, in pixels, at which a page is searched."""
_PATTERN = r"OLAI-SHEET-1:([0-9A-F]{8}):(\d+):(\d+):(\d+)"


class Stamp(NamedTuple):
    checksum: int
    """Of the whole list of labels."""
    first: int
    """The place in that list of the page's first row."""
    rows: int
    columns: int

    def picture(self) -> Pixels:
        """One pixel a module."""
        text = f"OLAI-SHEET-1:{self.checksum:08X}:{self.first}:{self.rows}:{self.columns}"
        return np.asarray(cv2.QRCodeEncoder.create().encode(text), np.uint8)


def find_stamp(image: Pixels) -> tuple[Stamp, int] | None:
    """The page's stamp, and the counter-clockwise quarter turns that set the page upright."""
    page = View(to_grey(image))
    for side in SEARCH_SIDES:
        grey = page.resized(side / max(image.shape)).grey
        for detector in cv2.QRCodeDetectorAruco(), cv2.QRCodeDetector():
            try:
                text, corners, _ = detector.detectAndDecode(grey)
            except (cv2.error, UnicodeDecodeError):
                continue  # OpenCV's own checks trip on some pictures that hold no code.
            if found := re.fullmatch(_PATTERN, text):
                run, fall = np.diff(np.reshape(corners, (4, 2))[:2], axis=0)[0]
                turns = round(float(np.arctan2(fall, run)) / (np.pi / 2)) % 4
                return Stamp(int(found[1], 16), *map(int, found.groups()[1:])), turns
    return None
