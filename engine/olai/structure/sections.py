"""Finds the parts of a page that are not read line by line: tables, and blocks that stand side by side.

Rules that meet make a table. Elsewhere, a band of rows with gutters in common is a table, or columns, or a form's
labels and answers, by what its columns hold.
"""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from statistics import median

from olai.geometry import Box
from olai.structure.alignment import Row, bands, box_of, columns_of, gutters, rows_of
from olai.structure.phrases import Index, Phrase, StraightPage, centred_in, middle_x, middle_y, shared_width
from olai.structure.ruling import Lattice, Ruling
from olai.structure.tables import Tabulated, tabulate
from olai.structure.vocabulary import is_label

Section = Tabulated | list[Phrase]
"""A table, or the lines of a column."""

MOST = 0.6
MANY = 0.4
"""The shares of a column's phrases, or of a table's rows or cells, that these words stand for below."""
FEWEST_FILLED = 4
"""Cells of a ruled table."""
SPILLING_SHARE = 0.2
"""Of its filled cells: those whose writing may run out of them."""
STUB_SHARE = 0.8
"""Of its rows: those that have a name beside them, if the names are its first column."""
FULL_WIDTH = 0.9
"""The share of a band's width that a table's own rules cover."""
RISE_IN_HEIGHTS = 4
"""A line that is this far above the one before it starts the next column of running text."""
PROSE_WORDS = 6
"""In a line of running text."""
WRITTEN_GUTTER_IN_HEIGHTS = 3
"""The narrowest gutter between blocks of handwriting."""
WIDE_GUTTER_IN_HEIGHTS = 5
"""One so wide needs only two rows beside it, not three."""
RAGGED_IN_HEIGHTS = 1.5
"""How far a column's lines may usually be from its edge."""
ANSWERS_START = 0.4
"""Of the text's width. A second column that starts further left holds the answers to the first."""


@dataclass(frozen=True)
class Finder:
    page: StraightPage
    ruling: Ruling

    def sections(self, lines: list[list[Phrase]]) -> Iterator[list[Section]]:
        """Each list is read in its order, and no phrase is in two."""
        height = self.page.height
        index, taken = Index((one for line in lines for one in line), lambda one: one.box, height), set[Phrase]()
        for lattice in sorted(self.ruling.lattices(), key=lambda one: one.box.width * one.box.height):
            near = [one for one in index.touching(lattice.box.widened(lattice.box.width, 0)) if one not in taken]
            lattice = self._with_stub(self._without_captions(lattice, near), near)
            inside = [phrase for phrase in near if centred_in(phrase.box, lattice.box)]
            if len(lattice.xs) < 3 or not inside:
                continue
            if self._is_table(table := tabulate(inside, lattice, self.ruling, height)):
                taken.update(inside)
                yield [table]
        flows: list[list[Phrase]] = [[]]
        for before, line in pairwise([*lines[:1], *lines]):
            if line[0].box.bottom < before[0].box.y - RISE_IN_HEIGHTS * height:
                flows.append([])
            flows[-1] += [phrase for phrase in line if phrase not in taken]
        if len(flows) > 1:  # The long cells of a table may have been taken for columns of text.
            for band in self._bands([phrase for flow in flows for phrase in flow]):
                if len(sections := self._unruled(band)) == 1:
                    taken.update(phrase for row in band for phrase in row)
                    yield sections
        for flow in flows:
            yield from filter(None, map(self._unruled, self._bands([one for one in flow if one not in taken])))

    def _bands(self, phrases: list[Phrase]) -> Iterator[list[Row]]:
        return bands(rows_of(phrases, self.page.height), self.ruling, self.page.height)

    def _has_gutter(self, phrases: list[Phrase]) -> bool:
        return bool(gutters(rows_of(phrases, self.page.height), self.page.height))

    def _is_table(self, table: Tabulated) -> bool:
        """Lined paper with a margin makes a lattice too, and so do the boxes of a form."""
        filled = {span: box_of(lines) for span, lines in table.cells.items() if lines}
        in_row, slack = Counter(span.rows.start for span in filled).values(), self.page.height / 2
        spilling = sum(shared_width(box, table.box(span)) < box.width - slack for span, box in filled.items())
        rows, columns = len(table.lattice.ys) - 1, len(table.lattice.xs) - 1
        return (
            rows > 1
            and len(filled) >= FEWEST_FILLED
            and sum(count > 1 for count in in_row) >= MANY * len(in_row)
            and len(table.cells) >= MOST * rows * columns
            and spilling <= SPILLING_SHARE * len(filled)
        )

    def _without_captions(self, lattice: Lattice, near: list[Phrase]) -> Lattice:
        """A frame may also hold a title above the table, and notes below: lines of text with no wall among them."""

        def is_caption(top: int, bottom: int) -> bool:
            if any(self.ruling.is_drawn(Box(x, top, 0, bottom - top)) for x in lattice.xs[1:-1]):
                return False
            inside = [one for one in near if centred_in(one.box, lattice.box._replace(y=top, height=bottom - top))]
            return len(rows_of(inside, self.page.height)) != 1 and not self._has_gutter(inside)

        ys = list(lattice.ys)
        while len(ys) > 2 and is_caption(*ys[:2]):
            del ys[0]
        while len(ys) > 2 and is_caption(*ys[-2:]):
            del ys[-1]
        return Lattice(lattice.xs, ys)

    def _with_stub(self, lattice: Lattice, near: list[Phrase]) -> Lattice:
        """The rows' names may stand to the left of the rules."""
        box, rows = lattice.box, len(lattice.ys) - 1
        names = [one for one in near if one.box.right < box.x and box.y < middle_y(one.box) < box.bottom]
        if rows < 3 or not STUB_SHARE * rows <= len(names) <= rows or _is_prose(names) or self._has_gutter(names):
            return lattice
        return Lattice([box_of(names).x - 1, *lattice.xs], lattice.ys)

    def _unruled(self, band: list[Row]) -> list[Section]:
        """None for what is read across, as it was found."""
        height = self.page.height
        xs, phrases = gutters(band, height), [phrase for row in band for phrase in row]
        columns, box = columns_of(band, xs), box_of(phrases)
        if not xs or not all(column and _is_aligned(column, height) for column in columns):
            return []
        on_blanks = [_share(column, lambda one: bool(self.ruling.blank(one.box))) for column in columns]
        if any(_share(column, _touches_colon) >= MANY for column in columns) or max(on_blanks) - on_blanks[0] >= MOST:
            return []
        rules = [rule for rule in self.ruling.level.touching(box.widened(0, height)) if shared_width(rule, box) > 0]
        ruled = _is_printed(phrases) and sum(shared_width(rule, box) > FULL_WIDTH * box.width for rule in rules)
        for x, outer in ((xs[0], columns[0]), (xs[-1], columns[-1])):
            sides = columns_of(band, [x])
            if ruled < 3 and _is_prose(outer) and min(map(len, sides)) > len(outer) / 2:
                return [section for side in sides for section in self._side(side)]
        rows = sum(len(row) > 1 for row in band)
        if _are_tabular(columns, rows, ruled > 1):
            return [tabulate(phrases, self._lattice(band, box, rules), self.ruling, height)]
        if len(columns) == 2 and self._are_blocks(columns[0], columns[1], rows):
            return [_lines(column) for column in columns]
        return []

    def _side(self, phrases: list[Phrase]) -> Iterator[Section]:
        """One side of a gutter, which may hold tables of its own."""
        rows, done = rows_of(phrases, self.page.height), 0
        for band in () if _is_prose(phrases) else self._bands(phrases):
            if sections := self._unruled(band):
                start = rows.index(band[0], done)
                yield _lines([phrase for row in rows[done:start] for phrase in row])
                yield from sections
                done = start + len(band)
        yield _lines([phrase for row in rows[done:] for phrase in row])

    def _lattice(self, band: list[Row], box: Box, rules: list[Box]) -> Lattice:
        """The outer borders, and one rule for each two lines that have some between them."""
        outer = box.widened(self.page.height / 2, self.page.height / 4)
        levels = self.ruling.levels(rules)
        below = {bisect(levels, middle_y(box_of(row))) for row in band}
        inner = [levels[index] for index in sorted(below)[:-1]]
        return Lattice([outer.x, outer.right], [outer.y, *inner, outer.bottom])

    def _are_blocks(self, left: list[Phrase], right: list[Phrase], rows: int) -> bool:
        """Whether two columns of short lines are read one after the other, as addresses are, or across."""
        gutter, printed = (box_of(right).x - box_of(left).right) / self.page.height, _is_printed(left + right)
        if gutter < (1 if printed else WRITTEN_GUTTER_IN_HEIGHTS) or rows < (
            2 if gutter > WIDE_GUTTER_IN_HEIGHTS else 3
        ):
            return False
        if all(_share(side, lambda one: ":" in one.text) >= MOST for side in (left, right)):
            return True
        filled_in = _is_printed(left) and not _is_printed(right)
        close = median(one.box.x for one in right) < self._text.x + ANSWERS_START * self._text.width
        labels = _share(left, lambda one: is_label(one.text)) >= MANY or _share(left, _is_bullet) >= MOST
        return not (filled_in or close or labels)

    @cached_property
    def _text(self) -> Box:
        return box_of(self.page.lines)


def _lines(phrases: list[Phrase]) -> list[Phrase]:
    """Joined again into the lines that they were cut from, which may slope or curve."""
    ordered = sorted(phrases, key=lambda phrase: (phrase.words[0].line, phrase.box.x))
    return [Phrase.joined(own) for _, own in groupby(ordered, lambda phrase: phrase.words[0].line)]


def _are_tabular(columns: list[list[Phrase]], rows: int, ruled: bool) -> bool:
    """Figures and print each make chance less likely, and so need a row fewer."""
    phrases = [phrase for column in columns for phrase in column]
    figures = any(_share(column, lambda one: one.is_figure) >= MOST for column in columns[1:])
    if len(columns) == 2:
        return rows >= 3 and (figures or ruled) and _share(columns[0], _is_bullet) < MOST
    dense = 2 * len(phrases) >= len(columns) * rows and (figures or min(map(len, columns)) >= MOST * rows)
    return dense and rows >= 4 - figures - _is_printed(phrases)


def _share(phrases: list[Phrase], test: Callable[[Phrase], bool]) -> float:
    return sum(map(test, phrases)) / len(phrases)


def _is_aligned(column: list[Phrase], height: float) -> bool:
    """On the left, the right or the middle."""
    for places in zip(*((one.box.x, one.box.right, middle_x(one.box)) for one in column), strict=True):
        usual = median(places)
        if median(abs(place - usual) for place in places) < RAGGED_IN_HEIGHTS * height:
            return True
    return False


def _is_printed(phrases: list[Phrase]) -> bool:
    return _share(phrases, lambda one: one.printed) >= MOST


def _is_prose(lines: list[Phrase]) -> bool:
    running = _share(lines, lambda line: len(line.words) >= PROSE_WORDS and not line.text[:1].isupper())
    return len(lines) > 3 and running > MANY


def _touches_colon(phrase: Phrase) -> bool:
    """As a form's label or its answer does."""
    return phrase.text.endswith(":") or phrase.text.startswith(":")


def _is_bullet(phrase: Phrase) -> bool:
    """Or the number of an item in a list."""
    return bool(re.fullmatch(r"\D?|\(?\w{1,3}[.)]", phrase.text))
