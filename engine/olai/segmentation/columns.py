"""Parts a page into blocks, in reading order, at the gutters between columns and between facing pages.

A gutter is a clear strip with running text on both sides. A table, a list of figures and a form have such strips too,
but short entries beside them, or print on the left and handwriting on the right; those are read across.
"""

from typing import NamedTuple

import numpy as np

from olai.imaging.components import Floats, Integers
from olai.imaging.page_maps import PRINTED
from olai.segmentation.ridges import Spans

MIN_PROSE_IN_HEIGHTS = 11
"""Most lines of a column are at least this long."""
MAX_SPACE_IN_GUTTERS = 0.6
MAX_SPACE_IN_HEIGHTS = 5
MAX_WORD_GAP_IN_HEIGHTS = 1.5
MIN_LINES = 3
MIN_GUTTER_AREA = 18
"""Its lines times its usual width in heights. Wide word gaps fall in line by chance, but not for long."""
GUTTER_OFFSETS_IN_HEIGHTS = np.arange(0.1, 3, 0.3)
"""How far to the left of a line's start its gutter may lie."""


class Gutter(NamedTuple):
    lines: int
    stretches: int
    """In its band. Of two gutters beside as many lines, the one that runs further wins."""
    x: float
    top: float
    bottom: float


def blocks(words: Spans) -> list[Integers]:
    """The words of each block: what is above a gutter, then to its left, to its right, and below."""
    found, waiting = [], [np.arange(len(words))]
    while waiting:
        members = waiting.pop()
        block = words[members]
        gutter = _longest_gutter(block)
        if gutter is None:
            found.append(members)
            continue
        stretches, of_word = block.stretches()
        y = stretches.y[of_word]
        part = np.select([y < gutter.top, y > gutter.bottom, block.left < gutter.x], [0, 3, 1], 2)
        waiting += [members[part == number] for number in (3, 2, 1, 0) if (part == number).any()]
    return found


def _longest_gutter(words: Spans) -> Gutter | None:
    stretches, of_word = words.stretches()
    height = float(np.median(words.height))
    room = np.minimum(stretches.left - words.left.min(), words.right.max() - stretches.left)
    starts = stretches.left[room > MIN_PROSE_IN_HEIGHTS * height]
    if len(starts) < MIN_LINES:
        return None
    gutters, y = [], stretches.y
    tried = set()
    narrow = (np.diff(of_word) == 0) & (words.left[1:] - words.right[:-1] < MAX_WORD_GAP_IN_HEIGHTS * height)
    for x in np.unique(np.round(3 * (starts[:, None] / height - GUTTER_OFFSETS_IN_HEIGHTS))) * height / 3:
        opening = (stretches.left >= x) & (stretches.left < x + MAX_SPACE_IN_HEIGHTS * height)
        if np.count_nonzero(opening) < MIN_LINES:
            continue
        bars = np.sort(np.r_[-np.inf, y[of_word[(words.left < x) & (words.right > x)]], np.inf])
        band = np.searchsorted(bars, y)
        spaced = y[of_word[:-1][narrow & (words.right[:-1] <= x) & (words.left[1:] >= x)]]
        for number in np.flatnonzero(np.bincount(band[opening]) >= MIN_LINES):
            top, bottom = bars[number - 1] + height, bars[number] - height
            # A heading or a footer may have a word gap in line with the gutter.
            sides = y[(band == number) & ((stretches.right <= x) | (stretches.left >= x))]
            top = np.max(spaced[spaced < sides.min() - height] + height, initial=top)
            bottom = np.min(spaced[spaced > sides.max() + height] - height, initial=bottom)
            beside = (y > top) & (y < bottom)
            left, right = beside & (stretches.right <= x), beside & (stretches.left >= x)
            if min(left.sum(), right.sum()) < MIN_LINES or (parting := (left.tobytes(), right.tobytes())) in tried:
                continue
            tried.add(parting)
            bridges = int(np.count_nonzero(beside & ~left & ~right))
            # The network joins the two sides where a line comes close to the gutter; where most do, it is a word gap.
            if (lines := _lines_beside(stretches[left], stretches[right], x, height)) >= max(MIN_LINES, bridges):
                gutters.append(Gutter(lines, int(beside.sum()), x, top, bottom))
    return max(gutters, default=None)


def _lines_beside(left: Spans, right: Spans, x: float, height: float) -> int:
    """How many lines of running text face each other across `x`; 0 if that is no gutter."""
    # Blocks that lie one above the other, like a letter's two addresses, are not columns.
    first, last = max(left.y.min(), right.y.min()) - height, min(left.y.max(), right.y.max()) + height
    left, right = (side[(side.y >= first) & (side.y <= last)] for side in (left, right))
    if min(len(left), len(right)) < MIN_LINES or np.median(left.printed) > PRINTED > np.median(right.printed):
        return 0
    sides = _rows(left, x - left.right, height), _rows(right, right.left - x, height)
    gutter = sum(float(np.median([row[0, 0] for row in rows])) for rows in sides)
    space, counts = min(MAX_SPACE_IN_GUTTERS * gutter, MAX_SPACE_IN_HEIGHTS * height), []
    for rows in sides:
        prose = sum(_unbroken(row, space) >= MIN_PROSE_IN_HEIGHTS * height for row in rows)
        counts.append(prose * (2 * prose > len(rows)))
    return min(counts) if min(counts) * gutter >= MIN_GUTTER_AREA * height else 0


def _rows(side: Spans, distances: Floats, height: float) -> list[Floats]:
    """For each row, stretch x 2: how far both ends of its stretches are from the gutter, nearest first."""
    order = np.argsort(side.y)
    ends = np.column_stack((distances, distances + side.right - side.left))[order]
    return [np.sort(row, axis=0) for row in np.split(ends, 1 + np.flatnonzero(np.diff(side.y[order]) > height))]


def _unbroken(row: Floats, space: float) -> float:
    """The length of a row up to its first gap that is wider than `space`."""
    return float(row[np.argmax(np.append(row[1:, 0], np.inf) - row[:, 1] > space), 1] - row[0, 0])
