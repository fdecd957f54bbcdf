"""The paper's description of a letter: a string of primitives, and 16 distances from a frame.

The paper fixes the size of its input and does not say where the five placements are. Here the ink is stretched to
a square, which is placed in the middle of the frame and towards each corner.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Patch

FRAME = 64
LETTER = 52
SHIFT = 3
DIRECTIONS = 16
POLYGON_ERROR = 1.5
"""Like the lengths above, in pixels of the frame."""
PRIMITIVES = {"h": 0, "r": 45, "v": 90, "l": 135}
"""Horizontal, right slant, vertical and left slant, by the angle at which membership is full."""


@dataclass(frozen=True)
class Shape:
    primitives: str
    distances: tuple[float, ...]
    """Averaged over the placements and divided by the largest."""


def describe(ink: Mask) -> Shape:
    """`ink` must hold some."""
    tight = Patch(0, 0, ink).trimmed().mask
    square = cv2.resize(tight.astype(np.float32), (LETTER, LETTER), interpolation=cv2.INTER_AREA)
    solid = (square > 0.25 * square.max()).view(np.uint8)
    edges, _ = cv2.findContours(solid, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    polygons = [np.asarray(cv2.approxPolyDP(edge, POLYGON_ERROR, closed=True), np.int32) for edge in edges]
    polygons = [polygons[index] for index in np.lexsort(np.array(list(map(cv2.boundingRect, edges))).T[::-1])]
    frame = np.zeros((FRAME, FRAME), np.uint8)
    # Four-connected, so that no slanting ray slips between the pixels of an edge.
    cv2.polylines(frame, [polygon + (FRAME - LETTER) // 2 for polygon in polygons], True, (1,), 1, cv2.LINE_4)
    return Shape("".join(_primitives(polygon[:, 0]) for polygon in polygons), _distances(frame.view(bool)))


def _primitives(corners: NDArray[np.int32]) -> str:
    """Each side takes the primitive in which its triangular membership is highest."""
    corners = np.roll(corners, -int(corners.sum(axis=1).argmin()), axis=0)
    run, fall = (np.roll(corners, -1, axis=0) - corners).T
    off = (np.degrees(np.arctan2(-fall, run))[:, None] - list(PRIMITIVES.values()) + 90) % 180 - 90
    membership = (1 - np.abs(off) / 45).clip(0)
    return "".join(np.array(list(PRIMITIVES))[membership.argmax(axis=1)])


def _distances(frame: Mask) -> tuple[float, ...]:
    hits = np.pad(frame, SHIFT)[_RAY_YS, _RAY_XS]
    travelled = np.where(hits.any(axis=-1), hits.argmax(axis=-1), hits.shape[-1]) * _RAY_STEPS
    mean = travelled.mean(axis=0)
    return tuple((mean / mean.max()).round(2).tolist())


def _rays() -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
    """The pixels under each ray, from the frame through its centre, for each placement; and each ray's step length."""
    angles = np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False)
    outward = np.array([-np.sin(angles), np.cos(angles)])
    outward /= np.abs(outward).max(axis=0)
    points = np.rint((FRAME - 1) / 2 * (1 + outward[..., None] * np.linspace(1, -1, FRAME))).astype(np.intp)
    placements = SHIFT * np.array([[1, 0, 0, 2, 2], [1, 0, 2, 0, 2]])
    ys, xs = points[:, None] + placements[..., None, None]
    return ys, xs, np.hypot(*outward)


_RAY_YS, _RAY_XS, _RAY_STEPS = _rays()
