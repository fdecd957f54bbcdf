"""Runs of rows that have gaps in common, and so may be a table or columns."""

from collections.abc import Iterator
from itertools import pairwise, product
from statistics import median

from olai.structure.alignment import Row, box_of
from olai.structure.ruling import Ruling

BLANK_IN_HEIGHTS = 1.3
"""A band ends at so tall a blank if its columns change there."""
TALLEST_BLANK_IN_HEIGHTS = 4
MOST_LONE_LINES = 8
"""Lines of one phrase, one after another within a band."""
TAIL_IN_PITCHES = 1.3
"""A line that runs on below a band is no further from the last."""
CLOSING_SHARE = 0.8
"""Of a band's width: a rule so long under its last row ends it."""


def bands(rows: list[Row], ruling: Ruling, height: float) -> Iterator[list[Row]]:
    """Each is a stretch of `rows`, and no two overlap."""
    band: list[Row] = []
    lone: list[Row] = []
    for before, row in pairwise([*rows[:1], *rows]):
        blank = (box_of(row).y - box_of(before).bottom) / height
        if band and not _goes_on(band[-1], row, blank, len(lone)):
            yield _with_tail(band, lone, ruling)
            band, lone = [], []
        if len(row) == 1:
            lone.append(row)
        else:
            band += [*(lone if band else _heads(lone, row, height)), row]
            lone = []
    if band:
        yield _with_tail(band, lone, ruling)


def _goes_on(last: Row, row: Row, blank: float, lone: int) -> bool:
    """Whether `row` belongs to the band whose last row of several phrases is `last`."""
    if blank > TALLEST_BLANK_IN_HEIGHTS:
        return False
    if len(row) == 1:  # An item's name may run under its figures, but not under the last.
        return lone < MOST_LONE_LINES and not _bridges(row, last if blank > BLANK_IN_HEIGHTS else last[-2:])
    bridges = _bridges(row, last), _bridges(last, row)
    shared = any(max(one[0], other[0]) < min(one[1], other[1]) for one, other in product(_gaps(last), _gaps(row)))
    return shared and not all(bridges) and not (any(bridges) and blank > BLANK_IN_HEIGHTS)


def _gaps(row: Row) -> list[tuple[int, int]]:
    return [(one.box.right, other.box.x) for one, other in pairwise(row)]


def _bridges(row: Row, other: Row) -> bool:
    """Whether a phrase of `row` runs across a gap of `other`. Figures that do so merely stand too close."""
    boxes = [(phrase.box.x, phrase.box.right) for phrase in row if len(row) < 3 or not phrase.is_figure]
    return any(left < start and stop < right for (start, stop), (left, right) in product(_gaps(other), boxes))


def _heads(lone: list[Row], first: Row, height: float) -> list[Row]:
    """The lines just above a band that belong to one of its later columns."""
    heads: list[Row] = []
    for row in reversed(lone[-MOST_LONE_LINES:]):
        blank = box_of(heads[0] if heads else first).y - row[0].box.bottom
        if blank > BLANK_IN_HEIGHTS * height or row[0].box.x < first[0].box.right:
            break
        heads.insert(0, row)
    return heads


def _with_tail(band: list[Row], lone: list[Row], ruling: Ruling) -> list[Row]:
    """With the lines by which one column runs on below the others."""
    pitch, last = median([box_of(b).y - box_of(a).y for a, b in pairwise(band)] or [0]), band[-1]
    for row in lone:
        upper, lower = box_of(band[-1]), row[0].box
        closed = any(rule.width > CLOSING_SHARE * box_of(last).width for rule in ruling.between(upper, lower))
        if closed or lower.y - upper.y > TAIL_IN_PITCHES * pitch or _bridges(row, last):
            break
        band = [*band, row]
    return band
