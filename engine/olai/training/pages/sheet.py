"""A piece of paper that remembers what was put on it."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Pixels
from olai.imaging.filters import grown
from olai.imaging.page_maps import HEIGHT_CODE, OFFSET_CODE
from olai.training.pages.lines import HEIGHT, Line
from olai.training.rng import Rng

Colour = tuple[float, float, float]
"""The share of red, green and blue light that an ink absorbs."""

SIDE = 256
FINE = 2
"""Clutter is drawn at so many times the sheet's resolution, so that it can be thinner than a pixel."""
RIDGE_IN_HEIGHTS = 0.3
"""The deviation of the ridge that marks a line's middle."""
NARROWEST_RIDGE = 1.4
"""In pixels."""
BRIDGED_IN_HEIGHTS = 2.5
"""The ridge runs on across gaps up to this wide."""
COVER_AS_CLUTTER = 30
"""A picture or a dark band is large and easy, so each of its pixels counts as pale clutter."""

BLACK: Colour = (1, 1, 1)
BLUE: Colour = (0.9, 0.82, 0.4)
NAVY: Colour = (0.92, 0.9, 0.68)
SKY: Colour = (0.9, 0.55, 0.2)
RED: Colour = (0.15, 0.85, 0.8)
GREEN: Colour = (0.9, 0.45, 0.75)
VIOLET: Colour = (0.55, 0.85, 0.35)
YELLOW: Colour = (0.02, 0.1, 0.85)
BROWN: Colour = (0.55, 0.72, 0.9)


def ink(colours: tuple[Colour, ...], strength: float, rng: Rng) -> Colour:
    """One of the colours, a little off and thinned to `strength`."""
    colour = rng.choice(colours)
    red, green, blue = (min(max(share + rng.gauss(0, 0.04), 0), 1) * strength for share in colour)
    return red, green, blue


@dataclass(frozen=True)
class Pen:
    height: float
    colour: Colour
    printed: bool
    stretch: float = 1.0
    reach: float = 1.0
    """How far tails and signs go beyond the body, against the line as it was drawn."""
    fading: float = 0.0
    """The share of its ink that a line may lack."""


@dataclass(frozen=True)
class Written:
    """Where a line came to lie."""

    y: float
    height: float
    words: NDArray[np.float64]
    """Word x 2: left and right."""


class Sheet:
    def __init__(self) -> None:
        self.light = np.full((SIDE, SIDE, 3), 255, np.uint8)
        self.writing, self.clutter, self.ridges = np.zeros((3, SIDE, SIDE), np.uint8)
        self.traits = np.zeros((4, SIDE, SIDE), np.uint8)
        """On and around each line: its height, printed, struck, and the offset to its middle."""
        self.pictures, self.sideways, self.reversed = np.zeros((3, SIDE, SIDE), np.uint8)
        self.lines: list[Written] = []
        self.faintest = 1.0
        """The contrast of the palest line, which the scanner must not drown."""

    def litter(self, layer: Pixels, colour: Colour) -> None:
        """Put down a `layer()` that is no writing."""
        coverage = np.asarray(cv2.resize(layer, (SIDE, SIDE), interpolation=cv2.INTER_AREA), np.uint8)
        _absorb(self.light, coverage, colour)
        np.maximum(self.clutter, cv2.convertScaleAbs(coverage, alpha=max(colour)), out=self.clutter)

    def paste(self, box: Box, picture: Pixels) -> None:
        """Cover all that is in a box, which must lie on the sheet."""
        self._cover(box, picture)
        self.pictures[box.window] = 255

    def reverse(self, box: Box, ground: Colour, height: float) -> None:
        """Turn what is written in a box into light letters on a dark ground."""
        letters = self.writing[box.window].copy()
        if letters.size:
            _absorb(band := np.full((*letters.shape, 3), 255, np.uint8), ~letters, ground)
            self._cover(box, band)
            self.reversed[box.window] = 255 * grown(letters > 100, 2 * height, height)

    def turn(self, quarters: int) -> None:
        """Make all that is written so far run up or down the sheet."""
        for plane in (self.light, self.writing, self.clutter, self.ridges, *self.traits):
            plane[...] = np.rot90(plane, quarters).copy()
        self.sideways[grown(self.traits[0] > 0, 7)] = 255
        self.traits[3] = 0
        self.lines.clear()

    def _cover(self, box: Box, light: Pixels) -> None:
        for plane in (self.writing, self.ridges, self.sideways, self.reversed, *self.traits):
            plane[box.window] = 0
        self.light[box.window], self.clutter[box.window] = light, COVER_AS_CLUTTER

    def write(
        self, line: Line, pen: Pen, x: float, y: float, room: float, rng: Rng, *, one_word: bool = False
    ) -> Written | None:
        """Set as many of the line's words as fit in `room`, from `x`, with their middle at `y`."""
        across, down = pen.stretch * pen.height / HEIGHT, pen.height / HEIGHT
        start = rng.randrange(len(line.words) if one_word else 1 + len(line.words) // 3)
        words = line.words[start : start + 1 if one_word else None]
        words = words[(words[:, 1] - words[0, 0]) * across <= room]
        if not len(words):
            return None
        line = line if pen.reach == 1 else line.reaching(pen.reach)
        start, stop = words[0, 0], words[-1, 1]
        size = max(round((stop - start) * across), 2), max(round(len(line.coverage) * down), 2)
        smoothing = cv2.INTER_AREA if down < 0.8 else cv2.INTER_LINEAR
        coverage = np.asarray(cv2.resize(line.coverage[:, start:stop], size, interpolation=smoothing), np.uint8)
        if down > 1.2 and rng.happens(0.6):  # Enlarged strokes are soft and fat, and large writing need not be.
            core = cv2.subtract(coverage, np.full_like(coverage, rng.randint(50, 130)))
            coverage = np.asarray(cv2.convertScaleAbs(core, alpha=3), np.uint8)
        coverage = np.asarray(cv2.copyMakeBorder(coverage, 3, 3, 0, 0, cv2.BORDER_CONSTANT), np.uint8)
        centre = 3 + down * (line.centre[np.linspace(start, stop - 1, size[0]).astype(int)] + 0.5) - 0.5
        spans = (words - start) * across
        box = Box(round(x), round(y - float(centre.mean())), size[0], len(coverage))
        left, top, right, bottom = max(box.x, 0), max(box.y, 0), min(box.right, SIDE), min(box.bottom, SIDE)
        if left >= right or top >= bottom:
            return None

        struck, joined = np.zeros(size[0], bool), np.ones(size[0], bool)
        for before, after in zip(spans[:-1, 1], spans[1:, 0], strict=True):
            joined[int(before) : int(after)] = after - before < BRIDGED_IN_HEIGHTS * pen.height
        # A fine pen leaves less than a pixel, but scanners sharpen and raise contrast.
        peak = max(int(coverage.max()), 1)
        coverage = np.asarray(cv2.convertScaleAbs(coverage, alpha=(255 / peak) ** 0.5), np.uint8)
        peak = max(int(coverage.max()), 1)
        first, last = spans[rng.randrange(len(spans))].astype(int)
        if rng.happens(0.02 if pen.printed else 0.25) and last - first > 1.8 * pen.height > 10:
            struck[first:last] = True
            _strike(coverage, first, last, centre, pen.height, peak, rng)

        own = slice(top - box.y, bottom - box.y), slice(left - box.x, right - box.x)
        window, coverage = (slice(top, bottom), slice(left, right)), coverage[own]
        offsets = (centre[own[1]] - np.arange(len(coverage), dtype=np.float32)[:, None] - own[0].start) / pen.height
        flow = 1 - pen.fading * rng.random()
        _absorb(self.light[window], np.asarray(cv2.convertScaleAbs(coverage, alpha=flow), np.uint8), pen.colour)
        full = np.asarray(cv2.convertScaleAbs(coverage, alpha=255 / peak), np.uint8)
        deviation = max(RIDGE_IN_HEIGHTS, NARROWEST_RIDGE / pen.height)
        ridge = (255 * np.exp(-0.5 * np.square(offsets / deviation)) * joined[own[1]]).astype(np.uint8)
        claimed = (cv2.dilate(full, np.ones((3, 3), np.uint8)) > np.maximum(self.writing[window], 60)) | (ridge > 60)
        traits = HEIGHT_CODE * np.log2(pen.height), pen.printed, struck[own[1]], 128 + OFFSET_CODE * offsets
        for plane, trait in zip(self.traits, traits, strict=True):
            np.copyto(plane[window], np.asarray(trait).clip(0, 255), "unsafe", claimed)
        np.maximum(self.writing[window], full, out=self.writing[window])
        np.maximum(self.ridges[window], ridge, out=self.ridges[window])
        self.faintest = min(self.faintest, flow * peak / 255 * sum(pen.colour) / 3)
        self.lines.append(Written(y, pen.height, spans + box.x))
        return self.lines[-1]


def layer() -> Pixels:
    """A clear film to draw clutter on."""
    return np.zeros((FINE * SIDE, FINE * SIDE), np.uint8)


def _absorb(light: Pixels, coverage: Pixels, colour: Colour) -> None:
    passed = cv2.merge([cv2.convertScaleAbs(coverage, alpha=-share, beta=255) for share in colour])
    light[...] = cv2.multiply(light, passed, scale=1 / 255)


def _strike(
    coverage: Pixels, left: int, right: int, centre: NDArray[np.float32], height: float, peak: int, rng: Rng
) -> None:
    """Cancel a word: with a stroke or several, a cross, or a scribble."""
    kind, middle = rng.random(), float(centre[left:right].mean())
    for stroke in range(rng.choice((1, 1, 1, 2, 2, 3)) if kind < 0.65 else 2 if kind < 0.75 else 1):
        xs = np.linspace(left - rng.uniform(-0.1, 0.5) * height, right + rng.uniform(-0.1, 0.5) * height, 40)
        along = np.linspace(-1, 1, len(xs))
        if kind < 0.65:
            ys = rng.gauss(0.02, 0.15) + rng.gauss(0, 0.15) * along + rng.gauss(0, 0.06) * along**2
        elif kind < 0.75:
            ys = rng.uniform(0.4, 0.8) * along * (-1) ** stroke
        else:
            phase = along * min((right - left) / height * rng.uniform(2, 6), 28)
            xs, ys = xs + rng.uniform(0, 0.5) * height * np.cos(phase + rng.random()), np.sin(phase)
            ys *= rng.uniform(0.25, 0.65)
        path = np.rint(16 * np.column_stack((xs, middle + height * ys))).astype(np.int32)
        film, width = np.zeros_like(coverage), max(round(height * rng.between(0.05, 0.16)), 1)
        cv2.polylines(film, [path], False, peak * rng.uniform(0.7, 1), width, cv2.LINE_AA, 4)
        np.maximum(coverage, film, out=coverage)
