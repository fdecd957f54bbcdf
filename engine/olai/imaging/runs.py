"""Ink as runs along rows: several times fewer than its pixels, and so much quicker to count."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Patch

Integers = NDArray[np.intp]


@dataclass(frozen=True)
class Runs:
    """Unbroken runs of ink along rows, row by row."""

    xs: Integers
    ys: Integers
    lengths: Integers

    @classmethod
    def of(cls, ink: Mask) -> Self:
        width = ink.shape[1] + 1
        padded = np.zeros(len(ink) * width + 1, bool)
        padded[1:].reshape(-1, width)[:, :-1] = ink
        ends = np.flatnonzero(padded[1:] != padded[:-1])
        ys = ends[::2] // width
        return cls(ends[::2] - ys * width, ys, ends[1::2] - ends[::2])

    def __getitem__(self, chosen: Mask | Integers) -> Self:
        return type(self)(self.xs[chosen], self.ys[chosen], self.lengths[chosen])

    @cached_property
    def starts(self) -> Integers:
        """The place of each run's first pixel among all the pixels."""
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def middles(self) -> tuple[Integers, Integers]:
        """The index of each run's middle pixel in an image."""
        return self.ys, self.xs + self.lengths // 2

    @cached_property
    def pixels(self) -> tuple[Integers, Integers]:
        """The index of all the pixels in an image."""
        return np.repeat(self.ys, self.lengths), self.counted_from(self.xs)

    def counted_from(self, firsts: Integers) -> Integers:
        """A number for each pixel, which counts along each run from that run's value in `firsts`."""
        offsets = np.repeat(firsts - self.starts, self.lengths)
        return offsets + np.arange(len(offsets))

    def cut(self, longest: int) -> Self:
        """The same ink, with no run longer than this."""
        parts = -(-self.lengths // longest)
        if parts.max(initial=1) == 1:
            return self
        whole = np.repeat(np.arange(len(parts)), parts)
        before = (np.arange(len(whole)) - (np.cumsum(parts) - parts)[whole]) * longest
        return type(self)(self.xs[whole] + before, self.ys[whole], np.minimum(self.lengths[whole] - before, longest))

    def edges(self, groups: Integers, count: int) -> tuple[Integers, Integers, Integers, Integers]:
        """Left, top, right and bottom of each of `count` groups of runs; the last two lie just outside."""
        top, bottom = spans(self.ys, groups, count)
        return -greatest(-self.xs, groups, count), top, greatest(self.xs + self.lengths, groups, count), bottom

    def patches(self, groups: Integers) -> list[Patch]:
        """One patch for each group that has runs, in the order of their numbers. Group -1 is left out."""
        members = groups >= 0
        runs, used = self if members.all() else self[members], np.bincount(groups[members]) > 0
        group = (np.cumsum(used) - 1)[groups[members]]
        left, top, right, bottom = runs.edges(group, int(used.sum()))
        widths, sizes = right - left, (right - left) * (bottom - top)
        # All the masks are painted at once, end to end, as if they were one long row.
        starts = np.cumsum(sizes) - sizes
        places = (starts - top * widths - left)[group] + runs.ys * widths[group] + runs.xs
        row = np.zeros(sizes.sum(), bool)
        row[runs.counted_from(places)] = True
        layout = np.column_stack((left, top, widths, starts, starts + sizes)).tolist()
        return [Patch(x, y, row[start:stop].reshape(-1, width)) for x, y, width, start, stop in layout]


def greatest(values: Integers, groups: Integers, count: int) -> Integers:
    """The greatest value in each of `count` groups."""
    most = np.full(count, np.iinfo(np.intp).min)
    np.maximum.at(most, groups, values)
    return most


def spans(values: Integers, groups: Integers, count: int) -> tuple[Integers, Integers]:
    """The least value in each of `count` groups, and one more than the greatest. An empty group ends below zero."""
    return -greatest(-values, groups, count), greatest(values, groups, count) + 1
