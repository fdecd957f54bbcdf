"""The default binariser."""

import cv2

from olai.geometry import Mask, Pixels

MIN_CONTRAST = 25


def binarize(grey: Pixels) -> Mask:
    """A local threshold, at the grey of the nearest stroke edges."""
    return grey <= min(cv2.threshold(grey, 0, 255, cv2.THRESH_OTSU)[0], int(grey.max()) - MIN_CONTRAST)
