"""Where touching glyphs may part: cheapest paths from top to bottom through each component of ink.

The components are laid side by side on a coarse canvas, so one dynamic programme serves a whole line and none is cut
on account of its neighbour. After Breuel, "Segmentation of handprinted letter strings using a dynamic programming
algorithm" (2001), with a price on enclosed paper so that round letters part where they meet.
"""

from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.imaging.runs import Integers
from olai.segmentation.body import Body

CELLS = 20
"""Canvas cells to a body height."""
REACH = round(1.5 * CELLS)
"""Rows above and below the centre; ink beyond counts as lying on the outermost."""
SPACING = round(0.2 * CELLS)
"""The least distance between two seams, or a seam and the end of its component."""
ENCLOSED_COST = 0.25
SWERVE_COST = 0.3
"""Both against 1 for a cell full of ink."""
DEAREST = 1.0 * CELLS
NECK = 0.15 * CELLS
"""A component pinched by this much is also cut straight through, however much ink that crosses."""


def slice_components(body: Body, components: Integers, lefts: Integers, widths: Integers) -> Integers:
    """For each ink pixel, its slice. They count from 0, component after component, and left to right within one."""
    scale = CELLS / body.height
    spans = np.ceil(widths * scale).astype(np.intp) + 2 * SPACING
    starts = np.cumsum(spans) - spans
    columns = ((body.xs - lefts[components]) * scale).astype(np.intp) + starts[components] + SPACING
    rows = np.clip(np.rint(body.depths * CELLS).astype(np.intp) + REACH, 0, 2 * REACH)
    shape = (2 * REACH + 1, int(spans.sum()))
    cells = rows * shape[1] + columns
    ink = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape) * min(scale**2, 1)

    ink = np.minimum(ink, 1).astype(np.float32)
    enclosed = np.minimum(_heaviest_so_far(ink), _heaviest_so_far(ink[::-1])[::-1])
    totals = _cheapest_from_edges(np.maximum(ink, ENCLOSED_COST * enclosed))
    within = np.arange(shape[1]) - np.repeat(starts, spans)
    interior = (within >= 2 * SPACING) & (within < np.repeat(spans, spans) - 2 * SPACING)
    cost, girth = totals[-1].sum(axis=0), enclosed.sum(axis=0)
    paths = _valleys(cost, interior & (cost < DEAREST))
    necks = _valleys(girth, interior & _pinched(girth) & _clear_of(paths, shape[1]))
    seams = np.hstack((_trace(totals, paths), np.broadcast_to(necks, (shape[0], len(necks)))))

    crossings = np.zeros(shape, np.intp)
    np.add.at(crossings, (np.arange(shape[0])[:, None], seams), 1)
    slices = crossings.cumsum(axis=1).ravel()[cells] + components * (seams.shape[1] + 1)
    used = np.zeros(slices.max() + 1, bool)
    used[slices] = True
    return np.asarray(np.flatnonzero(used).searchsorted(slices))


def _heaviest_so_far(ink: NDArray[np.float32]) -> NDArray[np.float32]:
    """As `np.maximum.accumulate`, which is several times slower down columns."""
    heaviest = ink.copy()
    for above, row in pairwise(heaviest):
        np.maximum(above, row, out=row)
    return heaviest


def _pinched(girth: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Where a component is narrower from top to bottom than on either side, as where round letters lean together."""
    closed = cv2.morphologyEx(girth[None], cv2.MORPH_CLOSE, np.ones((1, CELLS // 2 | 1), np.uint8))[0]
    return np.asarray(closed - girth > NECK)


def _clear_of(columns: Integers, width: int) -> NDArray[np.bool_]:
    clear = np.ones(width, bool)
    clear[columns[:, None] + np.arange(-1, 2)] = False
    return clear


def _cheapest_from_edges(costs: NDArray[np.float32]) -> NDArray[np.float32]:
    """Step x 2 x column: the cost of reaching each cell from the top edge and from the bottom, up to the centre."""
    totals = np.stack((costs[: REACH + 1], costs[: REACH - 1 : -1]), axis=1)
    for step in range(1, REACH + 1):
        before = totals[step - 1]
        swerve = np.minimum(before[:, :-2], before[:, 2:]) + SWERVE_COST
        totals[step, :, 1:-1] += np.minimum(before[:, 1:-1], swerve)
    return totals


def _valleys(cost: NDArray[np.float32], allowed: NDArray[np.bool_]) -> Integers:
    smooth = cv2.GaussianBlur(cost[None], (3, 1), 0)
    lowest = cv2.erode(smooth, np.ones((1, 2 * SPACING - 3), np.uint8))
    found = np.flatnonzero((smooth == lowest)[0] & allowed)
    return found[np.diff(found, prepend=-SPACING) >= SPACING]


def _trace(totals: NDArray[np.float32], columns: Integers) -> Integers:
    """Row x seam: the column of each seam that crosses the centre at one of `columns`."""
    moves, penalties = np.array([0, -1, 1])[:, None, None], np.array([0, SWERVE_COST, SWERVE_COST])[:, None, None]
    halves = np.arange(2)[:, None]
    path = [np.stack((columns, columns))]
    for before in totals[-2::-1]:
        options = before[halves, path[-1] + moves] + penalties
        path.append(path[-1] + moves.ravel()[options.argmin(axis=0)])
    outward = np.array(path)
    return np.concatenate((outward[:0:-1, 0], outward[:, 1]))
