"""Connected blots of ink, and the two lengths that they give a page: stroke width and text height."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Patch
from olai.imaging.filters import grown, opened

Integers = NDArray[np.intp]
Floats = NDArray[np.float64]

GIRTH_IN_DEVIATIONS = 3.7
"""A letter is about so many standard deviations of its ink across."""
LETTER_IN_STROKES = 1.8
"""The least girth of a letter; thinner blots are dots, dashes and rules."""
NET_IN_STROKES = 60
"""A blot longer than this is likely to be rules and the letters caught in them."""
RULE_IN_STROKES = 20
USUAL_HEIGHT_IN_STROKES = 9


@dataclass(frozen=True)
class Blots:
    """A page's ink as a list of pixels, row by row, each with the number of its 8-connected blot, from 0.

    Every property has one value a blot, and costs time in proportion to the ink, not to the page.
    """

    ink: Mask
    xs: Integers
    ys: Integers
    numbers: Integers
    count: int

    @classmethod
    def of(cls, ink: Mask) -> Self:
        count, labels = cv2.connectedComponents(ink.view(np.uint8))
        xs, ys = points(ink)
        return cls(ink, xs, ys, labels[ys, xs].astype(np.intp) - 1, count - 1)

    def total(self, values: NDArray[Any]) -> Floats:
        """Sum a value of each pixel."""
        return np.asarray(np.bincount(self.numbers, values, self.count), np.float64)

    def mean(self, values: NDArray[Any]) -> Floats:
        return self.total(values) / self.area

    def most(self, values: Integers) -> Integers:
        most = np.full(self.count, np.iinfo(np.intp).min)
        np.maximum.at(most, self.numbers, values)
        return most

    @cached_property
    def area(self) -> Integers:
        return np.bincount(self.numbers, minlength=self.count)

    @cached_property
    def edges(self) -> tuple[Integers, Integers, Integers, Integers]:
        """Left, top, right and bottom; the last two lie just outside."""
        return -self.most(-self.xs), -self.most(-self.ys), self.most(self.xs) + 1, self.most(self.ys) + 1

    @cached_property
    def centres(self) -> tuple[Floats, Floats]:
        return self.mean(self.xs), self.mean(self.ys)

    @cached_property
    def extents(self) -> tuple[Floats, Floats]:
        """Girth and length: the size across and along the blot's own axis, however the page is turned."""
        x, y = self.centres
        xx, yy = self.mean(self.xs * self.xs) - x * x, self.mean(self.ys * self.ys) - y * y
        spread = np.hypot((xx - yy) / 2, self.mean(self.xs * self.ys) - x * y)
        middle = (xx + yy) / 2 + 1 / 12
        return GIRTH_IN_DEVIATIONS * np.sqrt(middle - spread), GIRTH_IN_DEVIATIONS * np.sqrt(middle + spread)

    def only(self, chosen: Mask) -> Self:
        """The chosen blots, numbered afresh."""
        if chosen.all():
            return self
        pixels = chosen[self.numbers]
        numbers = (np.cumsum(chosen) - 1)[self.numbers[pixels]]
        ink = self.ink.copy()
        ink[self.ys[~pixels], self.xs[~pixels]] = False
        return type(self)(ink, self.xs[pixels], self.ys[pixels], numbers, int(chosen.sum()))

    def patches(self, chosen: Integers) -> list[Patch]:
        """The blots of these numbers, in this order."""
        groups = np.full(self.count, -1)
        groups[chosen] = np.arange(len(chosen))
        return patches(self.xs, self.ys, groups[self.numbers])


def points(ink: Mask) -> tuple[Integers, Integers]:
    """The x and y of every ink pixel, row by row."""
    places = np.flatnonzero(ink)
    ys = places // ink.shape[1]
    return places - ys * ink.shape[1], ys


def more_blots_than(ink: Mask, limit: int) -> bool:
    # Every blot has a pixel with paper above it and to its left; counting those settles most pages.
    corners = np.count_nonzero(ink[1:, 1:] > (ink[:-1, 1:] | ink[1:, :-1])) + sum(ink.shape)
    return int(corners) > limit and cv2.connectedComponents(ink.view(np.uint8))[0] - 1 > limit


def patches(xs: Integers, ys: Integers, groups: Integers) -> list[Patch]:
    """One patch for each group that has pixels, in the order of their numbers. Group -1 is left out."""
    members = np.flatnonzero(groups >= 0)
    members = members[np.argsort(groups[members], kind="stable")]
    found = []
    for group in np.split(members, np.flatnonzero(np.diff(groups[members])) + 1) if len(members) else []:
        x, y = xs[group], ys[group]
        left, top = int(x.min()), int(y.min())
        mask = np.zeros((y.max() + 1 - top, x.max() + 1 - left), bool)
        mask[y - top, x - left] = True
        found.append(Patch(left, top, mask))
    return found


def weighted_median(values: Floats, weights: NDArray[Any]) -> float:
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, running[-1] / 2)]])


def stroke_width(ink: Mask) -> float:
    """The pen's width: the usual length of a run of ink along a row, less what slanting strokes add."""
    rows = ink[:: 1 + len(ink) // 300]
    ends = np.flatnonzero(np.diff(rows, axis=1, prepend=False, append=False))
    runs = ends[1::2] - ends[::2]
    return max(0.85 * float(runs[runs <= 2 * np.median(runs)].mean()), 1.0) if len(runs) else 1.0


def text_height(blots: Blots, stroke: float) -> float | None:
    """The body height of ordinary letters, at any angle; None if no blot is shaped like one."""
    girth = blots.extents[0]
    letters = girth > LETTER_IN_STROKES * stroke
    if not letters.any():
        return None
    # Area over girth is the length of line that a blot fills: neither specks nor frames count for much.
    return weighted_median(girth[letters], (blots.area / girth)[letters])


@dataclass(frozen=True)
class Hand:
    """The size of the writing, in pixels."""

    stroke: float
    height: float

    @classmethod
    def of(cls, blots: Blots) -> Self | None:
        """Measure a page, which may still have its rules; None if it holds nothing like a letter."""
        ink = blots.ink
        stroke = stroke_width(ink)
        if blots.area[blots.extents[1] > NET_IN_STROKES * stroke].sum() > len(blots.xs) / 2:
            length, pixels = RULE_IN_STROKES * stroke, ink.view(np.uint8)
            across, down = grown(ink, 1, 3).view(np.uint8), grown(ink, 3, 1).view(np.uint8)
            rules = opened(across, length, 1) | opened(down, 1, length)
            blots = Blots.of(pixels > rules)
        height = text_height(blots, stroke)
        return None if height is None else cls(stroke, height)

    @classmethod
    def guess(cls, ink: Mask) -> Self:
        """For ink that is all dots and straight strokes."""
        stroke = stroke_width(ink)
        return cls(stroke, USUAL_HEIGHT_IN_STROKES * stroke)
