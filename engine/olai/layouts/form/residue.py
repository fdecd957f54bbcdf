"""Ink that is neither the blank's nor the writer's: what is left of the print, a scanner's streak, a crease."""

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components, TextSize, stroke_width
from olai.imaging.filters import grown
from olai.imaging.rules import without_rules
from olai.layouts.form.assignment import is_letter
from olai.layouts.form.blank import LINE
from olai.layouts.form.placement import Placement

REMNANT = 0.9
"""A component with this share of its ink on the track of print may be what is left of it."""
SPECK_IN_LINES, SLIVER_IN_LINES = 0.04, 0.055
"""The length of the one and the girth of the other."""
STREAK_IN_LINES = 4


def without_residue(ink: Mask, grey: Pixels, placement: Placement) -> Mask:
    components = Components.of(ink)
    if components.count and _is_streaked(components, placement):
        components = without_rules(components, grey, TextSize(stroke_width(ink), LINE / 2))
        _note_streaks(grown(ink & ~components.ink, 3), components.ink, placement)
    if not components.count:
        return components.ink
    tracks = grown(placement.printed, 3), grown(placement.printed, 5)
    on, along = (components.mean(track[components.ys, components.xs]) > REMNANT for track in tracks)
    girth, length = components.extents
    sliver = along & (girth < SLIVER_IN_LINES * LINE) & (length > 2 * girth)
    return components.only(~(on & ~is_letter(components) | sliver | (length < SPECK_IN_LINES * LINE))).ink


def _note_streaks(streaks: Mask, writing: Mask, placement: Placement) -> None:
    """They count as print. One that runs through writing may also be the writer's, striking it out."""
    placement.printed, meetings = placement.printed | streaks, streaks & writing
    for place in placement.places:
        place.reasons += ["crossed"] * bool(meetings[place.box.window].any())


def _is_streaked(components: Components, placement: Placement) -> bool:
    """Tracing rules takes time, and most long components are only the edge of the paper."""
    long = components.extents[1] > STREAK_IN_LINES * LINE
    if not np.any(long):
        return False
    ink = components.only(long).ink
    return any(ink[place.box.window].any() for place in placement.places)
