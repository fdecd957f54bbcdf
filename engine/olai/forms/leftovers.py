"""Ink that is neither the blank's nor the writer's: what is left of the print, a scanner's streak, a crease."""

import numpy as np

from olai.forms.blank import LINE
from olai.forms.owners import is_letter
from olai.forms.placement import Placement
from olai.geometry import Mask, Pixels
from olai.imaging.blots import Blots, Hand, stroke_width
from olai.imaging.filters import grown
from olai.imaging.rules import without_rules

REMNANT = 0.9
"""A blot with this share of its ink on the track of print may be what is left of it."""
SPECK_IN_LINES, SLIVER_IN_LINES = 0.04, 0.055
"""The length of the one and the girth of the other."""
STREAK_IN_LINES = 4


def without_leftovers(ink: Mask, grey: Pixels, placement: Placement) -> Mask:
    blots = Blots.of(ink)
    if blots.count and _is_streaked(blots, placement):
        blots = without_rules(blots, grey, Hand(stroke_width(ink), LINE / 2))
        _note_streaks(grown(ink & ~blots.ink, 3), blots.ink, placement)
    if not blots.count:
        return blots.ink
    tracks = grown(placement.printed, 3), grown(placement.printed, 5)
    on, along = (blots.mean(track[blots.ys, blots.xs]) > REMNANT for track in tracks)
    girth, length = blots.extents
    sliver = along & (girth < SLIVER_IN_LINES * LINE) & (length > 2 * girth)
    return blots.only(~(on & ~is_letter(blots) | sliver | (length < SPECK_IN_LINES * LINE))).ink


def _note_streaks(streaks: Mask, writing: Mask, placement: Placement) -> None:
    """They count as print. One that runs through writing may also be the writer's, striking it out."""
    placement.printed, meetings = placement.printed | streaks, streaks & writing
    for place in placement.places:
        place.reasons += ["crossed"] * bool(meetings[place.box.window].any())


def _is_streaked(blots: Blots, placement: Placement) -> bool:
    """Tracing rules takes time, and most long blots are only the edge of the paper."""
    long = blots.extents[1] > STREAK_IN_LINES * LINE
    if not np.any(long):
        return False
    ink = blots.only(long).ink
    return any(ink[place.box.window].any() for place in placement.places)
