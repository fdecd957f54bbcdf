"""What white space says: where a line breaks into phrases, and the rows, gutters and bands that those make."""

import re
from bisect import bisect
from collections.abc import Iterator
from itertools import pairwise, product
from statistics import median

import numpy as np

from olai.geometry import Box
from olai.structure.phrases import Phrase, Placed, StraightPage, middle_x, middle_y, shared_width
from olai.structure.ruling import Ruling

Row = list[Phrase]
"""From left to right."""

PRINTED_GAP_IN_GLYPHS = 1.7
"""A wider gap ends a printed phrase. In glyph widths, so that it holds for typewriters too."""
MIN_GAP_IN_HEIGHTS = 0.8
MIN_WRITTEN_GAP_IN_HEIGHTS = 1.5
MAX_WRITTEN_GAP_IN_HEIGHTS = 3.5
WRITTEN_GAP_IN_SPACES = 2.5
"""A handwritten phrase ends at a gap of so many of the writer's usual spaces, within those bounds."""
ROW_IN_HEIGHTS = 0.85
"""The middles of a row's phrases are no further apart."""
GUTTER_MAJORITY = 1.5
"""A gutter parts so many times as many rows as run across it."""
LEADER = "..."
"""Dots that lead the eye across a gap."""
CURRENCY_SIGNS = set("₹$£€")
_WITH_SEPARATORS = re.compile(r"\W?\d+(?:[.,]\d+)+%?")

BLANK_IN_HEIGHTS = 1.3
"""A band ends at so tall a blank if its columns change there."""
TALLEST_BLANK_IN_HEIGHTS = 4
MOST_LONE_LINES = 8
"""Lines of one phrase, one after another within a band."""
TAIL_IN_PITCHES = 1.3
"""A line that runs on below a band is no further from the last."""
CLOSING_SHARE = 0.8
"""Of a band's width: a rule so long under its last row ends it."""


def phrases_of(page: StraightPage, ruling: Ruling) -> list[list[Phrase]]:
    """Each line, cut at its wide gaps and at walls."""
    written = (line.words for line in page.lines if not line.printed)
    spaces = [other.box.x - one.box.right for words in written for one, other in pairwise(words)]
    least, most = MIN_WRITTEN_GAP_IN_HEIGHTS * page.height, MAX_WRITTEN_GAP_IN_HEIGHTS * page.height
    written_gap = min(max(WRITTEN_GAP_IN_SPACES * median(spaces or [0]), least), most)

    def cut(line: Phrase) -> list[Phrase]:
        widest = PRINTED_GAP_IN_GLYPHS * line.glyph_width if line.printed else written_gap
        widest = max(widest, MIN_GAP_IN_HEIGHTS * min(line.height, 2 * page.height))
        return line.cut(
            (other.box.x - one.box.right > widest and one.word.text not in CURRENCY_SIGNS)
            or _are_two_figures(one, other)
            or (one.word.text.endswith(LEADER) and not other.word.text.startswith("."))
            or ruling.parts_across(one.box, other.box)
            for one, other in pairwise(line.words)
        )

    return [cut(line) for line in page.lines]


def _are_two_figures(one: Placed, other: Placed) -> bool:
    """A typewriter may leave just one space between them. A number with separators has no spaces."""
    return bool(_WITH_SEPARATORS.fullmatch(one.word.text) and _WITH_SEPARATORS.match(other.word.text))


def rows_of(phrases: list[Phrase], height: float) -> list[Row]:
    """From the top."""
    rows: list[Row] = []
    for phrase in sorted(phrases, key=lambda phrase: middle_y(phrase.box)):
        if (
            not rows
            or middle_y(phrase.box) - middle_y(rows[-1][0].box) > ROW_IN_HEIGHTS * height
            or any(shared_width(phrase.box, other.box) > height / 2 for other in rows[-1])
        ):
            rows.append([])
        rows[-1].append(phrase)
    return [sorted(row, key=lambda phrase: phrase.box.x) for row in rows]


def box_of(phrases: list[Phrase]) -> Box:
    return Box.around([phrase.box for phrase in phrases])


def gutters(rows: list[Row], height: float, fewest: int = 2) -> list[int]:
    """The middles of the strips that part at least `fewest` rows, and that few run across, from the left."""
    if not any(len(row) > 1 for row in rows):
        return []
    bounds = box_of([phrase for row in rows for phrase in row])
    crossing, parted = np.zeros((2, bounds.width + 1), int)
    for row in rows:
        if len(row) > 1:
            parted[row[0].box.right - bounds.x : row[-1].box.x - bounds.x] += 1
            for box in (phrase.box for phrase in row):
                crossing[box.x - bounds.x : box.right - bounds.x] += 1
            for box in (phrase.box for phrase in row[1:-1]):
                parted[box.x - bounds.x : box.right - bounds.x] -= 1
    starts = np.flatnonzero(np.diff(crossing, prepend=-1))
    levels = crossing[starts]
    valleys = 1 + np.flatnonzero((levels[1:-1] < levels[:-2]) & (levels[1:-1] < levels[2:]))
    found = {
        bounds.x + int(x): (crossing[x] + 1) / min(starts[valley + 1] - starts[valley], height)
        for valley in valleys
        if parted[x := (starts[valley] + starts[valley + 1]) // 2] >= max(fewest, GUTTER_MAJORITY * crossing[x])
    }
    return _needed(found, rows)


def _needed(found: dict[int, float], rows: list[Row]) -> list[int]:
    """Less each gutter, worst first, that has no row with something in both the columns beside it."""
    kept = sorted(found)
    for x in sorted(found, key=found.__getitem__, reverse=True):
        place = kept.index(x)
        left, right = kept[place - 1] if place else -np.inf, kept[place + 1] if x != kept[-1] else np.inf
        if not any(
            left < one.box.x and one.box.right <= x <= other.box.x and other.box.right < right
            for row in rows
            for one, other in pairwise(row)
        ):
            kept.remove(x)
    return kept


def columns_of(rows: list[Row], xs: list[int]) -> list[list[Phrase]]:
    """The phrases on each side of the gutters `xs`, from the top."""
    columns: list[list[Phrase]] = [[] for _ in range(len(xs) + 1)]
    for phrase in (phrase for row in rows for phrase in row):
        columns[bisect(xs, middle_x(phrase.box))].append(phrase)
    return columns


def bands(rows: list[Row], ruling: Ruling, height: float) -> Iterator[list[Row]]:
    """Runs of rows that have gaps in common, and so may be a table or columns. No two overlap."""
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
    """Whether a phrase of `row` runs across a gap of `other`."""
    return any(one.box.x < start and stop < one.box.right for (start, stop), one in product(_gaps(other), row))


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
