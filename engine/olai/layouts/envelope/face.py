"""What a level survey of an envelope shows: its letters, in blocks, and the boxes for the postcode."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.components import Components, TextSize
from olai.imaging.flourishes import without_flourishes
from olai.imaging.rules import without_rules
from olai.layouts.envelope.blocks import Block, find_blocks
from olai.layouts.envelope.stationery import find_cells
from olai.layouts.envelope.survey import Survey, central_hand, is_solid

BESIDE_STAMP_IN_HEIGHTS = 6
"""So far to the side of a stamp reaches the postmark that cancels it."""


@dataclass(frozen=True)
class Face:
    survey: Survey
    components: Components
    """Without rules, curves and the digits in the cells, which would pass for a block of their own."""
    text_size: TextSize
    cells: list[Box]
    """The boxes for the postcode."""

    @classmethod
    def of(cls, survey: Survey, cells: list[Box] | None = None) -> Self:
        """`cells` are looked for unless they are known."""
        components = Components.of(survey.ink)
        text_size = central_hand(components)
        cells = cells or find_cells(survey.traces, text_size)
        if components.count:
            components = without_flourishes(without_rules(components, ~survey.depth, text_size), text_size)
            boxed = Box.around(cells).holds(*components.centres) if cells else False
            components = components.only(~(is_solid(components, text_size.stroke) | boxed))
        return cls(survey, components, central_hand(components), cells)

    @cached_property
    def blocks(self) -> list[Block]:
        return find_blocks(self.components, self.text_size.height, self._postal)

    @cached_property
    def handwriting(self) -> Components:
        """The letters that are neither print nor, by any chance, a postmark's."""
        written = np.zeros(self.components.count, bool)
        for block in self.blocks:
            written[block.components] = not block.printed
        return self.components.only(written & ~self._postal)

    @cached_property
    def _postal(self) -> Mask:
        """Which components lie in a postmark or beside a stamp."""
        (xs, ys), reach = self.components.centres, BESIDE_STAMP_IN_HEIGHTS * self.text_size.height
        postal = self.survey.in_rings(xs, ys)
        for box in self.survey.stamps:
            postal |= box.widened(reach, 0).holds(xs, ys)
        return postal

    def upside_down(self) -> Self:
        height, width = self.components.ink.shape
        turn = np.array([[-1.0, 0, width], [0, -1, height], [0, 0, 1]])
        components, cells = (
            Components.of(self.components.ink[::-1, ::-1].copy()),
            [cell.moved(turn) for cell in self.cells[::-1]],
        )
        return type(self)(self.survey.moved(turn, (width, height)), components, self.text_size, cells)
