"""Darkens faint words, such as pencil beside a pen, so that one threshold and one contrast suit the whole page."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.components import Components
from olai.imaging.filters import dilate, gradient, quantile, smoothed
from olai.imaging.page_maps import LIKELY

CELLS_PER_HEIGHT = 8
FULL_INK_QUANTILE = 0.8
MAX_FAINT_SHARE = 0.4
"""Of the depth of the page's full ink."""
DARKENED_SHARE = 0.7
MIN_DEPTH = 10
"""Out of 255. Darkening what is fainter would only show the paper's grain."""
MIN_LETTER_IN_SQUARE_HEIGHTS = 0.3
MIN_FOCUS_SHARE = 0.85
"""Of the full ink's gradient for its depth. Pencil is as well in focus as the pen; show-through is not."""
UNIT_GAIN = 16


def evenly_inked(grey: Pixels, writing: Pixels, height: float) -> Pixels:
    """An evenly lit page with its faint letters darkened; `writing` is the page network's map of it."""
    cell = max(round(height / CELLS_PER_HEIGHT), 1)
    marks, depth = Components.of(writing[::cell, ::cell] > LIKELY), ~grey
    if not marks.count:
        return grey

    def pooled(image: Pixels) -> Pixels:
        return np.ascontiguousarray(dilate(image, cell)[::cell, ::cell])

    peaks = marks.peaks(pooled(depth))
    full, levels = quantile(peaks, FULL_INK_QUANTILE), marks.over_runs(peaks) / np.bincount(marks.run_numbers)
    faint = (levels < MAX_FAINT_SHARE * full) & (levels > MIN_DEPTH)
    letters = faint & (marks.area > MIN_LETTER_IN_SQUARE_HEIGHTS * (height / cell) ** 2)
    if not letters.any():
        return grey
    smooth = smoothed(depth)
    gradients, depths = (marks.over_runs(marks.peaks(pooled(plane))) for plane in (gradient(smooth), smooth))
    letters &= gradients * depths[~faint].sum() > MIN_FOCUS_SHARE * depths * gradients[~faint].sum()
    if not letters.any():
        return grey
    chosen = faint & marks.near(letters, height / cell)
    gains = np.full(marks.ink.shape, UNIT_GAIN, np.uint8)
    gains[marks.ink] = np.where(chosen, UNIT_GAIN * DARKENED_SHARE * full / levels.clip(1), UNIT_GAIN).clip(0, 255)[
        marks.numbers
    ]
    spread = cv2.resize(dilate(gains, 3), None, fx=cell, fy=cell, interpolation=cv2.INTER_NEAREST)
    return ~np.asarray(cv2.multiply(depth, spread[: len(grey), : grey.shape[1]], scale=1 / UNIT_GAIN), np.uint8)
