"""Ink as runs along rows: several times fewer than its pixels, and so much quicker to count."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Patch, Pixels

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
        offsets = np.repeat(self.xs - self.starts, self.lengths)
        return np.repeat(self.ys, self.lengths), offsets + np.arange(len(offsets))

    def cut(self, longest: int) -> Self:
        """The same ink, with no run longer than this."""
        parts = -(-self.lengths // longest)
        if parts.max(initial=1) == 1:
            return self
        whole = np.repeat(np.arange(len(parts)), parts)
        before = (np.arange(len(whole)) - (np.cumsum(parts) - parts)[whole]) * longest
        return type(self)(self.xs[whole] + before, self.ys[whole], np.minimum(self.lengths[whole] - before, longest))

    def peaks(self, image: Pixels) -> Pixels:
        return np.maximum.reduceat(image[self.pixels], self.starts)

    def patches(self, groups: Integers) -> list[Patch]:
        """One patch for each group that has runs, in the order of their numbers. Group -1 is left out."""
        members = np.flatnonzero(groups >= 0)
        members = members[np.argsort(groups[members], kind="stable")]
        found = []
        for group in np.split(members, np.flatnonzero(np.diff(groups[members])) + 1) if len(members) else []:
            own = self[group]
            left, top = int(own.xs.min()), int(own.ys.min())
            mask = np.zeros((own.ys.max() + 1 - top, (own.xs + own.lengths).max() - left), bool)
            mask[Runs(own.xs - left, own.ys - top, own.lengths).pixels] = True
            found.append(Patch(left, top, mask))
        return found
