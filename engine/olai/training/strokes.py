"""A glyph reduced to the path of the pen, so that it can be bent and drawn again."""

from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask
from olai.imaging.thinning import ARMS, guo_hall, neighbour_codes

Points = NDArray[np.complex64]
"""x + iy, with y down."""


@dataclass(frozen=True, eq=False)
class Strokes:
    """In a line, lengths are body heights and the baseline is y = 0."""

    points: Points
    parts: NDArray[np.uint8]
    """The separate stroke or dot that each point lies on; 0 is the longest."""
    advance: float = 0.0
    """Where the next glyph would start in print."""
    tips: tuple[int, ...] = ()
    """The indices of the points at which a stroke ends."""
    loops: tuple[tuple[int, int], ...] = ()
    """For each closed loop, the indices of two points that face each other across it."""

    @classmethod
    def trace(cls, ink: Mask) -> Self:
        """The skeleton of some ink, a point every half pixel."""
        skeleton = np.pad(guo_hall(ink), 1)
        _, labels = cv2.connectedComponents(skeleton.view(np.uint8))
        ys, xs = np.nonzero(skeleton)
        here, parts = xs + 1j * ys - 1 - 1j, labels[ys, xs].astype(np.intp)
        linked = [(skeleton[ys + dy, xs + dx], (dx + 1j * dy) / 2) for dx, dy in ((1, 0), (1, 1), (0, 1), (-1, 1))]
        points = np.concatenate([here, *(here[on] + step for on, step in linked)])
        parts = np.concatenate([parts, *(parts[on] for on, _ in linked)])
        ranks = np.argsort(np.argsort(-np.bincount(parts), kind="stable"))
        tips = np.flatnonzero(ARMS[neighbour_codes(skeleton)[ys, xs]] == 1).tolist()
        ranked = np.minimum(ranks[parts], 255).astype(np.uint8)
        return cls(points.astype(np.complex64), ranked, tips=tuple(tips), loops=_loops(skeleton, here + 1 + 1j))

    @classmethod
    def fill(cls, ink: Mask) -> Self:
        """A point for every pixel."""
        ys, xs = np.nonzero(ink)
        return cls((xs + 1j * ys).astype(np.complex64), np.zeros(len(xs), np.uint8))

    @property
    def corner(self) -> complex:
        return complex(self.points.real.min(), self.points.imag.min())

    @property
    def size(self) -> complex:
        return complex(np.ptp(self.points.real), np.ptp(self.points.imag))

    def scaled(self, factor: float) -> Self:
        return replace(self, points=self.points * factor, advance=self.advance * factor)

    def fitted(self, place: "Strokes", keep_proportions: float) -> "Strokes":
        """These strokes in the box of `place`, their width `keep_proportions` of the way back to their own."""
        own, box = self.size, place.size
        floor = 0.15 * max(own.real, own.imag, 1)
        across, down = box.real / max(own.real, floor), box.imag / max(own.imag, floor)
        widening = float(np.clip(down / max(across, 1e-3), 0.5, 2)) ** keep_proportions
        local = self.points - self.corner
        points = place.corner + local.real * (across * widening) + 1j * local.imag * down
        return replace(self, points=points, advance=place.advance + box.real * (widening - 1))

    def apart_from(self, other: "Strokes", distance: float) -> NDArray[np.bool_]:
        """Which points lie further than `distance` from all of `other`."""
        return np.asarray(np.abs(self.points[:, None] - other.points[::4]).min(axis=1) > distance)

    def extended(self, points: Points, part: int | None = None) -> "Strokes":
        """With more points, on a part of their own unless one is named."""
        part = min(int(self.parts.max()) + 1, 255) if part is None else part
        parts = np.concatenate((self.parts, np.full(len(points), part, np.uint8)))
        return replace(self, points=np.concatenate((self.points, points)), parts=parts)


def _loops(skeleton: Mask, points: NDArray[np.complex128]) -> tuple[tuple[int, int], ...]:
    _, _, boxes, centres = cv2.connectedComponentsWithStats((~skeleton).view(np.uint8), connectivity=4)
    # The first two components are the strokes and the paper around them.
    across = [(complex(*centre), max(box[2:4]) / 2) for centre, box in zip(centres[2:], boxes[2:], strict=True)]
    return tuple((int(np.abs(points - c + r).argmin()), int(np.abs(points - c - r).argmin())) for c, r in across)
