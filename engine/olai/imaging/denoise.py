"""The denoise stage: ink that is not writing goes."""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components, stroke_width
from olai.imaging.filters import dilate
from olai.imaging.page_maps import CELL, PageMaps

MAX_SPECK_IN_SQUARE_STROKES = 0.15
MIN_WRITING = 60
"""This and the next are the page network's probabilities, out of 255."""
MIN_RIDGE = 40
MAX_DOT_IN_HEIGHTS = 0.25
DOT_REACH_IN_HEIGHTS = 2
WORD_SPECK_AREA_SHARE = 0.05
WORD_UNDERLINE_WIDTH_SHARE = 0.25
_PLUS = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], np.float32)


def unchanged(ink: Mask, grey: Pixels) -> Mask:
    """Keeps all ink."""
    return ink


def specks(ink: Mask, grey: Pixels) -> Mask:
    """Removes blots far smaller than a touch of the pen; keeps dots and rules."""
    components = Components.of(ink)
    return components.only(~_are_specks(components)).ink


def clutter(ink: Mask, grey: Pixels, maps: PageMaps) -> Mask:
    """Keeps what the page network takes for writing, less the dots that lie far from every line."""
    if not maps.text_height:
        return np.zeros_like(ink)
    components = Components.of(ink & (maps.writing_in(ink.shape) > MIN_WRITING))
    left, top, right, bottom = components.edges
    near_line = dilate(maps.ridge, 2 * DOT_REACH_IN_HEIGHTS * maps.median_height / CELL) > MIN_RIDGE
    dots = np.maximum(right - left, bottom - top) < MAX_DOT_IN_HEIGHTS * maps.text_height
    return components.only((near_line[maps.cells(left, top)] | ~dots) & ~_are_specks(components)).ink


def word(ink: Mask, grey: Pixels) -> Mask:
    """For one word: a plus-shaped median, then components of up to 5% of the picture or over 25% of its width go.

    After Karunanayaka, Marasinghe and Kodikara. Both size rules are shares of the picture, as published. They also
    erase dots, vowel signs and wide letters, and on a whole page they erase all the writing.
    """
    _, labels, stats, _ = cv2.connectedComponentsWithStats(plus_median(ink).view(np.uint8))
    width, height = stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT]
    keep = (width * height > WORD_SPECK_AREA_SHARE * ink.size) & (width <= WORD_UNDERLINE_WIDTH_SHARE * ink.shape[1])
    keep[0] = False
    return np.asarray(keep[labels], bool)


def plus_median(ink: Mask) -> Mask:
    """The median of five two-tone pixels is their majority."""
    return np.asarray(cv2.filter2D(ink.view(np.uint8), -1, _PLUS, borderType=cv2.BORDER_CONSTANT) >= 3)


def _are_specks(components: Components) -> Mask:
    least = MAX_SPECK_IN_SQUARE_STROKES * stroke_width(components.ink) ** 2
    return components.area < min(least, components.area.max(initial=0))
