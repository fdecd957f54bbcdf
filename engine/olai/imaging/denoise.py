"""The denoise stage: ink that is not writing goes."""

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components, Integers, TextSize, stroke_width
from olai.imaging.flourishes import without_flourishes
from olai.imaging.links import linked
from olai.imaging.rules import without_rules

SPECK_IN_DOTS = 0.3
"""A component is a speck below this share of the square of the stroke width."""
MARK_IN_HEIGHTS = 0.45
"""A shorter component is a dot or a mark, and is writing only near a letter."""
NEAR_IN_HEIGHTS = 1.5
COLON_IN_HEIGHTS = (0.4, 1.4)
MOST_LONE_DOTS = 20
FULL_PAGE_LETTERS = 100
SLIVER_IN_HEIGHTS = (2, 0.4)
"""A component at least so long that reaches no further in from the picture's edge is a border."""
DASH_IN_STROKES, DASH_IN_HEIGHTS = 1.3, 4
"""A component so thin and so long is an underline."""


def unchanged(ink: Mask, grey: Pixels) -> Mask:
    """Keeps all ink."""
    return ink


def specks(ink: Mask, grey: Pixels) -> Mask:
    """Removes components far smaller than a touch of the pen; keeps dots and rules."""
    components = Components.of(ink)
    return components.only(
        components.area >= min(SPECK_IN_DOTS * stroke_width(ink) ** 2 / 2, components.area.max(initial=0))
    ).ink


def clutter(ink: Mask, grey: Pixels) -> Mask:
    """Removes specks, borders, rules and underlines, and links broken strokes; dots and crossing strokes stay."""
    components = Components.of(ink)
    if not components.count:
        return ink
    text_size = TextSize.of(components) or TextSize.guess(ink)
    unruled = without_rules(components, grey, text_size)
    if unruled is not components:
        text_size = TextSize.of(unruled) or text_size
    components = without_flourishes(unruled, text_size)
    return linked(components.only(_is_writing(components, text_size)).ink, grey, text_size.stroke)


def _is_writing(components: Components, text_size: TextSize) -> Mask:
    girth, length = components.extents
    dash = (girth < DASH_IN_STROKES * text_size.stroke) & (length > DASH_IN_HEIGHTS * text_size.height)
    possible = (components.area >= SPECK_IN_DOTS * text_size.stroke**2) & ~dash & ~_is_border(components, text_size)
    letters = possible & (length >= MARK_IN_HEIGHTS * text_size.height) & (components.area > 2 * text_size.stroke**2)
    inland = letters & (_clearance(components) > text_size.stroke)
    # On a full page, what the picture's edge cuts off is writing only if it goes on from writing.
    letters = inland if inland.sum() >= FULL_PAGE_LETTERS else letters
    near = components.near(letters, NEAR_IN_HEIGHTS * text_size.height)
    return np.asarray(
        possible & (near | _stacked(components, possible & ~near & (components.area > text_size.stroke**2), text_size)),
        bool,
    )


def _stacked(components: Components, dots: Mask, text_size: TextSize) -> Mask:
    """The dots that stand one above another, as in a colon or a visarga; none on a page that is strewn with dots."""
    stacked = np.zeros_like(dots)
    if dots.sum() <= MOST_LONE_DOTS:
        across, down = (np.abs(values[dots] - values[dots, None]) / text_size.height for values in components.centres)
        stacked[dots] = ((across < COLON_IN_HEIGHTS[0]) & (down < COLON_IN_HEIGHTS[1])).sum(axis=1) == 2
    return stacked


def _clearance(components: Components) -> Integers:
    """How far each component keeps from the picture's edge."""
    (left, top, right, bottom), (height, width) = components.edges, components.ink.shape
    return np.asarray(np.minimum.reduce([left, top, width - right, height - bottom]), np.intp)


def _is_border(components: Components, text_size: TextSize) -> Mask:
    left, top, right, bottom = components.edges
    long, shallow = (multiple * text_size.height for multiple in SLIVER_IN_HEIGHTS)
    flat = (right - left > long) & (np.minimum(bottom, components.ink.shape[0] - top) < shallow)
    upright = (bottom - top > long) & (np.minimum(right, components.ink.shape[1] - left) < shallow)
    return np.asarray(flat | upright, bool)
