"""The boxes that are printed for the postcode, and their digits."""

from itertools import pairwise

import cv2
import numpy as np

from olai.geometry import Box, Mask, inverse
from olai.imaging.boxes import find_boxes
from olai.imaging.components import Components, TextSize
from olai.imaging.filters import grown
from olai.imaging.frames import straightening, warp_ink
from olai.layouts.envelope.directory import LENGTHS

TILTS_DEGREES = (0, 3, -3)
"""It is the writing that was levelled, and it may slope against the boxes."""
PITCH_IN_SIDES = 1.2
"""From one box to the next, as a rule."""
MAX_HEIGHT_IN_STROKES = 7
"""Boxes are sought as if the writing were no taller: a large hand may outgrow them."""
MIN_EDGE_INKED_SHARE = 0.8
WALL_IN_SIDES = 0.06
"""Ink so near the edge of a cell is its wall."""


def find_cells(traces: Mask, text_size: TextSize) -> list[Box]:
    """The insides of a row of five or six boxes, from left to right; or none."""
    for tilt in TILTS_DEGREES:
        turn, size = straightening(traces, tilt, 0)
        if cells := _level_cells(warp_ink(traces, turn, size), text_size):
            return [cell.moved(inverse(turn)) for cell in cells]
    return []


def _level_cells(traces: Mask, text_size: TextSize) -> list[Box]:
    stroke = text_size.stroke
    boxes = find_boxes(traces, TextSize(stroke, min(text_size.height, MAX_HEIGHT_IN_STROKES * stroke)))
    if not boxes:
        return []
    middle = sorted(boxes, key=lambda box: box.y)[len(boxes) // 2]
    row = sorted(box for box in boxes if abs(box.y - middle.y) < middle.height / 2)
    if len(row) < 2:
        return []
    # A digit that crosses its box spoils the hole, but not the rhythm of the row.
    steps = np.diff(np.array(row)[:, :2], axis=0)
    shortest = steps[:, 0].min()
    counts = np.rint(steps[:, 0] / shortest * max(round(shortest / (PITCH_IN_SIDES * middle.width)), 1))
    step, wide = steps.sum(axis=0) / counts.sum(), grown(traces, 1, 2 * WALL_IN_SIDES * middle.height + 3)
    places = (np.rint(np.array(row[0][:2]) + number * step).astype(int).tolist() for number in range(-3, 9))
    cells = [cell for x, y in places if _is_framed(cell := middle._replace(x=x, y=y), wide)]
    unbroken = all(after.x - before.x < 1.5 * step[0] for before, after in pairwise(cells))
    return cells if len(cells) in LENGTHS and unbroken else []


def _is_framed(cell: Box, traces: Mask) -> bool:
    if cell.x < 0 or cell.y < 0 or cell.right >= traces.shape[1] or cell.bottom >= len(traces):
        return False
    return bool(traces[[cell.y, cell.bottom], cell.x : cell.right].mean(axis=1).min() >= MIN_EDGE_INKED_SHARE)


def without_walls(ink: Mask, cells: list[Box]) -> Mask:
    """The ink inside the cells. What lies wholly along their sides is the rest of a wall."""
    wall, page = round(WALL_IN_SIDES * cells[0].width), np.zeros(ink.shape, np.uint8)
    for cell in cells:
        cv2.rectangle(page, cell.widened(-wall, -wall), (1,), -1)
        cv2.rectangle(page, cell.widened(-3 * wall, -3 * wall), (2,), -1)
    components = Components.of(ink & (page > 0))
    return (
        components.only(components.over_runs(components.peaks(page) == 2) > 0).ink
        if components.count
        else components.ink
    )
