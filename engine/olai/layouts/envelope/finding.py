"""Which way up an envelope lies, and which of its blocks of text is the address."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from olai.geometry import Box, Mask, Pixels
from olai.imaging.components import Components, TextSize
from olai.imaging.orientation import SAMPLE_EXCERPTS, Judge, Letters
from olai.layouts.envelope.blocks import Block, find_blocks
from olai.layouts.envelope.stationery import find_cells
from olai.layouts.envelope.survey import Survey, central_hand
from olai.layouts.envelope.writing import Role

BESIDE_STAMP_IN_HEIGHTS = 6
"""So far to the side of a stamp reaches the postmark that cancels it."""

BODY_IN_HEIGHTS = 0.72
"""The height of a line's body, in the survey's text height, which counts tall letters in full."""
PRINT_WEIGHT = 0.2
"""Print counts so little in the choice of the block by which top is told from bottom."""
POSTAGE_WEIGHT = 1.0
"""What postage at the top right is worth, in legibility."""
MAX_COUNTED_LETTERS = 35
"""More letters than this do not make a block likelier."""
RIGHTWARD_GAIN = 5.0
DOWNWARD_GAIN = 1.0
LOG_SIZE_GAIN = 1.5
PRINT_GAIN = -2.5
MAX_COUNTED_OFFSET_IN_SIDES = 0.65
MIN_LEAD = 0.7
MAX_SENDER_RIGHT_IN_WIDTHS = 0.36
"""A block that ends this far across the envelope, or sooner, stands where a sender's does."""


@dataclass(frozen=True)
class Face:
    """What a level survey shows: its letters, in blocks, and the boxes for the postcode."""

    survey: Survey
    components: Components
    """Without the digits in the cells, which would pass for a block of their own."""
    text_size: TextSize
    cells: list[Box]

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


@dataclass(frozen=True)
class Finding:
    face: Face
    """Upright."""
    blocks: list[Block]
    """The address first; none if there is no writing."""
    reasons: list[str]
    """Why that may not be the address."""

    @property
    def cells(self) -> list[Box]:
        """The boxes for the postcode, unless they belong to some other block."""
        cells, address = self.face.cells, self.blocks[0].box
        return cells if cells and cells[0].y > address.y and cells[-1].right > address.x else []

    @property
    def box(self) -> Box:
        return Box.around([self.blocks[0].box, *self.cells])

    @property
    def marks(self) -> list[tuple[Role, Box]]:
        marks: list[tuple[Role, Box]] = [("postage", box) for box in self.face.survey.stamps]
        marks += [("print" if block.printed else "writing", block.box) for block in self.blocks[1:]]
        return [*marks, ("address", self.box)] if self.blocks else marks


def find_address(image: Pixels, legibility: Judge) -> Finding:
    face = Face.of(Survey.of(image).levelled())
    if face.blocks and _uprightness(face, legibility) < 0:
        face = face.upside_down()
    if not face.blocks:
        return Finding(face, [], [])
    height, width = face.components.ink.shape
    scores = {block: _promise(block, width, height) for block in face.blocks}
    first, *others = sorted(face.blocks, key=lambda block: -scores[block])
    reasons = []
    if any(other.lines > 1 and scores[first] - scores[other] < MIN_LEAD for other in others):
        reasons.append("several_addresses")
    if first.box.right < MAX_SENDER_RIGHT_IN_WIDTHS * width:
        reasons.append("sender_address")
    return Finding(face, [first, *others], reasons)


def _promise(block: Block, width: int, height: int) -> float:
    """A log score for being the address. A sender's is smaller, and to the left or above."""
    x, y = np.minimum(block.box.corners.mean(axis=0) / (width, height), MAX_COUNTED_OFFSET_IN_SIDES).tolist()
    bulk = LOG_SIZE_GAIN * math.log(min(len(block.components), MAX_COUNTED_LETTERS) * block.height)
    return float(RIGHTWARD_GAIN * x + DOWNWARD_GAIN * y + bulk + PRINT_GAIN * block.printed)


def _uprightness(face: Face, legibility: Judge) -> float:
    """Above 0 if it lies the right way up, going by its letters and its postage."""
    block = max(
        face.blocks, key=lambda block: len(block.components) * block.height * (PRINT_WEIGHT if block.printed else 1)
    )
    letters = Letters.of(face.components, BODY_IN_HEIGHTS * block.height, block.components)
    lead = legibility(letters.excerpts(0, SAMPLE_EXCERPTS)) - legibility(letters.excerpts(180, SAMPLE_EXCERPTS))
    return lead + POSTAGE_WEIGHT * _postage_corner(face.survey)


def _postage_corner(survey: Survey) -> float:
    """From 1 if all stamps lie at the top right, to -1 if all lie at the bottom left."""
    (height, width), (x, y, wide, high) = survey.depth.shape, np.reshape(survey.stamps, (-1, 4)).T
    corners = (np.sign(2 * x + wide - width) - np.sign(2 * y + high - height)) / 2
    return float(np.sum(corners * wide * high) / max(np.sum(wide * high), 1))
