"""A page as the grid layout sees it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.boxes import straight_runs
from olai.imaging.components import LETTER_IN_STROKES, Components, TextSize
from olai.imaging.filters import grown, transposed

NET_IN_HEIGHTS = 4
STRAIGHT_IN_HEIGHTS, STRAIGHT_SHARE = 1.2, 0.6
"""A component with this share of its ink in level or upright runs of this length may be a box."""
DOT_IN_HEIGHTS = 0.35
HEIGHTS_IN_STROKES = (4, 14)
"""Letters are within these bounds. A measure beyond them was taken on the rules of a sheet with little writing."""


@dataclass(frozen=True)
class Sheet:
    ink: Mask
    grey: Pixels
    text_size: TextSize
    letters: Mask
    """Covers the components that are no part of any rule: too stout for a dash, too small for a net, and curved."""
    dots: Mask

    @classmethod
    def of(cls, ink: Mask, grey: Pixels) -> Self:
        components = Components.of(ink)
        text_size = TextSize.of(components) or TextSize.guess(ink)
        text_size = TextSize(
            text_size.stroke, float(np.clip(text_size.height, *np.multiply(HEIGHTS_IN_STROKES, text_size.stroke)))
        )
        runs = straight_runs(grown(ink, 3), STRAIGHT_IN_HEIGHTS * text_size.height)
        straight = components.mean(runs[components.ys, components.xs])
        girth, length = components.extents
        stout = (girth > LETTER_IN_STROKES * text_size.stroke) & (girth < NET_IN_HEIGHTS * text_size.height)
        letters = grown(components.only(stout & (straight < STRAIGHT_SHARE)).ink, text_size.stroke + 1)
        return cls(
            ink, grey, text_size, letters, components.only(~stout & (length < DOT_IN_HEIGHTS * text_size.height)).ink
        )

    @cached_property
    def turned(self) -> Self:
        """Transposed, so that its columns are rows."""
        return type(self)(
            turned(self.ink), transposed(self.grey), self.text_size, turned(self.letters), turned(self.dots)
        )


def turned(mask: Mask) -> Mask:
    return transposed(mask.view(np.uint8)).view(bool)
