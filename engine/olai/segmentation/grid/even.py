"""Thaker and Kumbharana's cutting of a datasheet, which takes the grid to be straight, even and untouched.

They know their grid's shape, and do not say how a cell sheds its rules. Here the grid is the extent of the ink, a
shape that is not given is counted from the rows and columns that are mostly ink, and a margin of each cell is dropped.
"""

from itertools import pairwise, product

import cv2
import numpy as np

from olai.geometry import Box, Mask, Patch, Pixels
from olai.segmentation.profiles import runs
from olai.segmentation.strips import CellOutline, Segmentation, Strip

MARGIN_IN_CELLS = 0.1
MIN_RULE_INK_SHARE = 0.5


def segment(ink: Mask, grey: Pixels, rows: int | None, columns: int | None) -> Segmentation:
    """Cuts a straight grid into equal cells, one character each."""
    if not ink.any():
        return Segmentation([])
    grid = Box(*cv2.boundingRect(ink.view(np.uint8)))
    ys = np.linspace(grid.y, grid.bottom, (rows or _count(ink[grid.window])) + 1).tolist()
    xs = np.linspace(grid.x, grid.right, (columns or _count(ink[grid.window].T)) + 1).tolist()
    strips: list[Strip] = []
    cells = []
    for (row, (top, bottom)), (column, (left, right)) in product(enumerate(pairwise(ys)), enumerate(pairwise(xs))):
        down, across = _inner(top, bottom), _inner(left, right)
        written = ink[down, across].any()
        corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
        cells.append(CellOutline(row, column, corners, len(strips) if written else None))
        if written:
            strips.append(Strip.of_glyphs([Patch(across.start, down.start, ink[down, across]).trimmed()]))
    return Segmentation(strips, cells)


def _count(grid: Mask) -> int:
    return max(len(runs(grid.mean(axis=1) > MIN_RULE_INK_SHARE)) - 1, 1)


def _inner(start: float, stop: float) -> slice:
    margin = MARGIN_IN_CELLS * (stop - start)
    return slice(round(start + margin), round(stop - margin))
