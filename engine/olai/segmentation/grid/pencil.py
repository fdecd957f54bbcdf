"""Recovers pale writing. Many hands fill one sheet, and a threshold that suits the pens can lose a pencil."""

from dataclasses import replace

import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.components import Floats
from olai.imaging.filters import smoothed
from olai.segmentation.grid.sheet import Sheet
from olai.segmentation.strips import Strip

MARGIN, CORE = 0.1, 0.25
"""Shares of a cell's size, from each side: what is left to the rules, and what lies around the middle."""
FAINTEST = 24
GRAIN_MULTIPLE = 5
DEPTH_SHARE = 0.4
LOST = 0.3
"""A cell is thresholded afresh if this share of its strokes is not ink."""


def with_pencil(sheet: Sheet, cells: list[Floats]) -> Sheet:
    """Threshold, by their own depth, the cells whose middle holds a clear stroke that was not taken for ink."""
    ink, depth = sheet.ink, ~smoothed(sheet.grey)
    least = sheet.text_size.stroke * sheet.text_size.height / 2
    for corners in cells:
        core = _window(corners, CORE)
        if depth[core].size <= 2 * least:
            continue
        levels = np.sort(depth[core], axis=None)
        paper, peak = int(levels[len(levels) // 3]), int(levels[-int(least / 2) - 1])
        level = int(paper + DEPTH_SHARE * (peak - paper))
        strokes = depth[core] > level
        if peak >= max(FAINTEST, GRAIN_MULTIPLE * paper) and np.mean(~sheet.ink[core][strokes]) > LOST:
            ink = ink.copy() if ink is sheet.ink else ink
            inner = _window(corners, MARGIN)
            ink[inner] |= depth[inner] > level
    return sheet if ink is sheet.ink else replace(sheet, ink=ink)


def with_strips(ink: Mask, strips: list[Strip]) -> Mask:
    """The page's ink and what was recovered in its cells, so that later stages see both."""
    ink = ink.copy()
    for strip in strips:
        ink[Box(strip.x, strip.y, *strip.pieces.shape[::-1]).window] |= strip.pieces > 0
    return ink


def _window(corners: Floats, margin: float) -> tuple[slice, ...]:
    _, low, high, _ = np.sort(corners, axis=0)
    inset = margin * (high - low)
    starts, stops = ((edge.clip(0).astype(int)[::-1]).tolist() for edge in (low + inset, high - inset))
    return tuple(map(slice, starts, stops))
