"""What a level survey of an envelope shows: its letters, in blocks, and the boxes for the postcode."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.components import Components, TextSize
from olai.layouts.envelope.blocks import Block, find_blocks
from olai.layouts.envelope.stationery import find_cells
from olai.layouts.envelope.survey import Survey, central_hand

BESIDE_STAMP_IN_HEIGHTS = 6
"""So far to the side of a stamp reaches the postmark that cancels it."""


@dataclass(frozen=True)
class Face:
    survey: Survey
    components: Components
    """Without the digits in the cells, which would pass for a block of their own."""
    text_size: TextSize
    cells: list[Box]
    """The boxes for the postcode."""

    @classmethod
    def of(cls, survey: Survey) -> Self:
        components = Components.of(survey.ink)
        cells = find_cells(survey.traces, central_hand(components))
        if cells:
            components = components.only(~Box.around(cells).holds(*components.centres))
        return cls(survey, components, central_hand(components), cells)

    @cached_property
    def blocks(self) -> list[Block]:
        components, maps = self.components, self.survey.seen
        printed = (
            components.mean(maps.printed[maps.cells(components.xs, components.ys)]) / 255
            if components.count
            else np.zeros(0)
        )
        return find_blocks(components, self.text_size.height, self._postal, printed)

    @cached_property
    def _postal(self) -> Mask:
        """Which components lie beside a stamp."""
        (xs, ys), reach = self.components.centres, BESIDE_STAMP_IN_HEIGHTS * self.text_size.height
        postal = np.zeros(self.components.count, bool)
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
