"""The denoise stage: ink that is not writing goes."""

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


def _are_specks(components: Components) -> Mask:
    least = MAX_SPECK_IN_SQUARE_STROKES * stroke_width(components.ink) ** 2
    return components.area < min(least, components.area.max(initial=0))
