"""Labels and their answers.

A label shows itself by a colon, by an answer that is handwritten or stands on a blank line, by its words, or by its
place in a box or a table. The surest labels take their answers first, and no words serve twice.
"""

from collections import defaultdict
from collections.abc import Iterator

from olai.geometry import Box
from olai.results import Block, Pair, Table, TableCell, TickBox
from olai.structure.phrases import Phrase, StraightPage, middle_y
from olai.structure.ruling import Ruling
from olai.structure.segments import LONGEST_KEY, Segment, Segments
from olai.structure.ticks import labelled_ticks
from olai.structure.vocabulary import is_label

BESIDE_IN_HEIGHTS = 40
"""How far to the right of its label an answer may start."""
NEAR_IN_HEIGHTS = 3
"""The widest gap within an answer."""
UNDER_IN_HEIGHTS = 2.5
"""How far below its label an answer may start; twice that on a blank line."""
LEADING_IN_HEIGHTS = 1.2
"""The most space between the lines of an answer; twice that on blank lines."""
INDENT_IN_HEIGHTS = 1.5
"""Lines that start this close are aligned."""
RUNNING_WORDS = 5
"""So many words may be running text."""
SMALL_PRINT = 0.85
"""The height of a box's caption, at most, against its answer's."""
GUESSED = 0.8
"""The confidence that a label with no colon is one."""
LEGIBLE = 0.3
"""Words that were read with less confidence are not guessed to be a label."""


def find_pairs(page: StraightPage, blocks: list[Block], tables: list[Table]) -> list[Pair]:
    """In the order of their labels."""
    return _Pairing(page, blocks, tables).pairs()


class _Pairing:
    def __init__(self, page: StraightPage, blocks: list[Block], tables: list[Table]) -> None:
        self._page = page
        self._ruling = Ruling(page)
        self._segments = Segments(page, self._ruling)
        self._indent = round(INDENT_IN_HEIGHTS * page.height)
        self._tables = tables
        self._block_of = {glyph: number for number, block in enumerate(blocks) for glyph in block.glyphs}
        self._used = set[Segment]()
        self._answers = dict[Segment, list[Segment]]()
        cells = {glyph: (n, cell) for n, table in enumerate(tables) for cell in table.cells for glyph in cell.glyphs}
        self._cells: dict[Segment, tuple[int, TableCell]] = {
            one: cells[first] for one in self._segments.all for first in one.glyphs[:1] if first in cells
        }

    def pairs(self) -> list[Pair]:
        ticks = {label: tick for tick, label, _ in labelled_ticks(self._page.marks.tick_boxes, self._segments)}
        self._used.update(ticks)
        for key, answer in self._in_tables():
            self._take(key, answer)
        for find in (self._colon_beside, self._plain_beside, self._colon_under, self._plain_under):
            for key in self._segments.all:
                if key not in self._used and (found := find(key)):
                    self._take(key, [found])
        for key, answer in self._answers.items():
            self._extend(key, answer)
        keys = [key for key in self._segments.all if key in ticks or key in self._answers or key.colon]
        return [self._ticked(key, ticks[key]) if key in ticks else self._answered(key) for key in keys]

    def _take(self, key: Segment, answer: list[Segment]) -> None:
        if key not in self._used and all(map(self._is_free, answer)):
            self._used.update((key, *answer))
            self._answers[key] = answer

    def _is_free(self, segment: Segment) -> bool:
        return not segment.colon and segment not in self._used

    def _ticked(self, key: Segment, tick: TickBox) -> Pair:
        return Pair(
            kind="checkbox",
            key=key.label,
            value=str(tick.ticked).lower(),
            key_box=key.source_box,
            value_box=self._page.source_box(tick.box),
            confidence=min(key.confidence, tick.confidence),
            key_glyphs=key.glyphs,
        )

    def _answered(self, key: Segment) -> Pair:
        label, value = Segment.joined(self._label_lines(key)), Phrase.joined(self._answers.get(key, []))
        return Pair(
            key=label.label,
            value=value.text,
            key_box=label.source_box,
            value_box=value.source_box if value.words else None,
            confidence=round(min(label.confidence, value.confidence) * (1 if key.colon else GUESSED), 4),
            key_glyphs=label.glyphs,
            value_glyphs=value.glyphs,
        )

    def _in_tables(self) -> Iterator[tuple[Segment, list[Segment]]]:
        """A row of just a name and an entry is a pair. So is each column of a table with one row under its headings."""
        filled = [defaultdict[int, dict[int, list[Segment]]](dict) for _ in self._tables]
        for segment, (number, cell) in self._cells.items():
            filled[number][cell.row].setdefault(cell.column, []).append(segment)
        for table, by_row in zip(self._tables, filled, strict=True):
            rows = [dict(sorted(row.items())) for _, row in sorted(by_row.items())]
            if len(rows) == 2 and table.columns > 2 and all(_may_name(cell[-1]) for cell in rows[0].values()):
                couples = [(name, rows[1][column]) for column, name in rows[0].items() if column in rows[1]]
            else:
                twos = (tuple(row.values()) for row in rows if len(row) == 2)
                couples = [(name, entry) for name, entry in twos if table.columns == 2 or is_label(name[-1].label)]
            for name, entry in couples:
                if _may_name(name[-1]) and not is_label(entry[0].text) and all(map(self._is_free, name[:-1])):
                    yield name[-1], entry

    def _in_list(self, segment: Segment) -> bool:
        """Whether it is in a table whose cells are entries, not a form's boxes."""
        table = self._tables[self._cells[segment][0]] if segment in self._cells else None
        return bool(table and table.rows > 2 and table.columns > 2)

    def _beside(self, key: Segment) -> Segment | None:
        """Its neighbour on the right, unless that is the next label."""
        answer = self._segments.beside(key.box, BESIDE_IN_HEIGHTS)
        after = answer and not answer.blank and _may_name(answer) and self._segments.beside(answer.box, NEAR_IN_HEIGHTS)
        return None if answer and after and not after.colon and self._fills_blank(answer, after) else answer

    def _under(self, key: Segment) -> Segment | None:
        zone = key.box._replace(width=key.box.width + 2 * self._indent)
        answer = self._segments.under(zone, 2 * UNDER_IN_HEIGHTS)
        if not answer or is_label(answer.text) or answer.box.x < key.box.x - 2 * self._indent:
            return None
        return answer if answer.blank or answer.box.y - zone.bottom < UNDER_IN_HEIGHTS * self._page.height else None

    def _fills_blank(self, key: Segment, answer: Segment) -> bool:
        """Whether it is on a line that starts after the label."""
        return bool(answer.blank and not key.blank and answer.blank.x > key.box.right - self._indent)

    def _colon_beside(self, key: Segment) -> Segment | None:
        return self._beside(key) if key.colon else None

    def _colon_under(self, key: Segment) -> Segment | None:
        return self._under(key) if key.colon else None

    def _plain_beside(self, key: Segment) -> Segment | None:
        if key.colon or not _may_name(key) or not (answer := self._beside(key)) or is_label(answer.text):
            return None
        if is_label(key.text):
            return None if self._in_list(key) and answer.printed and not answer.is_figure else answer
        if not key.printed or self._in_list(key) or key.confidence < LEGIBLE:
            return None
        written_in = not answer.printed and answer.box.x - key.box.right > self._indent
        filled_in = written_in or key.leads or self._fills_blank(key, answer)
        return answer if filled_in or self._is_listed(key, answer) else None

    def _is_listed(self, key: Segment, answer: Segment) -> bool:
        """Whether the two have their row to themselves, and it ends in a number or lines up with another such row."""
        if not self._fill_row(key, answer):
            return False
        if answer.is_figure:
            return sum(map(str.isdigit, answer.text)) > 1
        for name in filter(None, (self._segments.under(key.box, UNDER_IN_HEIGHTS, above=up) for up in (False, True))):
            entry = self._segments.beside(name.box, BESIDE_IN_HEIGHTS)
            alike = entry and self._aligned(key, name) and self._aligned(answer, entry)
            if entry and alike and self._fill_row(name, entry) and not is_label(entry.text):
                return True
        return False

    def _fill_row(self, key: Segment, answer: Segment) -> bool:
        """Addresses side by side do not, since they are two blocks."""
        blocks = {self._block_of.get(glyph) for glyph in (*key.glyphs[:1], *answer.glyphs[:1])}
        before = self._segments.beside(key.box, BESIDE_IN_HEIGHTS, left=True)
        alone = not before and not self._segments.beside(answer.box, BESIDE_IN_HEIGHTS)
        return alone and len(blocks) == 1 and len(key.words) <= RUNNING_WORDS and _may_name(key)

    def _aligned(self, one: Segment, other: Segment) -> bool:
        return abs(one.box.x - other.box.x) < self._indent

    def _plain_under(self, key: Segment) -> Segment | None:
        if key.colon or not (key.printed and _may_name(key)) or not (answer := self._under(key)):
            return None
        parted, unlike = self._ruling.between(key.box, answer.box), key.height < SMALL_PRINT * answer.height
        if self._opens_box(key) and not parted and (unlike or not answer.printed):
            return answer
        if self._in_list(key) or key.confidence < LEGIBLE:
            return None
        on_blank = answer.blank and not key.blank and not parted and key.text.isupper() != answer.text.isupper()
        return answer if on_blank or is_label(key.text) else None

    def _opens_box(self, segment: Segment) -> bool:
        """Whether it is in the top left corner of one."""
        box, reach = segment.box, self._indent
        above, before = Box(box.x, box.y - reach, 0, reach), Box(box.x - reach, round(middle_y(box)), reach, 0)
        return bool(self._ruling.level.touching(above) and self._ruling.upright.touching(before))

    def _extend(self, key: Segment, answer: list[Segment]) -> None:
        """Add the rest of the answer's line, and the lines to which it wraps."""
        line = answer[-1:]
        while line:
            while (after := self._segments.beside(line[-1].box, NEAR_IN_HEIGHTS)) and self._may_follow(line[-1], after):
                line.append(after)
                answer.append(after)
                self._used.add(after)
            line = self._next_line(key, answer[0], Phrase.joined(line), blank=bool(line[0].blank))
            answer += line
            self._used.update(line)

    def _may_follow(self, last: Segment, other: Segment) -> bool:
        same_cell = self._cells.get(last) == self._cells.get(other)
        walled = self._ruling.parts_across(last.box, other.box)
        return self._is_free(other) and same_cell and not walled and not is_label(other.text)

    def _next_line(self, key: Segment, start: Segment, line: Phrase, *, blank: bool) -> list[Segment]:
        """It starts under the answer's `start`, or under the label if it is running text."""
        below = self._segments.under(line.box, LEADING_IN_HEIGHTS * (1 + blank))
        if not below or start.is_figure or not self._may_follow(start, below):
            return []
        on_blanks = blank and below.blank
        before = self._segments.beside(below.box, BESIDE_IN_HEIGHTS, left=True)
        if (before and before.box.right > key.box.x) or (self._ruling.between(line.box, below.box) and not on_blanks):
            return []
        runs_on = len(line.words) >= RUNNING_WORDS and (below.text[:1].islower() or on_blanks)
        return [below] if self._aligned(below, start) or (runs_on and below.box.x > key.box.x - self._indent) else []

    def _label_lines(self, key: Segment) -> list[Segment]:
        """With those above it, if it wraps: in capitals throughout, or going on in lower case."""
        lines = [key]
        while above := self._segments.under(lines[0].box, LEADING_IN_HEIGHTS, above=True):
            first = lines[0]
            reads_on = first.text[:1].islower() or (first.text.isupper() and above.text.isupper())
            aligned = self._aligned(above, first) and not self._ruling.between(above.box, first.box)
            if not (reads_on and aligned and self._is_free(above) and _may_name(above)) or is_label(above.text):
                break
            self._used.add(above)
            lines.insert(0, above)
        return lines


def _may_name(segment: Segment) -> bool:
    short = len(segment.words) <= LONGEST_KEY and len(segment.label) > 1
    return short and not segment.is_figure and not segment.text[:1].islower() and not segment.text.endswith(",")
