"""Which way up an envelope lies, and which of its blocks of text is the address."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from olai.geometry import Box, Mask, Pixels
from olai.imaging.blots import Blots, Hand
from olai.imaging.flourishes import without_flourishes
from olai.imaging.orientation import Judge
from olai.imaging.rules import without_rules
from olai.mail.blocks import Block, find_blocks
from olai.mail.postmarks import Ring, find_rings
from olai.mail.stationery import find_cells
from olai.mail.survey import Survey, central_hand, is_solid

BESIDE_STAMP_IN_HEIGHTS = 6
"""So far to the side of a stamp reaches the postmark that cancels it."""
SAMPLE = 24
WHOLE_LETTER_IN_HEIGHTS = (0.7, 2.8)
"""The least girth and the greatest length of the blots by which top is told from bottom."""
PRINT_SHARE = 0.2
"""Print counts so little in the choice of the block that they are taken from."""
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
class Face:
    """What a level survey shows."""

    survey: Survey
    blots: Blots
    """Without rules and curves."""
    hand: Hand
    rings: list[Ring]
    cells: list[Box]
    """The boxes for the postcode."""

    @classmethod
    def of(cls, survey: Survey) -> Self:
        ink = survey.ink
        blots = Blots.of(ink)
        hand = central_hand(blots)
        cells = find_cells(survey.traces, hand)
        if blots.count:
            blots = without_flourishes(without_rules(blots, ~survey.depth, hand), hand)
            blots = blots.only(~is_solid(blots, hand.stroke))
        return cls(survey, blots, central_hand(blots), find_rings(ink, hand.stroke), cells)

    @cached_property
    def blocks(self) -> list[Block]:
        return find_blocks(self.blots, self.hand.height, self._postal())

    def _postal(self) -> Mask:
        """Which blots lie in a postmark or beside a stamp."""
        (xs, ys), reach = self.blots.centres, BESIDE_STAMP_IN_HEIGHTS * self.hand.height
        inside = [ring.holds(xs, ys) for ring in self.rings]
        inside += [box.widened(reach, 0).holds(xs, ys) for box in self.survey.postage]
        return np.asarray(np.any([np.zeros(len(xs), bool), *inside], axis=0))

    def upside_down(self) -> "Face":
        height, width = self.blots.ink.shape
        turn = np.array([[-1.0, 0, width], [0, -1, height], [0, 0, 1]])
        survey = replace(
            self.survey,
            depth=self.survey.depth[::-1, ::-1].copy(),
            forward=turn @ self.survey.forward,
            postage=[box.moved(turn) for box in self.survey.postage],
        )
        rings = [Ring.within(ring.box.moved(turn)) for ring in self.rings]
        return Face(
            survey,
            Blots.of(self.blots.ink[::-1, ::-1].copy()),
            self.hand,
            rings,
            [cell.moved(turn) for cell in reversed(self.cells)],
        )


@dataclass(frozen=True)
class Finding:
    face: Face
    """Upright."""
    blocks: list[Block]
    """The address first."""
    reasons: list[str]


def find_address(image: Pixels, legibility: Judge) -> Finding:
    face = Face.of(Survey.of(image).levelled())
    if face.blocks and _is_upside_down(face, legibility):
        face = face.upside_down()
    if not face.blocks:
        return Finding(face, [], [])
    height, width = face.blots.ink.shape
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
    bulk = LARGER * math.log(min(len(block.blots), FULL_ADDRESS) * block.height)
    return place + bulk + PRINT * block.printed


def _is_upside_down(face: Face, legibility: Judge) -> bool:
    blots, (least, most) = face.blots, WHOLE_LETTER_IN_HEIGHTS
    block = max(face.blocks, key=lambda block: len(block.blots) * block.height * (PRINT_SHARE if block.printed else 1))
    girth, length = (extent[block.blots] / face.hand.height for extent in blots.extents)
    whole = block.blots[np.argsort((girth < least) | (length > most), kind="stable")[:SAMPLE]]
    letters = [patch.mask for patch in blots.patches(whole)]
    return legibility([letter[::-1, ::-1] for letter in letters]) > legibility(letters)
