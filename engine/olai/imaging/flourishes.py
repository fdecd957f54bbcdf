"""Erases long, smooth lines that are not straight enough to be rules: drawn frames, folds and page edges."""

import numpy as np

from olai.imaging.blots import Blots, Hand
from olai.imaging.filters import grown
from olai.imaging.outlines import Outlines, pixels

BLOT_IN_HEIGHTS = 7
"""Shorter blots are left alone."""
SWEEP_IN_HEIGHTS = 4
STRAIGHTNESS = 0.85
"""Chord over arc. No letter's outline keeps this up for the length of a sweep."""
WIDTH_IN_STROKES = 1.5


def without_flourishes(blots: Blots, hand: Hand) -> Blots:
    """The blots that are left; the very same `blots` if there is no flourish."""
    long = blots.extents[1] > BLOT_IN_HEIGHTS * hand.height
    if not long.any():
        return blots
    sweep, suspects = round(SWEEP_IN_HEIGHTS * hand.height), blots.only(long).ink
    outlines = Outlines.of(suspects, longer_than=2 * sweep)
    strides = np.abs(outlines.points[outlines.along(1)] - outlines.points)
    arc = outlines.summed(strides, sweep)
    starts = np.abs(outlines.points[outlines.along(sweep)] - outlines.points) > STRAIGHTNESS * arc
    if not starts.any():
        return blots
    swept = outlines.summed(starts.astype(np.float32), sweep)[outlines.along(-sweep)] > 0
    smooth, rough = np.zeros_like(suspects), np.zeros_like(suspects)
    smooth[pixels(outlines.points[swept])] = rough[pixels(outlines.points[~swept])] = True
    window = 2 * WIDTH_IN_STROKES * hand.stroke + 1
    # Joined-up writing can be smooth on one side, but not on both.
    flourish = suspects & grown(smooth, window) & ~grown(rough, window)
    return Blots.of(blots.ink & ~flourish)
