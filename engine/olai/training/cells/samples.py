"""Synthetic views of a box as dropout leaves it: pale or bold, with gaps where print was, and its neighbours' ink."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from olai.geometry import Pixels
from olai.recognition import cells
from olai.training.cells import shapes
from olai.training.cells.shapes import Points
from olai.training.rng import Rng
from olai.training.scanner import Scanner

CANVAS = 64
SHARES = np.array([6.0] * 10 + [1.6] * 10 + [8, 12, 4])
"""How often each label of a cell is drawn."""
NOT_DIGITS = "AEFHKMNRWadefhkmnrw"
"""Letters that look like no digit."""
Canvas = NDArray[np.float32]


@dataclass(frozen=True)
class Sampler:
    glyphs: dict[str, list[list[Points]]]
    source: Rng

    @property
    def rng(self) -> Generator:
        return self.source.arrays

    def cell(self) -> tuple[Pixels, int]:
        rng, side = self.rng, CANVAS / cells.CELL_VIEW
        label = int(rng.choice(len(SHARES), p=SHARES / SHARES.sum()))
        name, size = cells.CELL_LABELS[label], rng.uniform(0.32, 1.0)
        paths = (
            [] if name == cells.EMPTY else [self._placed(self._shape(name), side * size, rng.normal(0, 0.1, 2) * side)]
        )
        for way in (-1, 1):
            if rng.random() < 0.6:
                place = np.array([way * rng.uniform(0.85, 1.15), rng.normal(0, 0.1)]) * side
                paths.append(self._placed(self._shape(str(rng.integers(10))), side * size * 0.9, place))
        pen = rng.uniform(1, 3.2) if rng.random() < 0.75 else size * rng.uniform(4, 9)
        return self._scanned(self._inked(paths, pen), side, reach=CANVAS, thickest=4), label

    def check(self) -> tuple[Pixels, int]:
        rng, side = self.rng, CANVAS / cells.CHECK_VIEW
        label = int(rng.choice(3, p=[0.4, 0.42, 0.18]))
        name, paths = cells.CHECK_LABELS[label], []
        if name != cells.UNMARKED and (name == cells.MARKED or rng.random() < 0.5):
            paths.append(self._mark(side))
        if name == cells.SCRIBBLED:
            size = side * rng.uniform(0.7, 1.2 if rng.random() < 0.4 else 2.4)
            paths += [self._placed(shapes.scribble(rng), size, rng.normal(0, 0.12, 2) * side) for _ in range(2)]
        for _ in range(rng.poisson(0.7)):
            way = np.array([[0, 1], [0, -1], [1, 0], [-1, 0]])[rng.integers(4)] * rng.uniform(1.5, 2.6)
            other = self._placed(self._any_mark(), side * rng.uniform(0.6, 1.2) * np.abs(way).max(), side * way)
            paths.append(other)
        canvas = self._inked(paths, rng.uniform(1, 3.2))
        if name == cells.SCRIBBLED and rng.random() < 0.15:
            cv2.circle(canvas, (CANVAS // 2, CANVAS // 2), round(side * rng.uniform(0.42, 0.65)), 1, -1)
        return self._scanned(canvas, side, reach=side, thickest=7), len(cells.CELL_LABELS) + label

    def _shape(self, name: str) -> Points:
        rng = self.rng
        if name == cells.FILLER:
            if (draw := rng.random()) < 0.22:
                return shapes.dash(rng)
            return shapes.cross(rng) if draw < 0.85 else self._real(rng.choice([*"xX"]))
        if name == cells.OTHER:
            if (draw := rng.random()) < 0.3:
                return np.vstack([self._shape(str(rng.integers(10))) * (0.55, 1) + (x, 0) for x in (-0.27, 0.27)])
            return shapes.scribble(rng) if draw < 0.55 else self._real(rng.choice([*NOT_DIGITS]))
        if name in shapes.STYLES and rng.random() < 0.35:
            return shapes.drawn(rng.choice(shapes.STYLES[name]), rng) * (rng.uniform(0.65, 1), 1)
        return self._real(name)

    def _real(self, label: str) -> Points:
        sets = self.glyphs[label]
        sizes = np.sqrt([len(own) for own in sets])
        own = sets[self.rng.choice(len(sets), p=sizes / sizes.sum())]
        return own[self.rng.integers(len(own))]

    def _any_mark(self) -> Points:
        return shapes.cross(self.rng, joined=0.1) if self.rng.random() < 0.55 else shapes.tick(self.rng)

    def _mark(self, side: float) -> Points:
        rng = self.rng
        if (draw := rng.random()) < 0.08:
            return self._placed(shapes.ring(rng), side * rng.uniform(1.3, 2.6), rng.normal(0, 0.15, 2) * side)
        if draw < 0.14:
            return self._placed(self._shape(str(rng.integers(10))), side * 0.7, rng.normal(0, 0.05, 2) * side)
        size = rng.uniform(0.5, 3)
        return self._placed(self._any_mark(), side * size, (rng.normal(0, 0.16 * size, 2)).clip(-0.9, 0.9) * side)

    def _placed(self, points: Points, size: float, place: Points) -> Points:
        rng = self.rng
        wavy = points + 0.035 * np.sin(points @ rng.normal(0, 4, (2, 2)) + rng.uniform(0, 6.3, 2))
        slanted = np.array([[np.exp(rng.normal(0, 0.17)), 0], [rng.normal(-0.05, 0.15), 1]])
        return np.asarray(wavy @ slanted @ shapes.turning(rng.normal(0, 0.09)) * size + place + CANVAS / 2)

    def _inked(self, paths: list[Points], pen: float) -> Canvas:
        rng, canvas = self.rng, np.zeros((CANVAS, CANVAS), np.float32)
        if paths:
            points = np.rint(np.vstack(paths)).astype(int)
            xs, ys = points[((points >= 0) & (points < CANVAS)).all(axis=1)].T
            canvas[ys, xs] = 1
        nib = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (round(pen + 0.4),) * 2)
        pressure = 1 - rng.uniform(0, 0.9) ** 2 * self._cloud(7).clip(0, 1)
        return np.asarray(cv2.dilate(canvas, nib) * pressure, np.float32)

    def _scanned(self, canvas: Canvas, side: float, reach: float, thickest: int) -> Pixels:
        """`reach` and `thickest` are the length and the greatest width of the box's walls."""
        rng, depth = self.rng, self.rng.uniform(70, 280)
        canvas *= depth
        for view in canvas, canvas.T:
            for way in (-1, 1):
                at, width = round(CANVAS / 2 + way * side * rng.uniform(0.38, 0.56)), int(rng.integers(1, thickest + 1))
                wall = view[
                    at - width // 2 : at + (width + 1) // 2, round((CANVAS - reach) / 2) : round((CANVAS + reach) / 2)
                ]
                wall *= rng.choice([0, 0.5, 1])
                if rng.random() < 0.22:
                    start = int(rng.integers(wall.shape[1] - 3))
                    wall[:2, start : start + int(rng.integers(3, 30))] = rng.uniform(30, 220)
        for _ in range(rng.poisson(0.6)):
            x, y = rng.integers(CANVAS, size=2).tolist()
            canvas[y : y + rng.integers(1, 4), x : x + rng.integers(1, 4)] = rng.uniform(30, 200)
        if rng.random() < 0.35:  # A watermark, or shading.
            canvas += (self._cloud(int(rng.integers(4, 14))) > rng.uniform(0.5, 0.9)) * rng.uniform(4, 0.16 * depth)
        blur, threshold = rng.uniform(0.5, 1.0) if rng.random() < 0.8 else rng.uniform(1, 2), 0.35 * depth / 255
        scanner = Scanner(blur, noise=rng.uniform(0, 0.007), grain=3, threshold=threshold * (rng.random() < 0.1))
        return cells.normalised(
            (255 * scanner.scan(np.divide(canvas, 255, dtype=np.float32), self.source)).clip(0, 255).astype(np.uint8)
        )

    def _cloud(self, grains: int) -> Canvas:
        noise = self.rng.random((grains, grains), np.float32)
        return np.asarray(cv2.resize(noise, (CANVAS, CANVAS), interpolation=cv2.INTER_CUBIC), np.float32)
