"""The outlines of a page's ink, as one array."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask
from olai.imaging.components import Floats, Integers

Points = NDArray[np.complex64]
"""Each is x + iy."""


@dataclass(frozen=True)
class Outlines:
    """Every edge pixel, in order around its component or hole, one closed outline after another."""

    points: Points
    first: Integers
    size: Integers
    """For each point, where its outline starts and how many points it has."""

    @classmethod
    def of(cls, ink: Mask, longer_than: float) -> Self:
        found = cv2.findContours(ink.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
        long = [outline for outline in found if len(outline) > longer_than]
        sizes = np.array([len(outline) for outline in long], np.intp)
        points = np.concatenate(long or [np.zeros((0, 2))]).astype(np.float32).view(np.complex64).ravel()
        return cls(points, np.repeat(np.cumsum(sizes) - sizes, sizes), np.repeat(sizes, sizes))

    def along(self, steps: int) -> Integers:
        """For each point, the index of the one so many steps further round; fewer than any outline has."""
        place = np.arange(steps, len(self.points) + steps)
        return place + self.size * ((place < self.first).astype(np.int8) - (place >= self.first + self.size))

    def summed(self, values: NDArray[np.float32], steps: int) -> Floats:
        """For each point, the sum of its value and the next ones round its outline, `steps` in all."""
        running = np.concatenate(([0], np.cumsum(values, dtype=np.float64)))
        here, there = np.arange(len(values)), self.along(steps)
        whole = running[self.first + self.size] - running[self.first]
        return np.asarray(running[there] - running[:-1] + (there < here) * whole, np.float64)


def pixels(points: Points) -> tuple[Integers, Integers]:
    """The index of these points in an image."""
    return np.rint(points.imag).astype(np.intp), np.rint(points.real).astype(np.intp)
