"""Ink that is neither the blank's nor the writer's: what is left of the print, a scanner's streak, a crease."""

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components
from olai.imaging.filters import grown
from olai.imaging.page_maps import LIKELY
from olai.imaging.page_network import look
from olai.layouts.form.blank import LINE
from olai.layouts.form.placement import Placement
from olai.segmentation.assignment import is_letter

REMNANT = 0.9
"""A component with this share of its ink on the track of print may be what is left of it."""
SPECK_IN_LINES, SLIVER_IN_LINES = 0.04, 0.055
"""The length of the one and the girth of the other."""
STREAK_IN_LINES = 4
BODY_IN_LINES = 0.35


def without_residue(ink: Mask, grey: Pixels, placement: Placement) -> Mask:
    components = Components.of(ink)
    if components.count and (long := _long_strokes(components, placement)).any():
        maps = look(grey, BODY_IN_LINES * LINE)
        streaks = long & (maps.writing_in(ink.shape) < LIKELY)
        components = Components.of(ink & ~streaks)
        _note_streaks(grown(streaks, 3), components.ink, placement)
    if not components.count:
        return components.ink
    tracks = grown(placement.printed, 3), grown(placement.printed, 5)
    on, along = (components.mean(track[components.ys, components.xs]) > REMNANT for track in tracks)
    girth, length = components.extents
    sliver = along & (girth < SLIVER_IN_LINES * LINE) & (length > 2 * girth)
    return components.only(~(on & ~is_letter(components, LINE) | sliver | (length < SPECK_IN_LINES * LINE))).ink


def _note_streaks(streaks: Mask, writing: Mask, placement: Placement) -> None:
    """They count as print. One that runs through writing may also be the writer's, striking it out."""
    placement.printed, meetings = placement.printed | streaks, streaks & writing
    for place in placement.places:
        place.reasons += ["crossed"] * bool(meetings[place.box.window].any())


def _long_strokes(components: Components, placement: Placement) -> Mask:
    """None unless one enters a field: the page network takes time, and most are only the edge of the paper."""
    long = components.only(components.extents[1] > STREAK_IN_LINES * LINE).ink
    return long & any(long[place.box.window].any() for place in placement.places)
