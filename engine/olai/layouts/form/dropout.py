"""Takes the printed matter out of an aligned scan, and leaves whole the strokes that cross it.

Ink multiplies: a pixel passes the light that the print passes, times what the pen passes. Dividing by the print leaves
the pen, except on print that is nearly black, where strokes are mended from both sides.
"""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.filters import grown, highest, opened, smoothed
from olai.layouts.form.blank import LINE

LEVELS = 32
SURE = 0.9
"""Print is taken to be as deep as this share of the scan's pixels are, where the blank has the same depth."""
PALE, HALO_IN_LINES, SURE_OF_PALE = 48, 0.15, 0.6
"""Pale print that stands apart from dark is often a guide for the pen, and so more of it is written over."""
MARGIN = 1.15, 6
"""Print is taken to be deeper still by this factor and so many grey levels."""
FEWEST_SAMPLES = 30
PRINTED = 40
PEN = 50
"""Depths from which a pixel counts as print, and as pen."""
GAP_IN_LINES = 0.13
"""A stroke is mended across a gap up to this, in any of so many directions."""
DIRECTIONS = 8


def drop_out(grey: Pixels, blank: Pixels) -> tuple[Pixels, Mask]:
    """The handwriting alone, and where print was. `blank` is the print's depth, lying as it does in `grey`."""
    depth = ~grey
    expected = _expected(depth, highest(smoothed(blank), 3))
    pen = np.asarray(cv2.divide(cv2.subtract(depth, expected), ~expected, scale=255), np.uint8)
    printed = expected > PRINTED
    _shave(pen, printed)
    _mend(pen, depth, printed)
    return ~pen, printed


def _expected(depth: Pixels, blank: Pixels) -> Pixels:
    """How deep the print can be in this scan. Each scanner blurs, fattens and fades it in its own way."""
    pale = highest(blank, HALO_IN_LINES * LINE) < PALE
    everywhere = _mapped(blank, depth, None, SURE)
    return np.where(pale, np.minimum(everywhere, _mapped(blank, depth, pale, SURE_OF_PALE)), everywhere)


def _mapped(blank: Pixels, depth: Pixels, among: Mask | None, share: float) -> Pixels:
    """Each level of the blank, as the depth that `share` of its pixels do not exceed in the scan."""
    sample = [np.ascontiguousarray(picture[::3]) for picture in (blank, depth)]
    mask = None if among is None else np.ascontiguousarray(among[::3]).view(np.uint8)
    counts = cv2.calcHist(sample, [0, 1], mask, [LEVELS, 256], [0, 256, 0, 256]).cumsum(axis=1)
    if not len(known := np.flatnonzero(counts[:, -1] >= FEWEST_SAMPLES)):
        return blank
    shares = np.where(known == 0, SURE, share)[:, None]  # Bare paper has grain, however pale the print is.
    usual = np.maximum.accumulate((counts[known] < shares * counts[known, -1:]).sum(axis=1))
    table = np.interp(np.arange(256), (known + 0.5) * 256 / LEVELS, MARGIN[0] * usual + MARGIN[1])
    return np.asarray(cv2.LUT(blank, np.minimum(table, 255).astype(np.uint8)), np.uint8)


def _shave(pen: Pixels, printed: Mask) -> None:
    """Print that lies a pixel off leaves slivers beside its track. A stroke there is thicker, or leads away."""
    inked, track = pen > PEN, grown(printed, 3)
    strokes = opened(inked.view(np.uint8), 3).view(bool) | inked & ~track
    pen *= ~track | grown(strokes, 3)


def _mend(pen: Pixels, depth: Pixels, printed: Mask) -> None:
    gap, width = round(GAP_IN_LINES * LINE), pen.shape[1]
    doubtful = np.flatnonzero(printed & (depth > PEN) & grown(pen > PEN, gap))
    level, upright = (
        printed.take(np.add.outer((s, -s), doubtful), mode="clip").all(axis=0) for s in (gap, gap * width)
    )
    between = np.zeros(len(doubtful), np.uint8)
    for heading in np.exp(1j * np.pi * np.arange(DIRECTIONS) / DIRECTIONS):
        way = heading * np.arange(1, gap)[:, None]
        steps = np.rint(way.imag).astype(np.intp) * width + np.rint(way.real).astype(np.intp)
        ahead, behind = (np.maximum.accumulate(pen.take(doubtful + s, mode="clip")) for s in (steps, -steps))
        # Mending along a rule would join the neighbouring strokes that cross it.
        along = level & ~upright & (abs(heading.imag) < 0.5) | upright & ~level & (abs(heading.real) < 0.5)
        # The further off the stroke shows on one side, the nearer it must on the other.
        np.maximum(between, np.minimum(ahead, behind[::-1]).max(axis=0) * ~along, out=between)
    pen.put(doubtful, np.maximum(pen.take(doubtful), np.minimum(between, depth.take(doubtful))))
