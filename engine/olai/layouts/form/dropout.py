"""Takes the printed matter out of an aligned scan, and leaves whole the strokes that cross it.

Ink multiplies: a pixel passes the light that the print passes, times what the pen passes. Dividing by the print leaves
the pen, except on print that is nearly black, where strokes are mended from both sides.
"""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components
from olai.imaging.filters import dilate, grown, opened, smoothed
from olai.imaging.page_maps import LIKELY
from olai.imaging.page_network import predict
from olai.layouts.form.placement import Placement
from olai.layouts.form.registration import LINE
from olai.segmentation.assignment import is_letter

DEPTH_BINS = 32
PRINT_QUANTILE = 0.9
"""Print is taken to be as deep as this quantile of the scan's pixels where the blank has the same depth."""
MAX_PALE_DEPTH = 48
HALO_IN_LINES = 0.15
PALE_PRINT_QUANTILE = 0.6
"""Pale print that stands apart from dark is often a guide for the pen, and so more of it is written over."""
MARGIN_FACTOR = 1.15
MARGIN_DEPTH = 6
MIN_SAMPLES_A_BIN = 30
MIN_PRINT_DEPTH = 40
MIN_PEN_DEPTH = 50
MAX_MENDED_GAP_IN_LINES = 0.13
MENDING_DIRECTIONS = 8

MIN_REMNANT_SHARE = 0.9
"""A component with this share of its ink on the track of print may be what is left of it."""
MAX_SPECK_IN_LINES = 0.04
MAX_SLIVER_GIRTH_IN_LINES = 0.055
MIN_STREAK_IN_LINES = 4
BODY_IN_LINES = 0.35


def drop_out(grey: Pixels, blank: Pixels) -> tuple[Pixels, Mask]:
    """The handwriting alone, and where print was. `blank` is the print's depth, lying as it does in `grey`."""
    depth = ~grey
    expected = _expected(depth, dilate(smoothed(blank), 3))
    pen = np.asarray(cv2.divide(cv2.subtract(depth, expected), ~expected, scale=255), np.uint8)
    printed = expected > MIN_PRINT_DEPTH
    _shave(pen, printed)
    _mend(pen, depth, printed)
    return ~pen, printed


def _expected(depth: Pixels, blank: Pixels) -> Pixels:
    """How deep the print can be in this scan. Each scanner blurs, fattens and fades it in its own way."""
    pale = dilate(blank, HALO_IN_LINES * LINE) < MAX_PALE_DEPTH
    everywhere = _mapped(blank, depth, None, PRINT_QUANTILE)
    return np.where(pale, np.minimum(everywhere, _mapped(blank, depth, pale, PALE_PRINT_QUANTILE)), everywhere)


def _mapped(blank: Pixels, depth: Pixels, among: Mask | None, share: float) -> Pixels:
    """Each level of the blank, as the depth that `share` of its pixels do not exceed in the scan."""
    sample = [np.ascontiguousarray(picture[::3]) for picture in (blank, depth)]
    mask = None if among is None else np.ascontiguousarray(among[::3]).view(np.uint8)
    counts = cv2.calcHist(sample, [0, 1], mask, [DEPTH_BINS, 256], [0, 256, 0, 256]).cumsum(axis=1)
    if not len(known := np.flatnonzero(counts[:, -1] >= MIN_SAMPLES_A_BIN)):
        return blank
    shares = np.where(known == 0, PRINT_QUANTILE, share)[:, None]  # Bare paper has grain, however pale the print is.
    usual = np.maximum.accumulate((counts[known] < shares * counts[known, -1:]).sum(axis=1))
    table = np.interp(np.arange(256), (known + 0.5) * 256 / DEPTH_BINS, MARGIN_FACTOR * usual + MARGIN_DEPTH)
    return np.asarray(cv2.LUT(blank, np.minimum(table, 255).astype(np.uint8)), np.uint8)


def _shave(pen: Pixels, printed: Mask) -> None:
    """Print that lies a pixel off leaves slivers beside its track. A stroke there is thicker, or leads away."""
    inked, track = pen > MIN_PEN_DEPTH, grown(printed, 3)
    strokes = opened(inked.view(np.uint8), 3).view(bool) | inked & ~track
    pen *= ~track | grown(strokes, 3)


def _mend(pen: Pixels, depth: Pixels, printed: Mask) -> None:
    gap, width = round(MAX_MENDED_GAP_IN_LINES * LINE), pen.shape[1]
    doubtful = np.flatnonzero(printed & (depth > MIN_PEN_DEPTH) & grown(pen > MIN_PEN_DEPTH, gap))
    level, upright = (
        printed.take(np.add.outer((s, -s), doubtful), mode="clip").all(axis=0) for s in (gap, gap * width)
    )
    between = np.zeros(len(doubtful), np.uint8)
    for heading in np.exp(1j * np.pi * np.arange(MENDING_DIRECTIONS) / MENDING_DIRECTIONS):
        way = heading * np.arange(1, gap)[:, None]
        steps = np.rint(way.imag).astype(np.intp) * width + np.rint(way.real).astype(np.intp)
        ahead, behind = (np.maximum.accumulate(pen.take(doubtful + s, mode="clip")) for s in (steps, -steps))
        # Mending along a rule would join the neighbouring strokes that cross it.
        along = level & ~upright & (abs(heading.imag) < 0.5) | upright & ~level & (abs(heading.real) < 0.5)
        # The further off the stroke shows on one side, the nearer it must on the other.
        np.maximum(between, np.minimum(ahead, behind[::-1]).max(axis=0) * ~along, out=between)
    pen.put(doubtful, np.maximum(pen.take(doubtful), np.minimum(between, depth.take(doubtful))))


def without_residue(ink: Mask, grey: Pixels, placement: Placement) -> Mask:
    """Less what is neither the blank's nor the writer's: remnants of print, a scanner's streak, a crease."""
    components = Components.of(ink)
    if components.count and (long := _long_strokes(components, placement)).any():
        maps = predict(grey, BODY_IN_LINES * LINE)
        streaks = long & (maps.writing_in(ink.shape) < LIKELY)
        components = Components.of(ink & ~streaks)
        _note_streaks(grown(streaks, 3), components.ink, placement)
    if not components.count:
        return components.ink
    tracks = grown(placement.printed, 3), grown(placement.printed, 5)
    on, along = (components.mean(track[components.ys, components.xs]) > MIN_REMNANT_SHARE for track in tracks)
    girth, length = components.extents
    sliver = along & (girth < MAX_SLIVER_GIRTH_IN_LINES * LINE) & (length > 2 * girth)
    return components.only(~(on & ~is_letter(components, LINE) | sliver | (length < MAX_SPECK_IN_LINES * LINE))).ink


def _note_streaks(streaks: Mask, writing: Mask, placement: Placement) -> None:
    """They count as print. One that runs through writing may also be the writer's, striking it out."""
    placement.printed, meetings = placement.printed | streaks, streaks & writing
    for place in placement.places:
        place.reasons += ["crossed"] * bool(meetings[place.box.window].any())


def _long_strokes(components: Components, placement: Placement) -> Mask:
    """None unless one enters a field: the page network takes time, and most are only the edge of the paper."""
    long = components.only(components.extents[1] > MIN_STREAK_IN_LINES * LINE).ink
    return long & any(long[place.box.window].any() for place in placement.places)
