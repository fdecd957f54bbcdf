"""Parts a page into blocks, in reading order, at the gutters between columns."""

from typing import NamedTuple

import numpy as np

from olai.imaging.components import Integers
from olai.segmentation.ridges import Stretches

GUTTER_IN_HEIGHTS = 2.5
PROSE_IN_HEIGHTS = 8
"""Only stretches this long make a column: spaced letters and single words are read across the page."""
FEWEST_LINES = 3


class Gutter(NamedTuple):
    lines: int
    x: float
    top: float
    bottom: float


def blocks(stretches: Stretches, height: float) -> list[Integers]:
    """The stretches of each block: what is above a gutter, then to its left, to its right, and below."""
    found, waiting = [], [np.arange(len(stretches.left))]
    while waiting:
        members = waiting.pop()
        block = stretches[members]
        gutter = _longest_gutter(block, height)
        if gutter is None:
            found.append(members)
            continue
        part = np.select([block.y < gutter.top, block.y > gutter.bottom, block.left < gutter.x], [0, 3, 1], 2)
        waiting += [members[part == number] for number in (3, 2, 1, 0) if (part == number).any()]
    return found


def _longest_gutter(block: Stretches, height: float) -> Gutter | None:
    y, width = block.y, GUTTER_IN_HEIGHTS * height
    prose = block.right - block.left >= PROSE_IN_HEIGHTS * height
    gutters = []
    # A column begins where one of its lines does.
    for start in np.flatnonzero(prose & (block.left > block.left.min() + PROSE_IN_HEIGHTS * height)):
        x = block.left[start]
        barring = y[(block.left < x) & (block.right > x - width)]
        top, bottom = barring[barring < y[start]].max(initial=-np.inf), barring[barring >= y[start]].min(initial=np.inf)
        beside = (y > top + height) & (y < bottom - height)
        left, right = (y[beside & prose & side] for side in (block.left < x, block.left >= x))
        if min(len(left), len(right)) < FEWEST_LINES:
            continue
        # Blocks that lie one above the other, like a letter's two addresses, are not columns.
        first, last = max(left.min(), right.min()) - height, min(left.max(), right.max()) + height
        lines = min(_rows(side[(side >= first) & (side <= last)], height) for side in (left, right))
        if lines >= FEWEST_LINES:
            gutters.append(Gutter(lines, x, top + height, bottom - height))
    return max(gutters, default=None)


def _rows(ys: np.ndarray, height: float) -> int:
    return int(np.count_nonzero(np.diff(np.sort(ys), prepend=-np.inf) > height))
