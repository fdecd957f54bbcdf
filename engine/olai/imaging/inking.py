"""Darkens faint words, such as pencil beside a pen, so that one threshold and one contrast suit the whole page."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.components import Components
from olai.imaging.filters import gradient, highest, quantile, smoothed
from olai.imaging.page_maps import LIKELY

FULL_QUANTILE = 0.8
"""Of the depths of a page's strokes: its full ink."""
FAINT_SHARE = 0.4
"""Of full ink."""
DARKENED_SHARE = 0.7
"""Faint writing is brought to this share of full ink."""
FAINTEST = 10
"""Out of 255. Darkening what is fainter would only show the paper's grain."""
LETTER_AREA_IN_HEIGHTS = 0.3
FOCUS_SHARE = 0.85
"""Of the full ink's steepness for its depth. Pencil is as well in focus as the pen; the other side's writing is not."""
EDGE_IN_HEIGHTS = 0.15


def evenly_inked(grey: Pixels, writing: Pixels, height: float) -> Pixels:
    """An evenly lit page with its faint letters darkened; `writing` is the page network's map of it."""
    marks = Components.of(writing > LIKELY)
    if not marks.count:
        return grey
    depth = ~grey
    peaks = marks.runs.peaks(depth)
    full, levels = quantile(peaks, FULL_QUANTILE), marks.over_runs(peaks) / np.bincount(marks.run_numbers)
    faint = (levels < FAINT_SHARE * full) & (levels > FAINTEST)
    letters = faint & (marks.area > LETTER_AREA_IN_HEIGHTS * height**2)
    if not letters.any():
        return grey
    smooth = smoothed(depth)
    steepness, depths = (marks.over_runs(marks.runs.peaks(plane)) for plane in (gradient(smooth), smooth))
    letters &= steepness * depths[~faint].sum() > FOCUS_SHARE * depths * steepness[~faint].sum()
    chosen = (faint & marks.near(letters, height))[marks.run_numbers]
    if not chosen.any():
        return grey
    # Gains are in sixteenths.
    runs, gains = marks.runs[chosen], np.full_like(depth, 16)
    gains[runs.pixels] = np.repeat(
        (16 * DARKENED_SHARE * full / levels[marks.run_numbers[chosen]]).clip(0, 255), runs.lengths
    )
    return ~np.asarray(cv2.multiply(depth, highest(gains, EDGE_IN_HEIGHTS * height), scale=1 / 16), np.uint8)
