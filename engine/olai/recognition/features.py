"""What the two networks see, in reading and in training alike."""

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Patch, Pixels
from olai.layout.extents import Extents

Runs = NDArray[np.intp]
"""N x 2: the joints at which each candidate glyph starts and stops."""
Floats = NDArray[np.float32]

SIDE = 48
FILLED = 44
LONGEST_STRETCH = 3.0
"""A glyph is stretched to fill its picture, but a stem or a dash no more than this, so that it stays a line."""
GEOMETRY = 10
SIZE = slice(2, 4)
"""Of the geometry: the logs of height and width, in body heights."""
WINDOW = (28, 36)
WINDOW_CELLS = 11
"""Cells of a joint's window to a body height."""
WIDEST_GAP = 1.5


def picture(ink: Mask) -> Pixels:
    """Ink that is cut tight, as a square picture, light on dark."""
    height, width = ink.shape
    longest = max(height, width)
    across, down = (max(round(FILLED * min(LONGEST_STRETCH * side / longest, 1)), 1) for side in (width, height))
    method = cv2.INTER_AREA if longest > 1.6 * FILLED else cv2.INTER_LINEAR
    square = np.zeros((SIDE, SIDE), np.uint8)
    left, top = (SIDE - across) // 2, (SIDE - down) // 2
    square[top : top + down, left : left + across] = cv2.resize(
        ink.view(np.uint8) * np.uint8(255), (across, down), interpolation=method
    )
    return square


def turned(square: Pixels, degrees: float) -> Pixels:
    """A glyph's picture as it would be, had the glyph been written at a slight angle."""
    turn = cv2.getRotationMatrix2D((SIDE / 2, SIDE / 2), degrees, 1.4) + np.array([[0, 0, SIDE / 2]] * 2)
    large = cv2.warpAffine(square, turn, (2 * SIDE, 2 * SIDE))
    return picture(Patch(0, 0, large >= large.max() / 2.5).trimmed().mask)


def lone_geometry(ink: Mask) -> Floats:
    """The geometry of a glyph that has no line to be measured against: only its proportions are known."""
    return without_line(np.full(GEOMETRY, np.log(ink.shape[1] / ink.shape[0]), np.float32))


def without_line(geometry: Floats) -> Floats:
    lone = np.zeros_like(geometry)
    lone[..., 0], lone[..., 1] = 1, geometry[..., 1]
    return lone


def describe_runs(extents: Extents, runs: Runs) -> tuple[Pixels, Floats]:
    """Each run's picture, and what stretching loses: its proportions, size, place in the line and neighbours."""
    pictures, boxes = np.empty((len(runs), SIDE, SIDE), np.uint8), np.empty((len(runs), 4), np.intp)
    lefts, tops, rights, bottoms = extents.edges.T.tolist()
    for index, (start, stop) in enumerate(runs.tolist()):
        box = min(lefts[start:stop]), min(tops[start:stop]), max(rights[start:stop]), max(bottoms[start:stop])
        pieces = extents.pieces[box[1] : box[3], box[0] : box[2]]
        pictures[index], boxes[index] = picture((pieces > start) & (pieces <= stop)), box

    left, top, right, bottom = boxes.T
    unit, centre = extents.body.height, extents.body.centre[(left + right) // 2]
    lone = (runs == (0, len(extents))).all(axis=1)
    geometry = np.column_stack(
        (
            lone,
            np.log((right - left) / (bottom - top)),
            np.log((bottom - top) / unit),
            np.log((right - left) / unit),
            np.clip((top - centre) / unit, -3, 3),
            np.clip((bottom - centre) / unit, -3, 3),
            np.clip(extents.gaps[runs], -0.5, WIDEST_GAP),
            extents.severed[runs],
        )
    ).astype(np.float32)
    geometry[lone] = without_line(geometry[lone])
    return pictures, geometry


def describe_joints(extents: Extents) -> Pixels:
    """Joint x 2 x WINDOW: the line around each inner joint, as the ink before it and the ink after it."""
    body, (rows, columns) = extents.body, WINDOW
    scale = WINDOW_CELLS / body.height
    width = int(len(body.centre) * scale) + columns + 2
    ys = np.clip((body.depths * WINDOW_CELLS + rows / 2).astype(np.intp), 0, rows - 1)
    cells = ys * width + (body.xs * scale).astype(np.intp) + columns // 2
    ink = np.minimum(np.bincount(cells, minlength=rows * width) * (255 * min(scale**2, 1)), 255).astype(np.uint8)
    owners = np.zeros(rows * width, np.uint16)
    owners[cells] = extents.owners

    starts = (extents.middles[1:-1] * scale).astype(np.intp)
    windows = starts[:, None, None] + (np.arange(rows)[:, None] * width + np.arange(columns))
    after = owners[windows] > np.arange(len(starts))[:, None, None]
    seen = ink[windows]
    return np.stack((seen * ~after, seen * after), axis=1)
