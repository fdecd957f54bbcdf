"""What is printed for the address to be written on: dotted lines, and the boxes of the postcode."""

from itertools import pairwise

import numpy as np

from olai.geometry import Box, Mask, Patch
from olai.imaging.blots import Blots, Hand
from olai.imaging.boxes import find_boxes
from olai.imaging.filters import grown

DOT_IN_HEIGHTS = 0.26
DOTS_IN_HEIGHTS = (3.0, 0.1)
FEWEST_DOTS = 5
"""A dot is part of a line if so many lie within that width and height of it."""
MOST_DOTS = 3_000
CELLS = range(5, 7)
EDGE_INKED = 0.8
WALL_IN_SIDES = 0.06
"""Ink so near the edge of a cell is its wall."""
LEAST_DIGIT_IN_SIDES = 0.25
SCRAP = 0.12
"""A blot with less than this share of the ink of a cell's largest is no part of its digit."""


def without_dotted_lines(blots: Blots, height: float) -> Blots:
    _, top, _, bottom = blots.edges
    dots = np.flatnonzero(bottom - top <= DOT_IN_HEIGHTS * height)[:MOST_DOTS]
    across, down = (np.abs(values[dots] - values[dots, None]) / height for values in blots.centres)
    kept = np.ones(blots.count, bool)
    kept[dots] = ((across < DOTS_IN_HEIGHTS[0]) & (down < DOTS_IN_HEIGHTS[1])).sum(axis=1) < FEWEST_DOTS
    return blots.only(kept)


def find_cells(traces: Mask, hand: Hand) -> list[Box]:
    """The insides of a row of five or six boxes, from left to right; or none."""
    boxes = find_boxes(traces, Hand(hand.stroke, min(hand.height, 7 * hand.stroke)))
    if not boxes:
        return []
    middle = sorted(boxes, key=lambda box: box.y)[len(boxes) // 2]
    row = sorted(box for box in boxes if abs(box.y - middle.y) < middle.height / 2)
    if len(row) < 2:
        return []
    # A digit that crosses its box spoils the hole, but not the rhythm of the row.
    steps = np.diff(np.array(row)[:, :2], axis=0)
    counts = np.rint(steps[:, 0] / steps[:, 0].min())
    step, wide = steps.sum(axis=0) / counts.sum(), grown(traces, 1, 2 * WALL_IN_SIDES * middle.height + 3)
    places = (np.rint(np.array(row[0][:2]) + number * step).astype(int).tolist() for number in range(-3, 9))
    cells = [cell for x, y in places if _is_framed(cell := middle._replace(x=x, y=y), wide)]
    unbroken = all(after.x - before.x < 1.5 * step[0] for before, after in pairwise(cells))
    return cells if len(cells) in CELLS and unbroken else []


def _is_framed(cell: Box, traces: Mask) -> bool:
    if cell.x < 0 or cell.y < 0 or cell.right >= traces.shape[1] or cell.bottom >= len(traces):
        return False
    return bool(traces[[cell.y, cell.bottom], cell.x : cell.right].mean(axis=1).min() >= EDGE_INKED)


def cell_digits(ink: Mask, cells: list[Box]) -> list[Patch]:
    """What is written in each cell that is not empty."""
    found = []
    for cell in cells:
        wall = round(WALL_IN_SIDES * cell.width)
        inside = cell.widened(-wall, -wall)
        if min(inside.x, inside.y) < 0 or not ink[inside.window].any():
            continue
        blots = Blots.of(np.ascontiguousarray(ink[inside.window]))
        left, top, right, bottom = blots.edges
        hugging = (
            (right <= 2 * wall)
            | (bottom <= 2 * wall)
            | (left >= inside.width - 2 * wall)
            | (top >= inside.height - 2 * wall)
        )
        digit = Patch(
            inside.x, inside.y, blots.only(~hugging & (blots.area >= SCRAP * blots.area[~hugging].max(initial=0))).ink
        ).trimmed()
        if len(digit.mask) >= LEAST_DIGIT_IN_SIDES * cell.height:
            found.append(digit)
    return found
