"""A page's words on the straight page, where rows are level however the scan lay, and the phrases that they make."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from statistics import median
from typing import Generic, Self, TypeVar

import numpy as np

from olai.geometry import Box, Transform, inverse, project
from olai.results import Marks, Page, Word

T = TypeVar("T")
TILE_WIDTH_IN_HEIGHTS = 16
TILE_HEIGHT_IN_HEIGHTS = 4


@dataclass(frozen=True, eq=False)
class Placed:
    word: Word
    box: Box
    """On the straight page."""
    line: int
    """Its line's place in the page's."""

    def in_line(self, line: int) -> "Placed":
        return Placed(self.word, self.box, line)


@dataclass(frozen=True, eq=False)
class Phrase:
    """Words that belong together, in order."""

    words: list[Placed]

    @classmethod
    def joined(cls, phrases: Iterable["Phrase"]) -> Self:
        return cls([word for phrase in phrases for word in phrase.words])

    @cached_property
    def box(self) -> Box:
        return Box.around([placed.box for placed in self.words])

    @cached_property
    def text(self) -> str:
        return " ".join(placed.word.standing for placed in self.words if placed.word.standing)

    @cached_property
    def height(self) -> float:
        """Of its usual word."""
        return usual_height(self.words)

    @cached_property
    def glyph_width(self) -> float:
        return sum(one.box.width for one in self.words) / sum(
            len(one.word.glyphs) or len(one.word.text) or 1 for one in self.words
        )

    @property
    def size(self) -> float:
        """Of its type. The height alone depends too much on which letters it has."""
        return math.sqrt(self.height * self.glyph_width)

    @cached_property
    def printed(self) -> bool:
        return 2 * sum(placed.box.width * placed.word.printed for placed in self.words) > sum(
            placed.box.width for placed in self.words
        )

    @cached_property
    def is_figure(self) -> bool:
        return is_figure(self.text)

    @property
    def is_turned(self) -> bool:
        """Written up or down the page."""
        return self.box.height > 2 * self.box.width and len(self.text) > 2

    @property
    def source_box(self) -> Box:
        return Box.around([placed.word.box for placed in self.words])

    @property
    def glyphs(self) -> list[int]:
        return [glyph.id for placed in self.words for glyph in placed.word.glyphs]

    @property
    def confidence(self) -> float:
        return min((placed.word.confidence for placed in self.words if placed.word.standing), default=1.0)

    def cut(self, apart: Iterable[bool]) -> list["Phrase"]:
        """`apart` has a value for each gap between two words."""
        ends = [0, *(index for index, is_cut in enumerate(apart, 1) if is_cut), len(self.words)]
        return [self] if len(ends) == 2 else [Phrase(self.words[start:stop]) for start, stop in pairwise(ends)]


@dataclass(frozen=True)
class StraightPage:
    lines: list[Phrase]
    height: float
    """Of its usual word. All lengths in this package are multiples of such a height."""
    forward: Transform
    """From the uploaded page."""
    bounds: Box
    """Of the uploaded page."""
    marks: Marks

    @classmethod
    def of(cls, page: Page) -> Self:
        marks = page.marks or Marks(upright=_turning_back(page.rotation + page.skew))
        forward = np.reshape(marks.upright, (3, 3))
        boxes = iter(straightened([word.box for line in page.lines for word in line.words], forward))
        lines = [Phrase([Placed(word, next(boxes), n) for word in line.words]) for n, line in enumerate(page.lines)]
        lines = [line for line in lines if line.words]
        height = usual_height([word for line in lines for word in line.words]) if lines else 1
        return cls(lines, height, forward, Box(0, 0, page.width, page.height), marks)

    @cached_property
    def _backward(self) -> Transform:
        return inverse(self.forward)

    def source_box(self, box: Box) -> Box:
        """On the uploaded page, and inside it."""
        moved, page = box.moved(self._backward), self.bounds
        x, y = min(max(moved.x, 0), page.width - 1), min(max(moved.y, 0), page.height - 1)
        return Box(x, y, max(min(moved.right, page.width) - x, 1), max(min(moved.bottom, page.height) - y, 1))


def is_figure(text: str) -> bool:
    """A number, a sum or a date, or the dash that stands for one."""
    return sum(map(str.isdigit, text)) >= sum(map(str.isalpha, text))


def usual_height(words: Sequence[Placed]) -> float:
    """Dashes and full stops say nothing of it."""
    return max(median([w.box.height for w in words if len(w.word.text) > 1] or [w.box.height for w in words]), 1)


def straightened(boxes: list[Box], forward: Transform) -> list[Box]:
    """The level boxes that, on the uploaded page, have `boxes` around them."""
    if not boxes:
        return []
    corners, sides = np.hsplit(np.array(boxes, float), 2)
    middles = project(forward, corners + sides / 2)
    steps = project(forward, corners + sides / 2 + (1, 0)) - middles
    sides = sides * np.hypot(*steps.T)[:, None]
    cos, sin = np.abs(steps[0]) / np.hypot(*steps[0])
    if sin > cos:
        cos, sin, sides = sin, cos, sides[:, ::-1]
    # A turned box is w cos + h sin wide and w sin + h cos high. Near 45 degrees that no longer tells w from h.
    sin = min(sin, 0.8 * cos)
    sides = np.maximum(sides @ np.linalg.inv([[cos, sin], [sin, cos]]), sides.min(axis=1, keepdims=True) / 4)
    return list(map(Box._make, np.rint(np.hstack((middles - sides / 2, sides.clip(1)))).astype(int).tolist()))


def _turning_back(degrees: float) -> list[float]:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return [cos, -sin, 0, sin, cos, 0, 0, 0, 1]


def middle_x(box: Box) -> float:
    return box.x + box.width / 2


def middle_y(box: Box) -> float:
    return box.y + box.height / 2


def shared_width(one: Box, other: Box) -> int:
    """How far two boxes overlap from left to right; less than 0 for the gap between them."""
    return min(one.right, other.right) - max(one.x, other.x)


def shared_height(one: Box, other: Box) -> int:
    return min(one.bottom, other.bottom) - max(one.y, other.y)


def centred_in(inner: Box, outer: Box) -> bool:
    return outer.x <= middle_x(inner) < outer.right and outer.y <= middle_y(inner) < outer.bottom


def flipped(box: Box) -> Box:
    """With x and y exchanged, so that what is written for rows serves for columns."""
    return Box(box.y, box.x, box.height, box.width)


class Index(Generic[T]):
    """Files things under tiles, to find those near a place in a time that does not grow with the page."""

    def __init__(self, things: Iterable[T], box_of: Callable[[T], Box], height: float) -> None:
        self._things = [(thing, box_of(thing)) for thing in things]
        self._tile = [max(round(side * height), 1) for side in (TILE_WIDTH_IN_HEIGHTS, TILE_HEIGHT_IN_HEIGHTS)]
        self._filed = defaultdict[tuple[int, int], list[int]](list)
        for number, (_, box) in enumerate(self._things):
            for tile in self._tiles(box):
                self._filed[tile].append(number)

    def touching(self, box: Box) -> list[T]:
        """In the order in which they were given."""
        x, y, right, bottom = box.x, box.y, box.right, box.bottom
        near = sorted({number for tile in self._tiles(box) for number in self._filed.get(tile, ())})
        return [
            thing
            for thing, (left, top, width, height) in map(self._things.__getitem__, near)
            if left <= right and x <= left + width and top <= bottom and y <= top + height
        ]

    def _tiles(self, box: Box) -> Iterable[tuple[int, int]]:
        width, height = self._tile
        return product(range(box.x // width, box.right // width + 1), range(box.y // height, box.bottom // height + 1))
