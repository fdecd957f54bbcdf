"""Groups the letters of a level envelope into phrases, and phrases into blocks of text."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Mask
from olai.imaging.components import Components, Floats, Integers
from olai.imaging.page_maps import PRINTED

MIN_LETTER_IN_HEIGHTS = 0.42
MAX_LETTER_IN_HEIGHTS = 3.6
MAX_LETTER_WIDTH_IN_HEIGHTS = 9
MAX_SPACE_IN_HEIGHTS = 1.7
BAND_IN_HEIGHTS = 0.28
"""Letters are in one phrase if they share some of this much above and below their middles."""
MIN_WORD_IN_HEIGHTS = 1.5
"""Shorter phrases join a block, but link nothing to it."""
MIN_LONG_PHRASE_IN_HEIGHTS = 3.2
MIN_LONG_PHRASE_LETTERS = 3
"""A block has at least one long phrase."""
MIN_GUTTER_IN_HEIGHTS = 2.6
MAX_LEADING_IN_HEIGHTS = 3.4
MAX_WIDE_LEADING_IN_HEIGHTS = 5.5
"""Above a line that is flush with its block, or stands last."""
SAME_LINE_IN_HEIGHTS = 0.7
NEW_LINE_IN_HEIGHTS = 1.2
REACH_IN_HEIGHTS = 4.0
"""Of a short phrase from the end of the line that it continues."""
MIN_POSTMARK_SHARE = 0.8
"""A phrase with this share of its letters beside a stamp is the postmark's own."""


@dataclass(frozen=True, eq=False)
class Phrase:
    """Letters that follow closely on one line."""

    components: Integers
    edges: NDArray[np.intp]
    """Letter x 4: left, top, right, bottom; from left to right."""
    printed: Floats
    """How likely each letter is to be print."""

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

    def is_long(self, height: float) -> bool:
        return self.box.width >= MIN_LONG_PHRASE_IN_HEIGHTS * height and len(self.components) >= MIN_LONG_PHRASE_LETTERS


@dataclass(frozen=True, eq=False)
class Block:
    phrases: list[Phrase]

    @cached_property
    def box(self) -> Box:
        return Box.around([phrase.box for phrase in self.phrases])

    @cached_property
    def components(self) -> Integers:
        return np.concatenate([phrase.components for phrase in self.phrases])

    @cached_property
    def height(self) -> float:
        return float(np.median(np.concatenate([phrase.edges[:, 3] - phrase.edges[:, 1] for phrase in self.phrases])))

    @property
    def lines(self) -> int:
        return 1 + int(np.sum(np.diff(sorted(phrase.y for phrase in self.phrases)) > NEW_LINE_IN_HEIGHTS * self.height))

    @property
    def printed(self) -> bool:
        return bool(np.concatenate([phrase.printed for phrase in self.phrases]).mean() > PRINTED)


def find_blocks(components: Components, height: float, postal: Mask, printed: Floats) -> list[Block]:
    """`height` is that of the writing that is sought; `postal` marks the components that may be a postmark's."""
    phrases = _phrases(components, height, printed)
    stamped = {phrase for phrase in phrases if postal[phrase.components].mean() >= MIN_POSTMARK_SHARE}
    groups: list[list[Phrase]] = []
    for phrase in phrases:
        if phrase not in stamped and phrase.box.width >= MIN_WORD_IN_HEIGHTS * height:
            near = [group for group in groups if any(_belong_together(phrase, other, height) for other in group)]
            groups = [group for group in groups if group not in near] + [[phrase, *chain(*near)]]
    blocks = [Block(group) for group in groups if any(phrase.is_long(height) for phrase in group)]
    settled = {phrase for block in blocks if block.lines > 1 for phrase in block.phrases}
    loose = [phrase for phrase in phrases if phrase not in settled]
    taken: set[Phrase] = set()
    found = []
    for block in sorted(blocks, key=lambda block: -len(block.components) * block.height):
        if taken.isdisjoint(block.phrases):
            taken.update(block.phrases)
            found.append(_completed(block, [phrase for phrase in loose if phrase not in taken], stamped, height))
            taken.update(found[-1].phrases)
    return found


def _phrases(components: Components, height: float, printed: Floats) -> list[Phrase]:
    edges = np.column_stack(components.edges)
    widths, heights = (edges[:, 2:] - edges[:, :2]).T / height
    least, most = (MIN_LETTER_IN_HEIGHTS, MAX_LETTER_IN_HEIGHTS)
    letters = np.flatnonzero((heights >= least) & (heights <= most) & (widths <= MAX_LETTER_WIDTH_IN_HEIGHTS))
    letters = letters[np.argsort(edges[letters, 0])]
    bars, middles = np.zeros(components.ink.shape, np.uint8), components.centres[1].astype(np.intp)
    reach, band = round(MAX_SPACE_IN_HEIGHTS * height / 2), round(BAND_IN_HEIGHTS * height)
    for (left, _, right, _), y in zip(edges[letters].tolist(), middles[letters].tolist(), strict=True):
        bars[max(y - band, 0) : y + band + 1, max(left - reach, 0) : right + reach] = 1
    numbers = cv2.connectedComponents(bars)[1][middles[letters], edges[letters, 0]]
    return [Phrase(own := letters[numbers == number], edges[own], printed[own]) for number in np.unique(numbers)]


def _belong_together(first: Phrase, second: Phrase, height: float) -> bool:
    a, b = first.box, second.box
    across, down = max(a.x - b.right, b.x - a.right) / height, abs(first.y - second.y) / height
    flush = abs(a.x - b.x) < MIN_GUTTER_IN_HEIGHTS * height
    if down < SAME_LINE_IN_HEIGHTS:
        return across < MIN_GUTTER_IN_HEIGHTS
    return across < 0 and down < (MAX_WIDE_LEADING_IN_HEIGHTS + 1 if flush else MAX_LEADING_IN_HEIGHTS + 1)


def _completed(block: Block, loose: list[Phrase], stamped: set[Phrase], height: float) -> Block:
    """With the phrases that lie between its lines, go on from one, or stand just below."""
    members, box = list(block.phrases), block.box
    for phrase in sorted(loose, key=lambda phrase: phrase.box.x):
        own = phrase.box
        lowest = box.bottom + height * MAX_WIDE_LEADING_IN_HEIGHTS
        beside = box.x - MIN_GUTTER_IN_HEIGHTS * height <= own.right and own.x <= box.right
        among = beside and box.y <= phrase.y and own.y <= lowest and phrase not in stamped
        if among or any(_goes_on_from(other, phrase, height) for other in members):
            members.append(phrase)
    return Block(members)


def _goes_on_from(first: Phrase, second: Phrase, height: float) -> bool:
    gap, drop = (second.box.x - first.box.right) / height, abs(second.y - first.y) / height
    return drop < SAME_LINE_IN_HEIGHTS and -1 < gap < REACH_IN_HEIGHTS
