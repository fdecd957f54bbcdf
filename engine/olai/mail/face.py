"""What a level survey of an envelope shows: its letters, in blocks, and the boxes for the postcode."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.blots import Blots, Hand
from olai.imaging.flourishes import without_flourishes
from olai.imaging.rules import without_rules
from olai.mail.blocks import Block, find_blocks
from olai.mail.stationery import find_cells
from olai.mail.survey import Survey, central_hand, is_solid

BESIDE_STAMP_IN_HEIGHTS = 6
"""So far to the side of a stamp reaches the postmark that cancels it."""


@dataclass(frozen=True)
class Face:
    survey: Survey
    blots: Blots
    """Without rules, curves and the digits in the cells, which would pass for a block of their own."""
    hand: Hand
    cells: list[Box]
    """The boxes for the postcode."""

    @classmethod
    def of(cls, survey: Survey, cells: list[Box] | None = None) -> Self:
        """`cells` are looked for unless they are known."""
        blots = Blots.of(survey.ink)
        hand = central_hand(blots)
        cells = cells or find_cells(survey.traces, hand)
        if blots.count:
            blots = without_flourishes(without_rules(blots, ~survey.depth, hand), hand)
            boxed = Box.around(cells).holds(*blots.centres) if cells else False
            blots = blots.only(~(is_solid(blots, hand.stroke) | boxed))
        return cls(survey, blots, central_hand(blots), cells)

    @cached_property
    def blocks(self) -> list[Block]:
        return find_blocks(self.blots, self.hand.height, self._postal)

    @cached_property
    def handwriting(self) -> Blots:
        """The letters that are neither print nor, by any chance, a postmark's."""
        written = np.zeros(self.blots.count, bool)
        for block in self.blocks:
            written[block.blots] = not block.printed
        return self.blots.only(written & ~self._postal)

    @cached_property
    def _postal(self) -> Mask:
        """Which blots lie in a postmark or beside a stamp."""
        (xs, ys), reach = self.blots.centres, BESIDE_STAMP_IN_HEIGHTS * self.hand.height
        postal = self.survey.in_rings(xs, ys)
        for box in self.survey.stamps:
            postal |= box.widened(reach, 0).holds(xs, ys)
        return postal

    def upside_down(self) -> Self:
        height, width = self.blots.ink.shape
        turn = np.array([[-1.0, 0, width], [0, -1, height], [0, 0, 1]])
        blots, cells = Blots.of(self.blots.ink[::-1, ::-1].copy()), [cell.moved(turn) for cell in self.cells[::-1]]
        return type(self)(self.survey.moved(turn, (width, height)), blots, self.hand, cells)
