"""Finds what lies near a place in a time that does not grow with the page."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import product
from typing import Generic, TypeVar

from olai.geometry import Box

T = TypeVar("T")
TILE_IN_HEIGHTS = (16, 4)
"""The width and height of the tiles that things are filed under."""


class Index(Generic[T]):
    def __init__(self, things: Iterable[T], box_of: Callable[[T], Box], height: float) -> None:
        self._things = [(thing, box_of(thing)) for thing in things]
        self._tile = [max(round(side * height), 1) for side in TILE_IN_HEIGHTS]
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
