"""Finds the lines of writing on a straight page."""

import numpy as np

from olai.geometry import Mask, Patch
from olai.imaging.components import Components, Integers, TextSize, stroke_width
from olai.segmentation.columns import PROSE_IN_HEIGHTS, blocks
from olai.segmentation.pieces import cut_line
from olai.segmentation.ridges import Stretches, follow
from olai.segmentation.strips import Segmentation

STEP_IN_HEIGHTS = (0.9, 2.0)
"""How far a line may step up or down across no gap, and across any."""
DRIFT = 0.12
"""How much further for each unit of gap."""
OVERLAP_IN_HEIGHTS = 2.5
ASIDE_IN_HEIGHTS = 10
"""A wider gap ends a line of running text."""
SPECK_IN_STROKES = 2.5
"""A line no larger than this is dirt."""
STEP_COST = 6
"""A step counts as a gap so many times as long."""


def segment(ink: Mask) -> Segmentation:
    """Follows lines that drift, curve or touch, and reads blocks and columns in order."""
    lines = find_lines(ink)
    if len(lines) > 1:
        speck = SPECK_IN_STROKES * stroke_width(max(lines, key=lambda line: line.mask.size).mask)
        lines = [line for line in lines if max(line.mask.shape) > speck] or lines
    return Segmentation([cut_line(line) for line in lines])


def single(ink: Mask) -> Segmentation:
    """Takes all the ink as one line."""
    return Segmentation([cut_line(Patch(0, 0, ink).trimmed())] if ink.any() else [])


def find_lines(ink: Mask) -> list[Patch]:
    """Each line's own ink, in reading order. Every ink pixel is in exactly one."""
    components = Components.of(ink)
    if not components.count:
        return []
    text_size = TextSize.of(components) or TextSize.guess(ink)
    stretches, runs, owners = follow(components, text_size)
    line_of = np.zeros(len(stretches.left), np.intp)
    lines = (
        block[line]
        for block in blocks(stretches, text_size.height)
        for line in _chain(stretches[block], text_size.height)
    )
    for number, line in enumerate(lines):
        line_of[line] = number
    return runs.patches(line_of[owners])


def _chain(block: Stretches, height: float) -> list[Integers]:
    """Join the stretches of one block into lines, nearest first; the lines from top to bottom."""
    following: dict[int, int] = {}
    joined: set[int] = set()
    for _, a, b in sorted(join for start in range(len(block.left)) for join in _joins(block, start, height)):
        if a not in following and b not in joined:
            following[a] = b
            joined.add(b)
    lines = [[first] for first in range(len(block.left)) if first not in joined]
    for line in lines:
        while line[-1] in following:
            line.append(following[line[-1]])
    y, lengths = block.y, block.right - block.left
    rows = sorted(map(np.array, lines), key=lambda line: float(np.average(y[line], weights=lengths[line])))
    return [line for row in rows for line in _parted(block, row, height)]


def _parted(block: Stretches, row: Integers, height: float) -> list[Integers]:
    """Set what stands far from running text, such as a stamp or a note in the margin, on a line of its own."""
    if (block.right - block.left)[row].max() < PROSE_IN_HEIGHTS * height:
        return [row]
    return np.split(row, 1 + np.flatnonzero(block.left[row[1:]] - block.right[row[:-1]] > ASIDE_IN_HEIGHTS * height))


def _joins(block: Stretches, a: int, height: float) -> list[tuple[float, int, int]]:
    """The cheapest few ways to go on from stretch `a`, each as cost, `a` and the next stretch."""
    gap, step = block.left - block.right[a], np.abs(block.left_y - block.right_y[a])
    allowed = np.minimum(STEP_IN_HEIGHTS[0] * height + DRIFT * gap.clip(0), STEP_IN_HEIGHTS[1] * height)
    onward = (block.left > block.left[a]) & (gap > -OVERLAP_IN_HEIGHTS * height)
    return sorted((gap[b] + STEP_COST * step[b], a, int(b)) for b in np.flatnonzero(onward & (step <= allowed)))[:3]
