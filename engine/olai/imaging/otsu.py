"""Otsu's global threshold (IEEE Transactions on Systems, Man, and Cybernetics 9, 1979)."""

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Pixels


def binarize(grey: Pixels) -> Mask:
    """One threshold for the page, where the variance between ink and paper is greatest."""
    return grey <= threshold(histogram(grey))


def histogram(grey: Pixels) -> NDArray[np.float64]:
    return np.asarray(cv2.calcHist([grey], [0], None, [256], [0, 256]), np.float64).ravel()


def threshold(counts: NDArray[np.float64]) -> int:
    """The lightest level of the dark class, or -1 if there is only one level.

    It maximises (M w - m)² / (w (1 - w)), where w is the share of pixels up to the level, m their first moment and M
    the mean of all.
    """
    below, moment = np.cumsum(counts), np.cumsum(counts * np.arange(len(counts)))
    above = below[-1] - below
    between = (moment[-1] * below - moment * below[-1]) ** 2 / np.maximum(below * above, 1)
    return int(between.argmax()) if between.any() else -1
