"""What the two networks see, in reading and in training alike."""

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Patch, Pixels
from olai.segmentation.extents import Extents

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
    square = np.zeros((SIDE, SIDE), np.uint8)
    _draw(ink.view(np.uint8) * np.uint8(255), square)
    return square


def _draw(ink: cv2.typing.MatLike, square: Pixels) -> None:
    height, width = ink.shape
    longest = max(height, width)
    across, down = _stretched(width, longest), _stretched(height, longest)
    left, top = (SIDE - across) // 2, (SIDE - down) // 2
    method = cv2.INTER_AREA if longest > 1.6 * FILLED else cv2.INTER_LINEAR
    cv2.resize(ink, (across, down), square[top : top + down, left : left + across], 0, 0, method)


def _stretched(side: int, longest: int) -> int:
    share = LONGEST_STRETCH * side / longest
    return FILLED if share >= 1 else round(FILLED * share) or 1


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
    # Reducing at each start and stop in turn gives every run, with what lies between two runs at the odd places.
    edges, ends = np.concatenate((extents.edges, extents.edges[:1])), runs.ravel()
    boxes = np.hstack((np.minimum.reduceat(edges[:, :2], ends), np.maximum.reduceat(edges[:, 2:], ends)))[::2]
    pictures = np.zeros((len(runs), SIDE, SIDE), np.uint8)
    for (start, stop), (x, y, x_end, y_end), square in zip(runs.tolist(), boxes.tolist(), pictures, strict=True):
        _draw(cv2.inRange(extents.pieces[y:y_end, x:x_end], start + 1, stop), square)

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
