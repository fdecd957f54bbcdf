"""The smoothing that the Malayalam and Gujarati papers give a grey page. The 3 x 3 window is Olai's choice."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.frames import View
from olai.imaging.lighting import to_grey

CLIP_LIMIT = 2.56
TILES = (8, 8)
"""The datasheet paper gives no figures for CLAHE; these match the defaults of MATLAB, whose manual it cites."""


def enhance(image: Pixels) -> View:
    """Grey, then a 3 x 3 median."""
    return View(np.asarray(cv2.medianBlur(to_grey(image), 3), np.uint8))


def enhance_equalized(image: Pixels) -> View:
    """Grey, contrast-limited adaptive histogram equalisation, then a 3 x 3 median."""
    return enhance(np.asarray(cv2.createCLAHE(CLIP_LIMIT, TILES).apply(to_grey(image)), np.uint8))
