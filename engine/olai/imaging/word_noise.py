"""The noise removal of Karunanayaka, Marasinghe and Kodikara, for the picture of one word.

Both size rules are shares of the picture, as published. They also erase dots, vowel signs and wide letters, and on a
whole page they erase all the writing.
"""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels

SPECK_AREA = 0.05
UNDERLINE_WIDTH = 0.25
_PLUS = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], np.float32)


def denoise(ink: Mask, grey: Pixels) -> Mask:
    """For one word: a plus-shaped median, then components of up to 5% of the picture or over 25% of its width go."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(plus_median(ink).view(np.uint8))
    width, height = stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT]
    keep = (width * height > SPECK_AREA * ink.size) & (width <= UNDERLINE_WIDTH * ink.shape[1])
    keep[0] = False
    return np.asarray(keep[labels], bool)


def plus_median(ink: Mask) -> Mask:
    """The median of five two-tone pixels is their majority."""
    return np.asarray(cv2.filter2D(ink.view(np.uint8), -1, _PLUS, borderType=cv2.BORDER_CONSTANT) >= 3)
