"""Shares a page's ink among stretches of line.

Smeared sideways, each stretch of writing becomes a ridge that follows its drift. A component goes to the nearest ridge,
and is split only if it has a body on two of them.
"""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask
from olai.imaging.components import Components, Floats, Integers, TextSize
from olai.imaging.filters import grown
from olai.imaging.runs import Runs

Density = NDArray[np.float32]

CELL_IN_HEIGHTS = (0.45, 0.17)
"""Width and height. Distances are counted in cells, so ink belongs to what is beside it before what is above."""
SMEAR_IN_HEIGHTS = (1.4, 0.35)
APART_IN_HEIGHTS = 0.8
"""The least distance between two ridges."""
GAP_IN_HEIGHTS = 2
"""A wider gap ends a stretch."""
FAINTEST_RIDGE = 0.12
"""As a share of the usual one."""
BODY_IN_HEIGHTS = 0.35
"""Ink this near a ridge is in the body of its line."""
REACH_IN_HEIGHTS = 2.0
"""No letter, with its signs and tails, reaches further from its ridge."""
LETTER_INK = 2.5
"""A letter's worth of ink, in stroke widths times text heights."""
BODY_SHARE = 0.25
"""A component is split if a second ridge has half a letter of it, or a quarter that is this share of its body."""
TOPS_IN_LETTERS = 3
SIGNS_IN_HEIGHTS = (2, 2.2)
SIGNS_SHARES = (0.3, 0.5)
"""A ridge within this width and height of another, with these shares of its ink and density, is its signs and tails."""
MARK_IN_HEIGHTS = (1.5, 1.7)
MARK_IN_LETTERS = 1.3
"""So is one with less ink than this, within this width and height of any heavier one."""


@dataclass(frozen=True)
class Stretches:
    """Runs of writing without a wide gap. Each array has one value a stretch."""

    left: Floats
    right: Floats
    left_y: Floats
    right_y: Floats
    """The height of the line's middle at each end."""

    @property
    def y(self) -> Floats:
        return (self.left_y + self.right_y) / 2

    def __getitem__(self, chosen: Integers) -> Self:
        return type(self)(self.left[chosen], self.right[chosen], self.left_y[chosen], self.right_y[chosen])


def follow(components: Components, text_size: TextSize) -> tuple[Stretches, Runs, Integers]:
    """The stretches, the ink as short runs, and the stretch of each run."""
    field = _Field(components, text_size)
    ridges = field.ridges(slice(None))
    nearest, distance = field.nearest(ridges)
    # Faint ridges are passed over, but a lone word or figure still needs its own.
    far = (np.bincount(field.components, distance < REACH_IN_HEIGHTS) == 0)[field.components]
    if far.any():
        more = field.ridges(far)
        ridges = np.where(more > 0, more + ridges.max(), ridges)
        nearest, distance = field.nearest(ridges)
    owners = _owners(field, nearest, distance, field.letter)
    used = np.bincount(owners, minlength=ridges.max() + 1) > 0
    numbers = np.where(used, np.cumsum(used) - 1, -1)
    return field.stretches(numbers[ridges], numbers[owners]), field.runs, numbers[owners]


class _Field:
    """The page in coarse cells."""

    def __init__(self, components: Components, text_size: TextSize) -> None:
        self.height, self.letter = text_size.height, LETTER_INK * text_size.stroke * text_size.height
        self.wide, self.tall = (max(round(multiple * text_size.height), 1) for multiple in CELL_IN_HEIGHTS)
        self.shape = components.ink.shape[0] // self.tall + 1, components.ink.shape[1] // self.wide + 1
        self.runs = components.runs.cut(self.wide)
        self.components = np.repeat(components.run_numbers, -(-components.runs.lengths // self.wide))
        self.cells = self.runs.ys // self.tall * self.shape[1] + self.runs.middles[1] // self.wide

    def ridges(self, chosen: Mask | slice) -> Integers:
        """Number the crests of the chosen runs, smeared, from 1."""
        counted = np.bincount(self.cells[chosen], self.runs.lengths[chosen], self.shape[0] * self.shape[1])
        ink = counted.reshape(self.shape).astype(np.float32)
        across, down = np.multiply(SMEAR_IN_HEIGHTS, self.height) / (self.wide, self.tall)
        smear = np.asarray(cv2.GaussianBlur(ink, (0, 0), across, None, down, cv2.BORDER_CONSTANT), np.float32)
        crest = (smear == self._highest(smear, 0, APART_IN_HEIGHTS)) & (smear > 0)
        crest &= self._highest(ink, GAP_IN_HEIGHTS / 2, REACH_IN_HEIGHTS / 2) > 0
        crest &= smear >= FAINTEST_RIDGE * np.average(smear[crest], weights=smear[crest])
        ridges = np.asarray(cv2.connectedComponents(grown(crest, 1, 3).view(np.uint8))[1] * crest, np.intp)
        return ridges * ~self._is_signs(ridges, ink, smear)[ridges]

    def nearest(self, ridges: Integers) -> tuple[Integers, Floats]:
        """For each run, the nearest ridge and the distance to it in text heights."""
        nearest, distance = _nearest(ridges)
        return nearest[self.cells], (distance * self.tall / self.height)[self.cells]

    def stretches(self, ridges: Integers, owners: Integers) -> Stretches:
        """Here ridges count from 0, and -1 is none."""
        left, _, right, _ = self.runs.edges(owners, owners.max() + 1)
        rows, columns = np.nonzero(ridges >= 0)
        ridge = ridges[rows, columns]

        def level_near(x: Integers) -> Floats:
            weights = 1 / (3 * self.height + np.abs((columns + 0.5) * self.wide - x[ridge])) ** 3
            return np.asarray((np.bincount(ridge, weights * rows) / np.bincount(ridge, weights) + 0.5) * self.tall)

        return Stretches(left.astype(float), right.astype(float), level_near(left), level_near(right))

    def _is_signs(self, ridges: Integers, ink: Density, smear: Density) -> Mask:
        """For each ridge, whether most of it runs close by one that is heavier and denser."""
        crest = ridges > 0
        held = np.bincount(_nearest(ridges)[0], ink.ravel()).astype(np.float32)[ridges]
        lighter, thinner = (
            values[crest] < share * self._highest(values, *SIGNS_IN_HEIGHTS)[crest]
            for values, share in zip((held, smear), SIGNS_SHARES, strict=True)
        )
        mark = held[crest] < np.minimum(MARK_IN_LETTERS * self.letter, self._highest(held, *MARK_IN_HEIGHTS)[crest])
        return np.bincount(ridges[crest], ((lighter & thinner) | mark) - 0.5) > 0

    def _highest(self, values: Density, across: float, down: float) -> Density:
        """The greatest value within so many text heights."""
        window = 2 * round(down * self.height / self.tall) + 1, 2 * round(across * self.height / self.wide) + 1
        return np.asarray(cv2.dilate(values, np.ones(window, np.uint8)), np.float32)


def _nearest(ridges: Integers) -> tuple[Integers, Floats]:
    """For each cell, row by row, the nearest ridge and its distance in cells."""
    distance, places = cv2.distanceTransformWithLabels(
        (ridges == 0).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    return ridges[ridges > 0][places.ravel().astype(np.intp) - 1], distance.ravel().astype(np.float64)


def _owners(field: _Field, nearest: Integers, distance: Floats, letter: float) -> Integers:
    """The ridge of each run. Each ridge claims the part of a component that is nearest to it."""
    count, lengths = nearest.max() + 1, field.runs.lengths
    claims, claim = np.unique(field.components * count + nearest, return_inverse=True)
    component, ridge = np.divmod(claims, count)
    body, area = np.bincount(claim, lengths * (distance <= BODY_IN_HEIGHTS)), np.bincount(claim, lengths)
    strongest = np.lexsort((body + 0.2 * area, component))[np.cumsum(np.bincount(component)) - 1][component]
    stands = (body >= letter / 2) | (
        (body >= letter / 4) & (body >= BODY_SHARE * np.bincount(component, body)[component])
    )
    stands[strongest] = True
    # A small ridge with no component to itself runs through the tops of tall letters.
    whole = np.bincount(component, stands)[component] == 1
    tops = (np.bincount(ridge, stands & whole) == 0) & (np.bincount(ridge, area) < TOPS_IN_LETTERS * letter)
    stands &= ~tops[ridge] | (np.bincount(component, stands & ~tops[ridge])[component] == 0)
    # A part that falls goes to the standing part of its component that is nearest in height.
    y = np.bincount(claim, lengths * field.runs.ys) / area
    order = np.lexsort((y, component))
    place = (component * 4.0 * y.max() + component + y)[order]
    standing = np.flatnonzero(stands[order])
    heir = np.empty_like(order)
    heir[order] = order[standing[np.searchsorted((place[standing[1:]] + place[standing[:-1]]) / 2, place)]]
    return np.asarray(ridge[heir][claim], np.intp)
