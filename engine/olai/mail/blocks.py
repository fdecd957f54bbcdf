"""Groups the letters of a level envelope into phrases, and phrases into blocks of text."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box
from olai.imaging.blots import Blots, Integers

LETTER_IN_HEIGHTS = (0.42, 3.6)
WIDEST_LETTER_IN_HEIGHTS = 9
SPACE_IN_HEIGHTS = 1.9
"""A wider gap ends a phrase."""
BAND_IN_HEIGHTS = 0.28
"""Letters are in one phrase if they share some of this much above and below their middles."""
LONG_IN_HEIGHTS, FEWEST_LETTERS = 3.2, 3
"""Only such phrases found a block; shorter ones may join it."""
LEADING_IN_HEIGHTS = 5.0
"""Lines further apart are in different blocks."""
OVERLAP = 0.3
REACH_IN_HEIGHTS = 4.5
"""Of a short phrase from the end of the line that it continues."""
LEVEL_IN_HEIGHTS = 0.035
PRINTED = 0.55
"""In print, at least this share of letters have the very top and foot of a near neighbour."""


@dataclass(frozen=True, eq=False)
class Phrase:
    """Letters that follow closely on one line."""

    blots: Integers
    edges: NDArray[np.intp]
    """Letter x 4: left, top, right, bottom; from left to right."""

    @cached_property
    def box(self) -> Box:
        (left, top), (right, bottom) = self.edges[:, :2].min(axis=0).tolist(), self.edges[:, 2:].max(axis=0).tolist()
        return Box(left, top, right - left, bottom - top)

    @cached_property
    def y(self) -> float:
        return float(np.median(self.edges[:, 1::2].mean(axis=1)))

    @cached_property
    def height(self) -> float:
        return float(np.median(self.edges[:, 3] - self.edges[:, 1]))

    @cached_property
    def level_letters(self) -> int:
        """How many letters stand exactly as one of the next or last three does."""
        rows, order = self.edges[:, 1::2], np.arange(len(self.edges))
        same = np.abs(rows[:, None] - rows).sum(axis=2) <= max(2 * LEVEL_IN_HEIGHTS * self.height, 1)
        apart = np.abs(order[:, None] - order)
        return int((same & (apart > 0) & (apart <= 3)).any(axis=1).sum())


@dataclass(frozen=True, eq=False)
class Block:
    phrases: list[Phrase]

    @cached_property
    def box(self) -> Box:
        return Box.around([phrase.box for phrase in self.phrases])

    @cached_property
    def blots(self) -> Integers:
        return np.concatenate([phrase.blots for phrase in self.phrases])

    @cached_property
    def height(self) -> float:
        return float(np.median(np.concatenate([phrase.edges[:, 3] - phrase.edges[:, 1] for phrase in self.phrases])))

    @property
    def lines(self) -> int:
        return 1 + int(np.sum(np.diff(sorted(phrase.y for phrase in self.phrases)) > 1.2 * self.height))

    @property
    def evenness(self) -> float:
        return sum(phrase.level_letters for phrase in self.phrases) / len(self.blots)

    @property
    def printed(self) -> bool:
        return self.evenness >= PRINTED


def find_blocks(blots: Blots, height: float) -> list[Block]:
    """`height` is that of the writing that is sought."""
    phrases = _phrases(blots, height)
    long = [p for p in phrases if p.box.width >= LONG_IN_HEIGHTS * height and len(p.blots) >= FEWEST_LETTERS]
    groups: list[list[Phrase]] = []
    for phrase in sorted(long, key=lambda phrase: phrase.y):
        near = [group for group in groups if any(_stacked(phrase, other, height) for other in group)]
        groups = [group for group in groups if group not in near] + [[p for group in near for p in group] + [phrase]]
    blocks = sorted(map(Block, groups), key=lambda block: -len(block.blots))
    loose = [phrase for phrase in phrases if phrase not in long]
    loose += [block.phrases[0] for block in blocks[1:] if len(block.phrases) == 1]
    found: list[Block] = []
    for block in blocks:
        if not any(block.phrases[0] in other.phrases for other in found):
            loose = [phrase for phrase in loose if phrase not in block.phrases]
            found.append(_completed(block, loose, height))
            loose = [phrase for phrase in loose if phrase not in found[-1].phrases]
    return found


def _phrases(blots: Blots, height: float) -> list[Phrase]:
    edges = np.column_stack(blots.edges)
    widths, heights = (edges[:, 2:] - edges[:, :2]).T / height
    least, most = LETTER_IN_HEIGHTS
    letters = np.flatnonzero((heights >= least) & (heights <= most) & (widths <= WIDEST_LETTER_IN_HEIGHTS))
    letters = letters[np.argsort(edges[letters, 0])]
    bars, middles = np.zeros(blots.ink.shape, np.uint8), blots.centres[1].astype(np.intp)
    reach, band = round(SPACE_IN_HEIGHTS * height / 2), round(BAND_IN_HEIGHTS * height)
    for (left, _, right, _), y in zip(edges[letters].tolist(), middles[letters].tolist(), strict=True):
        bars[max(y - band, 0) : y + band + 1, max(left - reach, 0) : right + reach] = 1
    numbers = cv2.connectedComponents(bars)[1][middles[letters], edges[letters, 0]]
    return [Phrase(own := letters[numbers == number], edges[own]) for number in np.unique(numbers)]


def _stacked(lower: Phrase, upper: Phrase, height: float) -> bool:
    shared = min(lower.box.right, upper.box.right) - max(lower.box.x, upper.box.x)
    return lower.y - upper.y <= LEADING_IN_HEIGHTS * height and shared >= OVERLAP * min(
        lower.box.width, upper.box.width
    )


def _completed(block: Block, loose: list[Phrase], height: float) -> Block:
    """With the phrases that lie between its lines, go on from one, or stand just below."""
    members, box = list(block.phrases), block.box
    for phrase in sorted(loose, key=lambda phrase: phrase.box.x):
        own = phrase.box
        under = (
            box.x - height <= own.x <= box.right and box.y <= phrase.y <= box.bottom + (LEADING_IN_HEIGHTS - 1) * height
        )
        if under or any(
            abs(phrase.y - other.y) < height and -height < own.x - other.box.right < REACH_IN_HEIGHTS * height
            for other in members
        ):
            members.append(phrase)
    return Block(members)
