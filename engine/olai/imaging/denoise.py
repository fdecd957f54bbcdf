"""The denoise stage: ink that is not writing goes."""

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.blots import Blots, Hand, Integers, stroke_width
from olai.imaging.flourishes import without_flourishes
from olai.imaging.links import linked
from olai.imaging.rules import without_rules

SPECK_IN_DOTS = 0.3
"""A blot is a speck below this share of the square of the stroke width."""
MARK_IN_HEIGHTS = 0.45
"""A shorter blot is a dot or a mark, and is writing only near a letter."""
NEAR_IN_HEIGHTS = 1.5
COLON_IN_HEIGHTS = (0.4, 1.4)
MOST_LONE_DOTS = 20
FULL_PAGE_LETTERS = 100
SLIVER_IN_HEIGHTS = (2, 0.4)
"""A blot at least so long that reaches no further in from the picture's edge is a border."""
DASH_IN_STROKES, DASH_IN_HEIGHTS = 1.3, 4
"""A blot so thin and so long is an underline."""


def unchanged(ink: Mask, grey: Pixels) -> Mask:
    """Keeps all ink."""
    return ink


def specks(ink: Mask, grey: Pixels) -> Mask:
    """Removes blots far smaller than a touch of the pen; keeps dots and rules."""
    blots = Blots.of(ink)
    return blots.only(blots.area >= min(SPECK_IN_DOTS * stroke_width(ink) ** 2 / 2, blots.area.max(initial=0))).ink


def clutter(ink: Mask, grey: Pixels) -> Mask:
    """Removes specks, borders, rules and underlines, and links broken strokes; dots and crossing strokes stay."""
    blots = Blots.of(ink)
    if not blots.count:
        return ink
    hand = Hand.of(blots) or Hand.guess(ink)
    unruled = without_rules(blots, grey, hand)
    if unruled is not blots:
        hand = Hand.of(unruled) or hand
    blots = without_flourishes(unruled, hand)
    return linked(blots.only(_is_writing(blots, hand)).ink, grey, hand.stroke)


def _is_writing(blots: Blots, hand: Hand) -> Mask:
    girth, length = blots.extents
    dash = (girth < DASH_IN_STROKES * hand.stroke) & (length > DASH_IN_HEIGHTS * hand.height)
    possible = (blots.area >= SPECK_IN_DOTS * hand.stroke**2) & ~dash & ~_is_border(blots, hand)
    letters = possible & (length >= MARK_IN_HEIGHTS * hand.height) & (blots.area > 2 * hand.stroke**2)
    inland = letters & (_clearance(blots) > hand.stroke)
    # On a full page, what the picture's edge cuts off is writing only if it goes on from writing.
    letters = inland if inland.sum() >= FULL_PAGE_LETTERS else letters
    near = blots.near(letters, NEAR_IN_HEIGHTS * hand.height)
    return np.asarray(possible & (near | _stacked(blots, possible & ~near & (blots.area > hand.stroke**2), hand)), bool)


def _stacked(blots: Blots, dots: Mask, hand: Hand) -> Mask:
    """The dots that stand one above another, as in a colon or a visarga; none on a page that is strewn with dots."""
    stacked = np.zeros_like(dots)
    if dots.sum() <= MOST_LONE_DOTS:
        across, down = (np.abs(values[dots] - values[dots, None]) / hand.height for values in blots.centres)
        stacked[dots] = ((across < COLON_IN_HEIGHTS[0]) & (down < COLON_IN_HEIGHTS[1])).sum(axis=1) == 2
    return stacked


def _clearance(blots: Blots) -> Integers:
    """How far each blot keeps from the picture's edge."""
    (left, top, right, bottom), (height, width) = blots.edges, blots.ink.shape
    return np.asarray(np.minimum.reduce([left, top, width - right, height - bottom]), np.intp)


def _is_border(blots: Blots, hand: Hand) -> Mask:
    left, top, right, bottom = blots.edges
    long, shallow = (multiple * hand.height for multiple in SLIVER_IN_HEIGHTS)
    flat = (right - left > long) & (np.minimum(bottom, blots.ink.shape[0] - top) < shallow)
    upright = (bottom - top > long) & (np.minimum(right, blots.ink.shape[1] - left) < shallow)
    return np.asarray(flat | upright, bool)
