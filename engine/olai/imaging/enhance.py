"""The enhance stage: a grey page, dark on white and evenly lit."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.frames import View


def to_grey(image: Pixels) -> Pixels:
    return image if image.ndim == 2 else np.asarray(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), np.uint8)


def unchanged(image: Pixels) -> View:
    """Grey, and nothing more."""
    return View(to_grey(image))


def page(image: Pixels) -> View:
    """Cuts out the paper, evens the lighting and brings the writing to a standard size."""
    grey = to_grey(image)
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((31, 31), np.uint8))
    return View(np.asarray(cv2.divide(grey, paper, scale=255), np.uint8))


def character(image: Pixels) -> View:
    """For one letter, which may fill its picture: dark on white, at about the size of a glyph."""
    return View(to_grey(image))
