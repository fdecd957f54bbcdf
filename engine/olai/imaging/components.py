"""Connected components of ink, and the two lengths that they give a page: stroke width and text height."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Patch, Pixels
from olai.imaging.angles import rule_angle
from olai.imaging.filters import closed, grown, opened
from olai.imaging.frames import straightening, warp_ink
from olai.imaging.runs import Integers as Integers
from olai.imaging.runs import Runs

Floats = NDArray[np.float64]

GIRTH_IN_DEVIATIONS = 3.7
"""A letter is about so many standard deviations of its ink across."""
LETTER_IN_STROKES = 1.8
"""The least girth of a letter; thinner components are dots, dashes and rules."""
MIN_FRAME_GIRTH_RATIO = 1.33
"""Girth over the shorter side of its box. Only a printed frame keeps its ink so far out; a letter O reaches 1.3."""
MAX_WORD_IN_STROKES = 60
"""A component longer than this is likely to be rules and the letters caught in them."""
MIN_RULE_IN_STROKES = 20
USUAL_HEIGHT_IN_STROKES = 9


@dataclass(frozen=True)
class Components:
    """A page's ink as runs, each with the number of its 8-connected component, from 0.

    `xs`, `ys` and `numbers` have one value an ink pixel, and the other properties one a component. All cost time in
    proportion to the ink, not to the page.
    """

    ink: Mask
    runs: Runs
    run_numbers: Integers
    count: int

    @classmethod
    def of(cls, ink: Mask) -> Self:
        runs = Runs.of(ink)
        # Short labels are quicker, and OpenCV needs no more of them than there are runs.
        kind = cv2.CV_16U if len(runs.xs) < np.iinfo(np.uint16).max else cv2.CV_32S
        count, labels = cv2.connectedComponents(ink.view(np.uint8), ltype=kind)
        return cls(ink, runs, labels[runs.ys, runs.xs].astype(np.intp) - 1, count - 1)

    @property
    def xs(self) -> Integers:
        return self.runs.pixels[1]

    @property
    def ys(self) -> Integers:
        return self.runs.pixels[0]

    @cached_property
    def numbers(self) -> Integers:
        return np.repeat(self.run_numbers, self.runs.lengths)

    @cached_property
    def places(self) -> Integers:
        """The flat index of each ink pixel."""
        return np.flatnonzero(self.ink)

    def peaks(self, image: Pixels) -> Pixels:
        """The greatest value of an image along each run."""
        return np.maximum.reduceat(image.take(self.places), self.runs.starts)

    def over_runs(self, values: NDArray[Any]) -> Floats:
        """Sum a value of each run."""
        return np.asarray(np.bincount(self.run_numbers, values, self.count), np.float64)

    def total(self, values: NDArray[Any]) -> Floats:
        """Sum a value of each pixel."""
        return self.over_runs(np.add.reduceat(values, self.runs.starts, dtype=np.float64))

    def mean(self, values: NDArray[Any]) -> Floats:
        return self.total(values) / self.area

    @cached_property
    def area(self) -> Integers:
        return self.over_runs(self.runs.lengths).astype(np.intp)

    @cached_property
    def edges(self) -> tuple[Integers, Integers, Integers, Integers]:
        """Left, top, right and bottom; the last two lie just outside."""
        return self.runs.edges(self.run_numbers, self.count)

    @cached_property
    def centres(self) -> tuple[Floats, Floats]:
        runs = self.runs
        return self._by_length(runs.xs + (runs.lengths - 1) / 2), self._by_length(runs.ys)

    @cached_property
    def extents(self) -> tuple[Floats, Floats]:
        """Girth and length: the size across and along the component's own axis, however the page is turned."""
        runs, (x, y) = self.runs, self.centres
        dx, dy = runs.xs + (runs.lengths - 1) / 2 - x[self.run_numbers], runs.ys - y[self.run_numbers]
        xx, yy = self._by_length(dx * dx + runs.lengths**2 / 12), self._by_length(dy * dy) + 1 / 12
        middle, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, self._by_length(dx * dy))
        return GIRTH_IN_DEVIATIONS * np.sqrt(middle - spread), GIRTH_IN_DEVIATIONS * np.sqrt(middle + spread)

    def near(self, chosen: Mask, reach: float) -> Mask:
        """Which components come within about `reach` of a chosen one."""
        cell = max(round(reach / 3), 1)
        rows, columns = (middle // cell for middle in self.runs.middles)
        held = np.zeros(np.array(self.ink.shape) // cell + 1, bool)
        theirs = self.runs[chosen[self.run_numbers]].cut(cell)
        held[theirs.ys // cell, theirs.middles[1] // cell] = True
        return self.over_runs(grown(held, 2 * reach / cell + 1)[rows, columns]) > 0

    def only(self, chosen: Mask) -> Self:
        """The chosen components, numbered afresh."""
        if chosen.all():
            return self
        kept = chosen[self.run_numbers]
        ink = self.ink.copy()
        ink[self.runs[~kept].pixels] = False
        return type(self)(ink, self.runs[kept], (np.cumsum(chosen) - 1)[self.run_numbers[kept]], int(chosen.sum()))

    def patches(self, chosen: Integers) -> list[Patch]:
        """The components of these numbers, in this order."""
        groups = np.full(self.count, -1)
        groups[chosen] = np.arange(len(chosen))
        return self.runs.patches(groups[self.run_numbers])

    def _by_length(self, values: NDArray[Any]) -> Floats:
        return self.over_runs(values * self.runs.lengths) / self.area


def more_components_than(ink: Mask, limit: int) -> bool:
    # Every component has a pixel with paper above it and to its left; counting those settles most pages.
    corners = np.count_nonzero(ink[1:, 1:] > (ink[:-1, 1:] | ink[1:, :-1])) + sum(ink.shape)
    return int(corners) > limit and cv2.connectedComponents(ink.view(np.uint8))[0] - 1 > limit


def patches(xs: Integers, ys: Integers, groups: Integers) -> list[Patch]:
    """As `Runs.patches`, for single pixels."""
    return Runs(xs, ys, np.ones_like(xs)).patches(groups)


def weighted_median(values: Floats, weights: NDArray[Any]) -> float:
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, running[-1] / 2)]])


def stroke_width(ink: Mask) -> float:
    """The pen's width: the usual length of a run of ink along a row, less what slanting strokes add."""
    runs = Runs.of(ink[:: 1 + len(ink) // 150]).lengths
    return max(0.85 * float(runs[runs <= 2 * np.median(runs)].mean()), 1.0) if len(runs) else 1.0


def text_height(components: Components, stroke: float) -> float | None:
    """The body height of ordinary letters, at any angle; None if no component is shaped like one."""
    girth = components.extents[0]
    letters = girth > LETTER_IN_STROKES * stroke
    if not letters.any():
        return None
    left, top, right, bottom = components.edges
    frames = girth > MIN_FRAME_GIRTH_RATIO * np.minimum(right - left, bottom - top)
    if (letters & ~frames).any():
        letters &= ~frames
    # Area over girth is the length of line that a component fills: neither specks nor frames count for much.
    return weighted_median(girth[letters], (components.area / girth)[letters])


def _without_rules(components: Components, rule: float) -> Mask:
    """The ink, straightened, less its straight runs of length `rule`. Rough, but it frees the letters."""
    ink = warp_ink(components.ink, *straightening(components.ink, rule_angle(components.runs, height=1), 0))
    across, down = grown(ink, 1, 3).view(np.uint8), grown(ink, 3, 1).view(np.uint8)
    free = ink.view(np.uint8) > opened(across, rule, 1) | opened(down, 1, rule)
    return np.logical_and(ink, closed(free.view(np.uint8), 1, rule / 8 + 2))


@dataclass(frozen=True)
class TextSize:
    """The size of the writing, in pixels."""

    stroke: float
    height: float

    @classmethod
    def of(cls, components: Components) -> Self | None:
        """Measure a page, which may still have its rules; None if it holds nothing like a letter."""
        stroke = stroke_width(components.ink)
        if components.area[components.extents[1] > MAX_WORD_IN_STROKES * stroke].sum() > components.area.sum() / 2:
            components = Components.of(_without_rules(components, MIN_RULE_IN_STROKES * stroke))
        height = text_height(components, stroke)
        return None if height is None else cls(stroke, height)

    @classmethod
    def guess(cls, ink: Mask) -> Self:
        """For ink that is all dots and straight strokes."""
        stroke = stroke_width(ink)
        return cls(stroke, USUAL_HEIGHT_IN_STROKES * stroke)
