"""Gives each tick box its label."""

from collections.abc import Iterator
from typing import NamedTuple

from olai.results import TickBox
from olai.structure.phrases import middle_y
from olai.structure.segments import Segment, Segments

NEAR_IN_HEIGHTS = 6
"""The widest gap between a box and its label."""
FAR_IN_HEIGHTS = 40
"""The same for a box that is alone at the end of its row."""


class Labelled(NamedTuple):
    tick: TickBox
    label: Segment
    gap: int


def labelled_ticks(ticks: list[TickBox], segments: Segments) -> Iterator[Labelled]:
    """The labels of a row of boxes are all on one side: that on which more boxes have one, or else the nearer."""
    rows: list[list[TickBox]] = []
    for tick in sorted(ticks, key=lambda tick: middle_y(tick.box)):
        if not rows or tick.box.y > middle_y(rows[-1][0].box):
            rows.append([])
        rows[-1].append(tick)
    for row in rows:
        sides = (list(_on_one_side(row, segments, left=left)) for left in (False, True))
        yield from max(sides, key=lambda side: (len(side), -sum(one.gap for one in side)))


def _on_one_side(row: list[TickBox], segments: Segments, *, left: bool) -> Iterator[Labelled]:
    """A label with a colon asks the question of several boxes, and is that of none."""
    closing = left and len(row) == 1
    for tick in row:
        label = segments.beside(tick.box, FAR_IN_HEIGHTS if closing else NEAR_IN_HEIGHTS, left=left)
        if label and (closing or not label.colon):
            yield Labelled(tick, label, tick.box.x - label.box.right if left else label.box.x - tick.box.right)
