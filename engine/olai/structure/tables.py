"""Makes a table of the phrases in a lattice.

Ruled and unruled tables differ only in how much of their lattice is drawn. White space supplies the borders that the
rules leave out, and cells span the borders that neither of them shows.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise, product, starmap
from statistics import median
from typing import NamedTuple

from olai.geometry import Box
from olai.structure.alignment import Row, box_of, columns_of, gutters, rows_of
from olai.structure.phrases import Phrase, Placed, middle_x, middle_y, shared_height
from olai.structure.ruling import Lattice, Ruling

Line = dict[range, Phrase]
"""By the columns that each phrase covers."""

SLACK_IN_HEIGHTS = 0.4
"""Writing may reach so far over a border and still be in one cell."""
SPACE_IN_HEIGHTS = 0.45
"""A phrase that runs across a gutter is cut if it has so wide a gap there."""
FEWEST_RECORDS = 3
"""So many lines that fill most columns, some with figures, between two rules are rows of their own."""
UNRULED_SHARE = 0.6
"""The same holds of any lines, if they are this share of the table's. A gutter between walls parts as many."""

LEADING_IN_HEIGHTS = 1.2
"""The lines of one cell have no more space between them."""
WRAPPED_PITCH_SHARE = 0.8
"""Lines whose pitch is this share of the rows' are one cell's."""


class Span(NamedTuple):
    rows: range
    columns: range


@dataclass(frozen=True)
class Tabulated:
    lattice: Lattice
    cells: dict[Span, list[Phrase]]
    """Row by row, each with its lines."""

    def box(self, span: Span) -> Box:
        xs, ys = self.lattice
        x, y = xs[span.columns.start], ys[span.rows.start]
        return Box(x, y, xs[span.columns.stop] - x, ys[span.rows.stop] - y)


def tabulate(phrases: list[Phrase], ruled: Lattice, ruling: Ruling, height: float) -> Tabulated:
    """`ruled` has the outer borders, and any others that are already known."""
    xs = sorted([*ruled.xs, *_unruled_columns(phrases, ruled.xs, height)])
    phrases = list(_cut_at(phrases, xs, height))
    lattice = Lattice(xs, sorted({*ruled.ys, *_unruled_rows(phrases, Lattice(xs, ruled.ys), height)}))
    spans = _spans(phrases, lattice, ruled, ruling, height)
    span_at = {place: span for span in spans for place in product(*span)}
    inside: dict[Span, list[Phrase]] = {span: [] for span in spans}
    for phrase in phrases:
        inside[span_at[_place(phrase, lattice)]].append(phrase)
    return Tabulated(lattice, {span: list(map(Phrase.joined, rows_of(own, height))) for span, own in inside.items()})


def _slot(borders: list[int], at: float) -> int:
    return bisect(borders, at, 1, len(borders) - 1) - 1


def _place(phrase: Phrase, lattice: Lattice) -> tuple[int, int]:
    return _slot(lattice.ys, middle_y(phrase.box)), _slot(lattice.xs, middle_x(phrase.box))


def _slots(borders: list[int], start: int, stop: int, height: float) -> range:
    slack = min(SLACK_IN_HEIGHTS * height, (stop - start) / 2)
    return range(_slot(borders, start + slack), _slot(borders, stop - slack) + 1)


def _unruled_columns(phrases: list[Phrase], xs: list[int], height: float) -> Iterator[int]:
    for (left, right), column in zip(pairwise(xs), columns_of([phrases], xs[1:-1]), strict=True):
        rows = rows_of(column, height)
        fewest = max(round(UNRULED_SHARE * len(rows)), FEWEST_RECORDS) if len(xs) > 2 else 2
        yield from (x for x in gutters(rows, height, fewest) if left < x < right)


def _cut_at(phrases: list[Phrase], xs: list[int], height: float) -> Iterator[Phrase]:
    """A phrase that runs across a border is two, if it has a wide space there and the second part is in its place."""
    edges = [median([phrase.box.x for phrase in column] or [0]) for column in columns_of([phrases], xs[1:-1])]

    def apart(one: Placed, other: Placed) -> bool:
        column = _slot(xs, middle_x(other.box))
        if column == _slot(xs, middle_x(one.box)) or other.box.x - one.box.right < SPACE_IN_HEIGHTS * height:
            return False
        return abs(other.box.x - edges[column]) < SLACK_IN_HEIGHTS * height or Phrase([one, other]).is_figure

    return (part for phrase in phrases for part in phrase.cut(starmap(apart, pairwise(phrase.words))))


def _unruled_rows(phrases: list[Phrase], lattice: Lattice, height: float) -> Iterator[int]:
    """None if the rules part every row, for then all that lies between two of them is one."""
    between = defaultdict[int, list[Phrase]](list)
    for phrase in phrases:
        between[_place(phrase, lattice)[0]].append(phrase)
    bands = [rows_of(between[band], height) for band in sorted(between)]
    records = [[number for number, line in enumerate(lines) if _is_record(line)] for lines in bands]
    longest = max(map(len, bands)) / sum(map(len, bands))
    full = max(sum(_is_record(line) and 2 * len(line) >= len(lattice.xs) for line in lines) for lines in bands)
    if full < FEWEST_RECORDS and longest <= UNRULED_SHARE:
        return
    in_body = not any(records)
    for lines, own in zip(bands, records, strict=True):
        headings = 0 if in_body else min(own, default=len(lines))
        in_body |= bool(own)
        spread = [
            {_slots(lattice.xs, one.box.x, one.box.right, height): one for one in _one_a_column(line, lattice.xs)}
            for line in lines
        ]
        for upper, lower in pairwise(_joined_rows(spread, headings, height)):
            yield (box_of(upper).bottom + box_of(lower).y) // 2


def _one_a_column(line: Row, xs: list[int]) -> Row:
    return [Phrase.joined(own) for _, own in groupby(line, lambda phrase: _slot(xs, middle_x(phrase.box)))]


def _is_record(line: Row) -> bool:
    return any(phrase.is_figure for phrase in line[1:])


def _spans(phrases: list[Phrase], lattice: Lattice, ruled: Lattice, ruling: Ruling, height: float) -> list[Span]:
    """The cells. One spans a border that its writing crosses, or a rule that stops short of it."""
    xs, ys = lattice
    written, across, down = set[tuple[int, int]](), set[tuple[int, int]](), set[tuple[int, int]]()
    for phrase in phrases:
        row, column = _place(phrase, lattice)
        columns = _slots(xs, phrase.box.x, phrase.box.right, height)
        written.add((row, column))
        across.update(product([row], columns[:-1]))
        down.update(product(_slots(ys, phrase.box.y, phrase.box.bottom, height)[:-1], columns))
    walled, ruled_xs, ruled_ys = len(ruled.xs) > 2, set(ruled.xs), set(ruled.ys)

    def joins_right(row: int, column: int) -> bool:
        side = Box(xs[column + 1], ys[row], 0, ys[row + 1] - ys[row])
        return not ruling.is_drawn(side) and ((row, column) in across or side.x in ruled_xs)

    def joins_below(row: int, column: int) -> bool:
        side = Box(xs[column], ys[row + 1], xs[column + 1] - xs[column], 0)
        return not ruling.is_drawn(side) and ((row, column) in down or (walled and side.y in ruled_ys))

    spans, taken = [], set[tuple[int, int]]()
    for top, left in product(range(len(ys) - 1), range(len(xs) - 1)):
        if (top, left) in taken:
            continue
        right, bottom, filled = left + 1, top + 1, (top, left) in written
        while right < len(xs) - 1 and (top, right) not in taken and joins_right(top, right - 1):
            if filled and (top, right) in written:
                break
            filled, right = filled or (top, right) in written, right + 1
        columns = range(left, right)
        while bottom < len(ys) - 1 and all(joins_below(bottom - 1, column) for column in columns):
            if not all(joins_right(bottom, column) for column in columns[:-1]):
                break
            bottom += 1
        if sum(any((row, column) in written for column in columns) for row in range(top, bottom)) >= FEWEST_RECORDS:
            spans += [Span(range(row, row + 1), columns) for row in range(top, bottom)]  # A list, beside ruled rows.
        else:
            spans.append(Span(range(top, bottom), columns))
        taken.update(product(range(top, bottom), columns))
    return sorted(spans, key=lambda span: (span.rows.start, span.columns.start))


def _joined_rows(lines: list[Line], headings: int, height: float) -> list[Row]:
    """Lines joined wherever a cell wraps from one to the next. The first `headings` of them name the columns."""
    widths = defaultdict[range, int](int)
    for columns, phrase in (item for line in lines for item in line.items()):
        widths[columns] = max(widths[columns], phrase.box.width)
    levels = [middle_y(box_of(list(line.values()))) for line in lines if len(line) > 1]
    wrapping = _Wrapping(
        widths, WRAPPED_PITCH_SHARE * median([b - a for a, b in pairwise(levels)] or [0]), LEADING_IN_HEIGHTS * height
    )
    rows: list[Row] = []
    above: Line = {}
    for number, (line, below) in enumerate(pairwise([*lines, {}])):
        if not above or not (
            wrapping.heads_on(above, line) if number < headings else wrapping.runs_on(above, line, below)
        ):
            rows.append([])
            above = {}
        rows[-1] += line.values()
        above |= line
    return rows


@dataclass(frozen=True)
class _Wrapping:
    """In each method, `above` has the last phrase of each column in the row so far."""

    widths: dict[range, int]
    tight_pitch: float
    leading: float

    def heads_on(self, above: Line, line: Line) -> bool:
        """Headings wrap at will, but those under a wider one are a row of their own, and so is a section's title."""
        tiered = any(columns != other and set(columns) & set(other) for columns in line for other in above)
        if tiered or not self._is_close(above, line):
            return False
        return len(line) > 1 or min(columns.start for columns in line) > 0 or self.runs_on(above, line, {})

    def runs_on(self, above: Line, line: Line, below: Line) -> bool:
        if not self._is_close(above, line):
            return False
        lowest = max(above.values(), key=lambda phrase: middle_y(phrase.box))
        if shared_height(lowest.box, box_of(list(line.values()))) > 0 and not any(
            above[columns].is_figure for columns in line if columns in above
        ):
            return True
        stacked = [columns for columns in line if columns in above]
        if not stacked:  # The figures of an item may follow its name on the next line.
            return len(above) == 1 and len(line) > 1 and min(columns.start for columns in line) > 0
        return all(self._wraps(above, line, below, columns) for columns in stacked)

    def _is_close(self, above: Line, line: Line) -> bool:
        return box_of(list(line.values())).y - box_of(list(above.values())).bottom < self.leading

    def _wraps(self, above: Line, line: Line, below: Line, columns: range) -> bool:
        upper, lower = above[columns], line[columns]
        if upper.is_figure:
            return False
        reads_on = (len(line) == 1 or len(above) == 1) and _reads_on(upper, lower)
        if self._is_full(upper, lower, columns):  # A new row mostly starts in the first column.
            return columns.start > 0 or reads_on
        tight = middle_y(lower.box) - middle_y(upper.box) < self.tight_pitch
        # A line on its own describes the item above, unless it starts one whose figures are further down.
        following = below.get(columns)
        leads = following and self._is_full(lower, following, columns) and _reads_on(lower, following)
        return (tight and reads_on) or (len(line) == 1 and columns.start > 0 and not leads)

    def _is_full(self, upper: Phrase, lower: Phrase, columns: range) -> bool:
        """Whether the next word would not have fitted."""
        return upper.box.width + upper.height / 2 + lower.words[0].box.width > self.widths[columns]


def _reads_on(upper: Phrase, lower: Phrase) -> bool:
    """Only a capital or a digit shows a new start, and the Indic scripts have no capitals."""
    return not (lower.text[:1].isupper() or lower.text[:1].isdigit()) or upper.text.endswith((",", "-", "&", "/"))
