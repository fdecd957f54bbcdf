"""Otsu's global threshold."""

import cv2

from olai.geometry import Mask, Pixels


def binarize(grey: Pixels) -> Mask:
    """One threshold for the page, where the variance between ink and paper is greatest."""
    return grey <= cv2.threshold(grey, 0, 255, cv2.THRESH_OTSU)[0]
