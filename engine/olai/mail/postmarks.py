"""Finds the rings of postmarks."""

from dataclasses import dataclass

import cv2
import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.blots import Floats
from olai.imaging.filters import grown

RADIUS_IN_SIDES = (1 / 28, 1 / 8)
"""Of the envelope's longer side."""
COARSENESS = 4
CANDIDATES = 4
SECTORS = 72
EDGE, VOTES = 80, 22
"""The least step in grey, and the fewest votes for a centre, in the Hough transform."""
INKED = 0.45
"""A ring is inked along at least this share more of its way than a circle just outside it."""


@dataclass(frozen=True)
class Ring:
    x: float
    y: float
    radius: float

    @property
    def box(self) -> Box:
        return Box(round(self.x - self.radius), round(self.y - self.radius), *(round(2 * self.radius),) * 2)

    @classmethod
    def within(cls, box: Box) -> "Ring":
        return cls(box.x + box.width / 2, box.y + box.height / 2, (box.width + box.height) / 4)

    def holds(self, xs: Floats, ys: Floats) -> Mask:
        return np.asarray(np.hypot(xs - self.x, ys - self.y) < self.radius)


def find_rings(ink: Mask, stroke: float) -> list[Ring]:
    least, most = np.multiply(RADIUS_IN_SIDES, max(ink.shape))
    if min(ink.shape) < 2 * least or least < 3 * COARSENESS:
        return []
    small = cv2.resize(ink * np.uint8(255), None, fx=1 / COARSENESS, fy=1 / COARSENESS, interpolation=cv2.INTER_AREA)
    smallest, largest, smooth = int(least / COARSENESS), int(most / COARSENESS), cv2.GaussianBlur(small, (3, 3), 0)
    circles = cv2.HoughCircles(smooth, cv2.HOUGH_GRADIENT, 1.5, smallest, None, EDGE, VOTES, smallest, largest)
    wide, found = grown(ink, 2 * stroke), list[Ring]()
    for x, y, _ in [] if circles is None else (circles[0, :CANDIDATES] * COARSENESS).tolist():
        ring = _fitted(wide, x, y, np.arange(least, most), round(3 * stroke))
        if ring and not any(np.hypot(x - other.x, y - other.y) < other.radius for other in found):
            found.append(ring)
    return found


def _fitted(ink: Mask, x: float, y: float, radii: Floats, beyond: int) -> Ring | None:
    """The outermost circle about a point near this one that is inked, with paper around it."""
    shifts = COARSENESS * np.add.outer(np.arange(-1, 2), 1j * np.arange(-1, 2)).ravel()
    points = complex(x, y) + shifts[:, None, None] + radii[:, None] * np.exp(2j * np.pi * np.arange(SECTORS) / SECTORS)
    xs, ys = points.real.astype(int).clip(0, ink.shape[1] - 1), points.imag.astype(int).clip(0, len(ink) - 1)
    inked = ink[ys, xs].mean(axis=2)
    leads = inked[:, :-beyond] - inked[:, beyond:]
    if not leads.size or leads.max() < INKED:
        return None
    shift, radius = np.unravel_index(np.argmax(leads), leads.shape)
    return Ring(x + shifts[shift].real, y + shifts[shift].imag, float(radii[radius]))
