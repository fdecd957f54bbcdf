"""A page as the grid layout sees it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.blots import LETTER_IN_STROKES, Blots, Hand
from olai.imaging.filters import grown, opened, transposed

NET_IN_HEIGHTS = 4
STRAIGHT_IN_HEIGHTS, STRAIGHT_SHARE = 1.2, 0.6
"""A blot with this share of its ink in level or upright runs of this length may be a box."""
DOT_IN_HEIGHTS = 0.35
HEIGHTS_IN_STROKES = (4, 14)
"""Letters are within these bounds. A measure beyond them was taken on the rules of a sheet with little writing."""


@dataclass(frozen=True)
class Sheet:
    ink: Mask
    grey: Pixels
    hand: Hand
    letters: Mask
    """Covers the blots that are no part of any rule: too stout for a dash, too small for a net, and curved."""
    dots: Mask

    @classmethod
    def of(cls, ink: Mask, grey: Pixels) -> Self:
        blots = Blots.of(ink)
        hand = Hand.of(blots) or Hand.guess(ink)
        hand = Hand(hand.stroke, float(np.clip(hand.height, *np.multiply(HEIGHTS_IN_STROKES, hand.stroke))))
        pixels, side = grown(ink, 3).view(np.uint8), STRAIGHT_IN_HEIGHTS * hand.height
        straight = blots.mean((opened(pixels, side, 1) | opened(pixels, 1, side))[blots.ys, blots.xs])
        girth, length = blots.extents
        stout = (girth > LETTER_IN_STROKES * hand.stroke) & (girth < NET_IN_HEIGHTS * hand.height)
        letters = grown(blots.only(stout & (straight < STRAIGHT_SHARE)).ink, hand.stroke + 1)
        return cls(ink, grey, hand, letters, blots.only(~stout & (length < DOT_IN_HEIGHTS * hand.height)).ink)

    @cached_property
    def turned(self) -> Self:
        """Transposed, so that its columns are rows."""
        return type(self)(turned(self.ink), transposed(self.grey), self.hand, turned(self.letters), turned(self.dots))


def turned(mask: Mask) -> Mask:
    return transposed(mask.view(np.uint8)).view(bool)
