"""Finds the parts of a page that are not read line by line: tables, and blocks that stand side by side.

Rules that meet make a table. Elsewhere, a band of rows with gutters in common is a table, or columns, or a form's
labels and answers, by what its columns hold.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from olai.geometry import Box
from olai.structure.alignment import Row, box_of, columns_of, gutters, rows_of
from olai.structure.neighbours import Index
from olai.structure.phrases import Phrase, StraightPage, centred_in, middle_x, middle_y, shared_width
from olai.structure.ruling import Lattice, Ruling
from olai.structure.tables import Tabulated, tabulate
from olai.structure.vocabulary import is_label

Section = Tabulated | list[Phrase]
"""A table, or the lines of a column."""

FEWEST_FILLED = 4
"""Cells of a ruled table."""
SEVERAL_SHARE = 0.4
"""Of its rows that have any writing: those with more than one cell filled."""
SPILLING_SHARE = 0.2
"""Of its filled cells: those whose writing may run out of them."""
REGULAR_SHARE = 0.6
"""A table has this many cells for each place in its lattice. The boxes of a form line up less."""
RISE_IN_HEIGHTS = 4
"""A line that is this far above the one before it starts the next column of running text."""
BLANK_IN_HEIGHTS = (1.3, 4)
"""A band ends at a blank of the first height if its columns change there, and at one of the second in any case."""
MOST_LONE_LINES = 4
"""In a band, one after another."""
PROSE_WORDS = 6
WRITTEN_GUTTER_IN_HEIGHTS = 3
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
            near = [
                phrase for phrase in index.touching(lattice.box.widened(lattice.box.width, 0)) if phrase not in taken
            ]
            if found := self._ruled(lattice, near):
                taken.update(found[1])
                yield [found[0]]
        flows: list[list[Phrase]] = [[]]
        for before, line in pairwise([*lines[:1], *lines]):
            if line[0].box.bottom < before[0].box.y - RISE_IN_HEIGHTS * height:
                flows.append([])
            flows[-1] += [phrase for phrase in line if phrase not in taken]
        if len(flows) > 1:  # The long cells of a table may have been taken for columns of text.
            for band in self._bands(rows_of([phrase for flow in flows for phrase in flow], height)):
                if len(sections := self._unruled(band)) == 1:
                    taken.update(phrase for row in band for phrase in row)
                    yield sections
        for flow in flows:
            for band in self._bands(rows_of([phrase for phrase in flow if phrase not in taken], height)):
                if sections := self._unruled(band):
                    yield sections

    def _ruled(self, lattice: Lattice, near: list[Phrase]) -> tuple[Tabulated, list[Phrase]] | None:
        lattice = self._with_stub(self._without_captions(lattice, near), near)
        if len(lattice.xs) < 3 or len(lattice.ys) < 2:
            return None
        inside = [phrase for phrase in near if centred_in(phrase.box, lattice.box)]
        if len(inside) < FEWEST_FILLED:
            return None
        table = tabulate(inside, lattice, self.ruling, self.page.height)
        return (table, inside) if self._is_table(table) else None

    def _is_table(self, table: Tabulated) -> bool:
        """Lined paper with a margin makes a lattice too, and so do the boxes of a form."""
        filled = {span: box_of(lines) for span, lines in table.cells.items() if lines}
        in_row = Counter(span.rows.start for span in filled).values()
        slack = self.page.height / 2
        spilling = sum(shared_width(box, table.box(span)) < box.width - slack for span, box in filled.items())
        places = (len(table.lattice.ys) - 1) * (len(table.lattice.xs) - 1)
        return (
            len(table.lattice.ys) > 2
            and len(filled) >= FEWEST_FILLED
            and sum(count > 1 for count in in_row) >= SEVERAL_SHARE * len(in_row)
            and len(table.cells) >= REGULAR_SHARE * places
            and spilling <= SPILLING_SHARE * len(filled)
        )

    def _without_captions(self, lattice: Lattice, near: list[Phrase]) -> Lattice:
        """A frame may also hold a title above the table, and notes below: lines of text with no wall among them."""

        def is_caption(top: int, bottom: int) -> bool:
            if any(self.ruling.is_drawn(Box(x, top, 0, bottom - top)) for x in lattice.xs[1:-1]):
                return False
            band = lattice.box._replace(y=top, height=bottom - top)
            rows = rows_of([phrase for phrase in near if centred_in(phrase.box, band)], self.page.height)
            return len(rows) != 1 and not gutters(rows, self.page.height)

        ys = list(lattice.ys)
        while len(ys) > 1 and is_caption(*ys[:2]):
            del ys[0]
        while len(ys) > 1 and is_caption(*ys[-2:]):
            del ys[-1]
        return Lattice(lattice.xs, ys)

    def _with_stub(self, lattice: Lattice, near: list[Phrase]) -> Lattice:
        """The rows' names may stand to the left of the rules."""
        box, rows = lattice.box, len(lattice.ys) - 1
        names = [one for one in near if one.box.right < box.x and box.y < middle_y(one.box) < box.bottom]
        if (
            rows < 3
            or not 0.8 * rows <= len(names) <= rows
            or _is_prose(names)
            or gutters(rows_of(names, self.page.height), self.page.height)
        ):
            return lattice
        return Lattice([box_of(names).x - 1, *lattice.xs], lattice.ys)

    def _bands(self, rows: list[Row]) -> Iterator[list[Row]]:
        band: list[Row] = []
        lone: list[Row] = []
        for before, row in pairwise([*rows[:1], *rows]):
            blank = (box_of(row).y - box_of(before).bottom) / self.page.height
            if band and not self._goes_on(band[-1], row, blank, len(lone)):
                yield self._completed(band, lone)
                band, lone = [], []
            if len(row) > 1:
                band, lone = [*(band or self._heads(lone, row)), *(lone if band else ()), row], []
            else:
                lone.append(row)
        if band:
            yield self._completed(band, lone)

    def _goes_on(self, last: Row, row: Row, blank: float, lone: int) -> bool:
        """Whether `row` belongs to the band whose last row of several phrases is `last`."""
        if blank > BLANK_IN_HEIGHTS[1]:
            return False
        bridged = _bridged(last, row), _bridged(row, last)
        if len(row) == 1:  # An item's name may run under its figures, but not under the last.
            return lone < MOST_LONE_LINES * 2 and not _bridged(last if blank > BLANK_IN_HEIGHTS[0] else last[-2:], row)
        shared = any(
            min(b.box.x, d.box.x) > max(a.box.right, c.box.right) for a, b in pairwise(last) for c, d in pairwise(row)
        )
        return shared and not all(bridged) and not (any(bridged) and blank > BLANK_IN_HEIGHTS[0])

    def _heads(self, lone: list[Row], first: Row) -> list[Row]:
        """The lines just above a band that belong to one of its later columns."""
        heads: list[Row] = []
        for row in reversed(lone[-MOST_LONE_LINES:]):
            blank = box_of(heads[0] if heads else first).y - row[0].box.bottom
            if blank > BLANK_IN_HEIGHTS[0] * self.page.height or row[0].box.x < first[0].box.right:
                break
            heads.insert(0, row)
        return heads

    def _completed(self, band: list[Row], lone: list[Row]) -> list[Row]:
        """With the lines by which one column runs on below the others."""
        pitch = median([box_of(b).y - box_of(a).y for a, b in pairwise(band)] or [0])
        last = band[-1]
        for row in lone:
            if _bridged(last, row):
                break
            upper, lower = box_of(band[-1]), row[0].box
            if lower.y - upper.y > 1.3 * pitch or any(
                r.width > box_of(band[0]).width * 0.8 for r in self.ruling.between(upper, lower)
            ):
                break
            band = [*band, row]
        return band

    def _unruled(self, band: list[Row]) -> list[Section]:
        xs, height = gutters(band, self.page.height), self.page.height
        if not xs:
            return []
        columns, phrases = columns_of(band, xs), [phrase for row in band for phrase in row]
        full = sum(len(row) > 1 for row in band)
        if not all(columns) or not all(_is_aligned(column, height) for column in columns):
            return []
        for x, prose in ((xs[0], columns[0]), (xs[-1], columns[-1])):
            sides = columns_of(band, [x])
            if _is_prose(prose) and min(map(len, sides)) > len(prose) / 2 and not _share(sides[0], _ends_label) > 0.3:
                return [section for side in sides for section in self._side(side)]
        if any(_share(column, _ends_label) >= 0.4 or _share(column, _starts_answer) >= 0.4 for column in columns):
            return []
        box = box_of(phrases)
        rules = [rule for rule in self.ruling.level.touching(box.widened(0, height)) if shared_width(rule, box) > 0]
        ruled = sum(shared_width(rule, box) > 0.9 * box.width for rule in rules) > 1
        figures = any(_share(column, lambda one: one.is_figure) >= 0.6 for column in columns[1:])
        printed = _share(phrases, lambda one: one.printed) > 0.5
        if len(columns) == 2 and _share(columns[0], _is_bullet) > 0.6:
            return []
        if len(columns) > 2:
            dense = len(phrases) >= 0.5 * len(columns) * full
            is_table = dense and full >= (2 if figures and printed else 3 if figures or printed else 4)
        else:
            is_table = full >= 3 and (figures or (ruled and printed))
        if is_table:
            margin = round(height / 2)
            outer = Box.around([box.widened(margin, margin / 2)])
            return [
                tabulate(
                    phrases, Lattice([outer.x, outer.right], self._ruled_rows(band, rules, outer)), self.ruling, height
                )
            ]
        if len(columns) == 2 and self._are_blocks(columns[0], columns[1], full):
            return [list(map(Phrase.joined, rows_of(column, height))) for column in columns]
        return []

    def _side(self, phrases: list[Phrase]) -> Iterator[Section]:
        """One side of a gutter, which may hold tables of its own."""
        rows = rows_of(phrases, self.page.height)
        done = 0
        for band in () if _is_prose(phrases) else self._bands(rows):
            if sections := self._unruled(band):
                start = rows.index(band[0], done)
                yield list(map(Phrase.joined, rows[done:start]))
                yield from sections
                done = start + len(band)
        yield list(map(Phrase.joined, rows[done:]))

    def _ruled_rows(self, band: list[Row], rules: list[Box], outer: Box) -> list[int]:
        """The outer borders, and one rule for each two lines that have some between them."""
        levels, middles = self.ruling.levels(rules), [middle_y(box_of(row)) for row in band]
        inner = (next((y for y in levels if upper < y < lower), None) for upper, lower in pairwise(middles))
        return [outer.y, *(y for y in inner if y is not None), outer.bottom]

    def _are_blocks(self, left: list[Phrase], right: list[Phrase], rows: int) -> bool:
        """Whether two columns of short lines are read one after the other, as addresses are, or across."""
        height, start = self.page.height, median(one.box.x for one in right)
        text = box_of(self.page.lines)
        printed = [_share(side, lambda one: one.printed) > 0.5 for side in (left, right)]
        gutter = box_of(right).x - box_of(left).right
        if gutter < (1 if all(printed) else WRITTEN_GUTTER_IN_HEIGHTS) * height or rows < (
            2 if gutter > 5 * height else 3
        ):
            return False
        paired = all(_share(side, lambda one: ":" in one.text) > 0.5 for side in (left, right))
        answers = printed == [True, False] or _share(left, lambda one: is_label(one.text)) >= 0.3
        return paired or not (answers or start < text.x + ANSWERS_START * text.width)


def _share(phrases: list[Phrase], test: Callable[[Phrase], bool]) -> float:
    return sum(map(test, phrases)) / len(phrases)


def _bridged(row: Row, other: Row) -> int:
    """How many gaps of `row` a phrase of `other` runs across."""
    return sum(any(p.box.x < one.box.right and two.box.x < p.box.right for p in other) for one, two in pairwise(row))


def _is_aligned(column: list[Phrase], height: float) -> bool:
    """On the left, the right or the middle."""
    for edge in (lambda box: box.x, lambda box: box.right, middle_x):
        places = [edge(phrase.box) for phrase in column]
        usual = median(places)
        if median(abs(place - usual) for place in places) < RAGGED_IN_HEIGHTS * height:
            return True
    return False


def _is_prose(lines: list[Phrase]) -> bool:
    running = _share(lines, lambda line: len(line.words) >= PROSE_WORDS and not line.text[:1].isupper())
    return len(lines) > 3 and running > 0.4


def _ends_label(phrase: Phrase) -> bool:
    return phrase.text.endswith(":")


def _starts_answer(phrase: Phrase) -> bool:
    return phrase.text.startswith(":")


def _is_bullet(phrase: Phrase) -> bool:
    """Or an item's number."""
    return len(phrase.text) <= 1 or (len(phrase.text) <= 4 and phrase.text[-1] in ".)")
