"""Which way up an envelope lies, and which of its blocks of text is the address."""

import math
from dataclasses import dataclass

import numpy as np

from olai.geometry import Box, Pixels
from olai.imaging.orientation import SAMPLE, Judge, Letters
from olai.layouts.envelope.blocks import Block
from olai.layouts.envelope.face import Face
from olai.layouts.envelope.location import Role
from olai.layouts.envelope.survey import Survey

BODY_IN_HEIGHTS = 0.72
"""The height of a line's body, in the survey's text height, which counts tall letters in full."""
PRINT_SHARE = 0.2
"""Print counts so little in the choice of the block by which top is told from bottom."""
POSTAGE_CORNER = 1.0
"""What postage at the top right is worth, in legibility."""
FULL_ADDRESS = 35
"""More letters than this do not make a block likelier."""
RIGHTWARD, DOWNWARD, LARGER, PRINT = 5.0, 1.0, 1.5, -2.5
"""What a block gains across the envelope's width, down its height, and by e times the size; and for being print."""
FAR_ENOUGH = 0.65
"""Beyond this share of the width or height it gains no more."""
CLEAR_LEAD = 0.7
SENDERS_SIDE = 0.36
"""A block that ends this far across the envelope, or sooner, stands where a sender's does."""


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
    if any(other.lines > 1 and scores[first] - scores[other] < CLEAR_LEAD for other in others):
        reasons.append("several_addresses")
    if first.box.right < SENDERS_SIDE * width:
        reasons.append("sender_address")
    return Finding(face, [first, *others], reasons)


def _promise(block: Block, width: int, height: int) -> float:
    """A log score for being the address. A sender's is smaller, and to the left or above."""
    x, y = block.box.x + block.box.width / 2, block.box.y + block.box.height / 2
    place = RIGHTWARD * min(x / width, FAR_ENOUGH) + DOWNWARD * min(y / height, FAR_ENOUGH)
    bulk = LARGER * math.log(min(len(block.components), FULL_ADDRESS) * block.height)
    return place + bulk + PRINT * block.printed


def _uprightness(face: Face, legibility: Judge) -> float:
    """Above 0 if it lies the right way up, going by its letters and its postage."""
    block = max(
        face.blocks, key=lambda block: len(block.components) * block.height * (PRINT_SHARE if block.printed else 1)
    )
    letters = Letters.of(face.components, BODY_IN_HEIGHTS * block.height, block.components)
    lead = legibility(letters.excerpts(0, SAMPLE)) - legibility(letters.excerpts(180, SAMPLE))
    return lead + POSTAGE_CORNER * _postage_corner(face.survey)


def _postage_corner(survey: Survey) -> float:
    """From 1 if all stamps lie at the top right, to -1 if all lie at the bottom left."""
    (height, width), (x, y, wide, high) = survey.depth.shape, np.reshape(survey.stamps, (-1, 4)).T
    corners = (np.sign(2 * x + wide - width) - np.sign(2 * y + high - height)) / 2
    return float(np.sum(corners * wide * high) / max(np.sum(wide * high), 1))
