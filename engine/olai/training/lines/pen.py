"""Draws synthetic handwriting. A line is set once, as the reader would straighten it, and then inked many ways."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Pixels
from olai.recognition.features import Floats
from olai.recognition.line.picture import BODY, HEIGHT, MARGIN, STRIDE
from olai.segmentation.body import measure_body
from olai.training.hand import Writing
from olai.training.inking import trace_pen
from olai.training.lines.line import Line
from olai.training.rng import Rng
from olai.training.strokes import Points

FINE = 2
"""Lines are drawn so many times finer than they are read."""
PENS = (0.9, 3.4)
"""The finest and the broadest, in pixels. Real pages' strokes are about 2.4 wide."""
MEASURED_BODY = 16
"""In pixels, for finding the centre."""


@dataclass(frozen=True)
class Track:
    """Points are in the pixels of a line's picture, around its centre."""

    script: str
    labels: list[str]
    points: Points
    firsts: NDArray[np.intp]
    """The index of each glyph's first point."""
    word_starts: Floats
    pen: float
    """Its width."""

    @classmethod
    def of(cls, writing: Writing, script: str, pen: float) -> Self:
        ink, (rows, columns) = trace_pen(writing.points * MEASURED_BODY, pen * MEASURED_BODY)
        body = measure_body(ink > 0)
        shift = body.centre[columns] - np.mean(rows - writing.points.imag * MEASURED_BODY)
        points = (writing.points * MEASURED_BODY - 1j * shift) * (BODY / body.height)
        count = np.arange(len(writing.labels))
        starts, firsts = np.isin(count, writing.word_starts).astype(np.float32), np.searchsorted(writing.owners, count)
        return cls(
            script,
            writing.labels,
            points.astype(np.complex64),
            firsts,
            starts,
            pen * BODY * MEASURED_BODY / body.height,
        )

    def inked(self, rng: Rng) -> Line:
        points = self._moved(rng)
        margins = rng.randint(MARGIN // 3, MARGIN + 2), rng.randint(MARGIN // 3, MARGIN + 2)
        points += complex(margins[0] - points.real.min(), HEIGHT / 2)
        width = STRIDE * int((points.real.max() + margins[1]) / STRIDE + 1)
        pen = float(np.clip(self.pen * rng.factor(0.3), *PENS))
        corners = points.view(np.float32).reshape(-1, 2)
        least, most = np.minimum.reduceat(corners, self.firsts), np.maximum.reduceat(corners, self.firsts)
        boxes = np.hstack((least - pen / 2, most + pen / 2)).astype(np.float32)
        return Line(_drawn(points, width, pen, rng), self.script, self.labels, boxes, self.word_starts)

    def _moved(self, rng: Rng) -> Points:
        """At another size, since a real line's is only estimated; and by hand, never twice the same."""
        points = self.points + rng.uniform(0.2, 0.8) * rng.wobble(self.points, 0.5 * BODY)
        points += 1j * rng.uniform(0, 2) * rng.wobble(points.real.astype(np.complex64), 2.5 * BODY).real
        points += rng.uniform(0, 0.12) * rng.wobble(points.real.astype(np.complex64), 2 * BODY).real * 1j * points.imag
        size, slant = rng.factor(0.1), rng.gauss(0, 0.08)
        across = points.real * (size * rng.factor(0.1)) + slant * points.imag
        return np.asarray(across + 1j * (size * points.imag + rng.gauss(0, 1.3)), np.complex64)


def _drawn(points: Points, width: int, pen: float, rng: Rng) -> Pixels:
    """A pen's ink is uneven along the stroke, and its nib need not be round."""
    track = np.zeros((FINE * HEIGHT + 2, FINE * width), np.uint8)
    rows = (points.imag * FINE + 1).astype(np.intp).clip(0, len(track) - 1)
    flow = 0.8 + rng.between(0.02, 0.24) * rng.wobble(points, rng.between(2, 9)).real
    track[rows, (points.real * FINE).astype(np.intp)] = 255 * flow.clip(0.12, 1)
    track = track[1:-1]
    nib = [max(round(FINE * pen * rng.factor(0.15)), 2) for _ in "xy"]
    ink = cv2.dilate(track, cv2.getStructuringElement(cv2.MORPH_ELLIPSE if min(nib) > 2 else cv2.MORPH_RECT, nib))
    return np.asarray(cv2.resize(ink, (width, HEIGHT), interpolation=cv2.INTER_AREA), np.uint8)
