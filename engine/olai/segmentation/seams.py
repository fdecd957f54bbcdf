"""Where touching glyphs may part: cheapest paths from top to bottom through each component of ink.

The components are laid side by side on a coarse canvas, so one dynamic programme serves a whole line and none is cut
on account of its neighbour. After Breuel, "Segmentation of handprinted letter strings using a dynamic programming
algorithm" (2001), with a price on enclosed paper so that round letters part where they meet.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Pixels
from olai.imaging.runs import Integers
from olai.segmentation.body import Body

Costs = NDArray[np.int16]

CELLS_PER_HEIGHT = 20
MAX_REACH_CELLS = 30
"""Above and below the centre; ink beyond counts as lying on the outermost row."""
MIN_SPACING_CELLS = 4
"""Between two seams, or a seam and the end of its component."""
INK_COST = 40
"""Of a cell that is full of ink."""
ENCLOSED_PAPER_COST = 10
SWERVE_COST = 12
MAX_SEAM_COST = INK_COST * CELLS_PER_HEIGHT
MIN_NECK_CELLS = 3
"""A component pinched by this much is also cut straight through, however much ink that crosses."""


def slice_components(body: Body, components: Integers, lefts: Integers, widths: Integers, min_width: float) -> Integers:
    """For each ink pixel, its slice. They count from 0, component after component, and left to right within one.

    A component that is narrower than `min_width` stays whole.
    """
    wide = widths >= min_width
    if not wide.any():
        return components
    scale, cut = CELLS_PER_HEIGHT / body.height, np.flatnonzero(wide.take(components))
    spans = (np.ceil(widths * scale).astype(np.intp) + 2 * MIN_SPACING_CELLS) * wide
    starts, width, own = np.cumsum(spans) - spans, int(spans.sum()), components.take(cut)
    rows = np.rint(body.depths.take(cut) * CELLS_PER_HEIGHT).clip(-MAX_REACH_CELLS, MAX_REACH_CELLS).astype(np.intp)
    reach = int(max(rows.max(), -rows.min(), 1))
    columns = ((body.xs.take(cut) - lefts.take(own)) * scale).astype(np.intp) + (starts + MIN_SPACING_CELLS).take(own)
    cells = (rows + reach) * width + columns
    counts = np.bincount(cells, minlength=(2 * reach + 1) * width).astype(np.int32).reshape(-1, width)
    ink = np.minimum(np.asarray(cv2.convertScaleAbs(counts, alpha=INK_COST * min(scale**2, 1)), np.uint8), INK_COST)

    within = np.arange(width) - np.repeat(starts, spans)
    interior = np.minimum(within, np.repeat(spans, spans) - 1 - within) >= 2 * MIN_SPACING_CELLS
    seams = np.sort(_seams(ink, interior), axis=1)
    count = seams.shape[1] + 1
    between = np.repeat(
        np.tile(np.arange(count, dtype=np.int32), len(ink)), np.diff(seams, prepend=0, append=width).ravel()
    )
    slices = components * count
    slices[cut] += between.take(cells)
    used = np.zeros(len(widths) * count, bool)
    used[slices] = True
    numbers = np.empty(len(used), np.intp)
    numbers[used] = np.arange(np.count_nonzero(used))
    return np.asarray(numbers[slices])


def _seams(ink: Pixels, allowed: Mask) -> Integers:
    """Row x seam: the column of each. They cross the centre in `allowed` columns."""
    enclosed = np.minimum(_running_maximum(ink), _running_maximum(ink[::-1])[::-1])
    totals = _cheapest_from_edges(np.maximum(ink, enclosed // (INK_COST // ENCLOSED_PAPER_COST)))
    cost, girth = totals[-1].sum(axis=0), enclosed.sum(axis=0, dtype=np.int16)
    paths = _valleys(cost, allowed & (cost < MAX_SEAM_COST))
    # Round letters that lean together leave a neck, which is lower than the ink on either side.
    pinched = cv2.morphologyEx(girth[None], cv2.MORPH_BLACKHAT, np.ones((1, CELLS_PER_HEIGHT // 2 | 1), np.uint8))[0]
    pinched[paths[:, None] + np.arange(-1, 2)] = 0
    necks = _valleys(girth, allowed & (pinched > MIN_NECK_CELLS * INK_COST))
    return np.hstack((_trace(totals, paths), np.broadcast_to(necks, (len(ink), len(necks)))))


def _running_maximum(ink: Pixels) -> Pixels:
    """Down each column, in steps that double: `np.maximum.accumulate` is many times slower."""
    greatest, step = ink.copy(), 1
    while step < len(ink):
        greatest[step:] = np.maximum(greatest[step:], greatest[:-step])
        step *= 2
    return greatest


def _cheapest_from_edges(costs: Pixels) -> Costs:
    """Step x 2 x column: the cost of reaching each cell from the top edge and from the bottom, up to the centre."""
    steps = len(costs) // 2 + 1
    totals = np.hstack((costs[:steps], costs[::-1][:steps])).astype(np.int16)
    swerve = np.int16(SWERVE_COST)
    for left, above, right, row in zip(totals[:, :-2], totals[:, 1:-1], totals[:, 2:], totals[1:, 1:-1], strict=False):
        row += np.minimum(above, np.minimum(left, right) + swerve)
    return totals.reshape(steps, 2, -1)


def _valleys(cost: Costs, allowed: Mask) -> Integers:
    smooth = np.convolve(cost.astype(np.float32), np.array([1, 2, 1], np.float32), "same")
    lowest = cv2.erode(smooth[None], np.ones((1, 2 * MIN_SPACING_CELLS - 3), np.uint8))[0]
    found = np.flatnonzero((smooth == lowest) & allowed)
    return np.concatenate((found[:1], found[1:][found[1:] - found[:-1] >= MIN_SPACING_CELLS]))


def _trace(totals: Costs, columns: Integers) -> Integers:
    """Row x seam: the column of each seam that crosses the centre at one of `columns`."""
    width, rows = totals.shape[2], totals.reshape(len(totals), -1)[-2::-1]
    left, right = rows[:, :-2], rows[:, 2:]
    swerves = (np.minimum(left, right) + np.int16(SWERVE_COST) < rows[:, 1:-1]).view(np.int8)
    moves = swerves * (2 * (right < left).view(np.int8) - 1)
    path = [np.concatenate((columns, columns + width)) - 1]
    for row in moves:
        path.append(path[-1] + row.take(path[-1], mode="clip"))
    upward, downward = np.hsplit(np.array(path) + 1, 2)
    return np.concatenate((upward[:0:-1], downward - width)).clip(0, width)
