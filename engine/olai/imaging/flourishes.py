"""Erases long, smooth lines that are not straight enough to be rules: drawn frames, folds and page edges."""

import numpy as np

from olai.imaging.components import Components, TextSize
from olai.imaging.filters import grown
from olai.imaging.outlines import Outlines, pixels

COMPONENT_IN_HEIGHTS = 7
"""Shorter components are left alone."""
SWEEP_IN_HEIGHTS = 4
STRAIGHTNESS = 0.85
"""Chord over arc. No letter's outline keeps this up for the length of a sweep."""
WIDTH_IN_STROKES = 1.5


def without_flourishes(components: Components, text_size: TextSize) -> Components:
    """The components that are left; the very same `components` if there is no flourish."""
    long = components.extents[1] > COMPONENT_IN_HEIGHTS * text_size.height
    if not long.any():
        return components
    sweep, suspects = round(SWEEP_IN_HEIGHTS * text_size.height), components.only(long).ink
    outlines = Outlines.of(suspects, longer_than=2 * sweep)
    strides = np.abs(outlines.points[outlines.along(1)] - outlines.points)
    arc = outlines.summed(strides, sweep)
    starts = np.abs(outlines.points[outlines.along(sweep)] - outlines.points) > STRAIGHTNESS * arc
    if not starts.any():
        return components
    swept = outlines.summed(starts.astype(np.float32), sweep)[outlines.along(-sweep)] > 0
    smooth, rough = np.zeros_like(suspects), np.zeros_like(suspects)
    smooth[pixels(outlines.points[swept])] = rough[pixels(outlines.points[~swept])] = True
    window = 2 * WIDTH_IN_STROKES * text_size.stroke + 1
    # Joined-up writing can be smooth on one side, but not on both.
    flourish = suspects & grown(smooth, window) & ~grown(rough, window)
    return Components.of(components.ink & ~flourish)
