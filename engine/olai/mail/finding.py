"""Which way up an envelope lies, and which of its blocks of text is the address."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.blots import Blots
from olai.mail.blocks import Block, find_blocks
from olai.mail.survey import Survey

SAMPLE = 24
FULL_ADDRESS = 35
"""More letters than this do not make a block likelier."""
RIGHTWARD, DOWNWARD, LARGER, PRINT = 5.0, 1.0, 1.5, -2.5
"""What a block gains across the envelope's width, down its height, and by e times the size; and for being print."""
CLEAR_LEAD = 0.7
SENDERS_SIDE = 0.36
"""A block that ends this far across the envelope, or sooner, stands where a sender's does."""


@dataclass(frozen=True)
class Finding:
    survey: Survey
    """Upright."""
    blocks: list[Block]
    """The address first."""
    reasons: list[str]


def find_address(survey: Survey, legibility: Callable[[list[Mask]], float]) -> Finding:
    survey = survey.levelled()
    blots = Blots.of(survey.writing)
    blocks = find_blocks(blots, survey.hand.height)
    if blocks and _is_upside_down(survey, blots, blocks, legibility):
        survey = survey.turned(180)
        blocks = find_blocks(Blots.of(survey.writing), survey.hand.height)
    if not blocks:
        return Finding(survey, [], ["no_address"])
    height, width = survey.ink.shape
    scores = {block: _promise(block, width, height) for block in blocks}
    first, *others = sorted(blocks, key=lambda block: -scores[block])
    reasons = []
    if any(other.lines > 1 and scores[first] - scores[other] < CLEAR_LEAD for other in others):
        reasons.append("several_addresses")
    if first.box.right < SENDERS_SIDE * width:
        reasons.append("sender_only")
    return Finding(survey, [first, *others], reasons)


def _promise(block: Block, width: int, height: int) -> float:
    """A log score for being the address. A sender's is smaller, and to the left or above."""
    x, y = block.box.x + block.box.width / 2, block.box.y + block.box.height / 2
    place = RIGHTWARD * min(x / width, 0.65) + DOWNWARD * min(y / height, 0.6)
    bulk = 1.5 * math.log(min(len(block.blots), FULL_ADDRESS)) + LARGER * math.log(block.height)
    return place + bulk + PRINT * block.printed


def _is_upside_down(
    survey: Survey, blots: Blots, blocks: list[Block], legibility: Callable[[list[Mask]], float]
) -> bool:
    block = max(blocks, key=lambda block: len(block.blots) * block.height * (0.2 if block.printed else 1))
    girth, length = (extent[block.blots] / survey.hand.height for extent in blots.extents)
    whole = block.blots[np.argsort((girth < 0.7) | (length > 2.8), kind="stable")[:SAMPLE]]
    letters = [patch.mask for patch in blots.patches(whole)]
    lead = legibility([letter[::-1, ::-1] for letter in letters]) - legibility(letters)
    return lead > 0
