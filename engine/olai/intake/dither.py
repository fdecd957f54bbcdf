"""Gives a dithered picture, such as a fax in photo mode, its grey back."""

import cv2
import numpy as np

from olai.geometry import Pixels

SAMPLED_ROWS = 100
LONE_SHARE = 0.005
"""In a dithered picture, at least this share of pixels differ from all four neighbours. Writing has next to none."""
BLUR = 1.1
"""In pixels: enough to merge the dots of error diffusion, and less than a pen's width at a fax's resolution."""


def undithered(pixels: Pixels) -> Pixels:
    """Blurred, if it is black and white and strewn with lone dots; else as it is."""
    step = 1 + len(pixels) // SAMPLED_ROWS
    above, rows, below = pixels[:-2:step, 1:-1], pixels[1:-1:step], pixels[2::step, 1:-1]
    middle = rows[:, 1:-1]
    if not middle.size or np.any((middle > 0) & (middle < 255)):
        return pixels
    lone = (middle != above) & (middle != below) & (middle != rows[:, :-2]) & (middle != rows[:, 2:])
    return np.asarray(cv2.GaussianBlur(pixels, (0, 0), BLUR), np.uint8) if lone.mean() >= LONE_SHARE else pixels
