"""Labels and their answers, and tick boxes and their labels.

Each segment of a line is linked to its neighbours beside, under and above it. A link's weight adds up the evidence
that its key is a label and that the two belong together, less the evidence that its answer is a label too. The
heaviest links are taken first, and no words serve twice.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from olai.geometry import Box
from olai.results import Block, Pair, Table, TableCell, TickBox
from olai.structure.phrases import Phrase, StraightPage, is_figure, middle_x, middle_y, shared_width
from olai.structure.ruling import Ruling
from olai.structure.segments import LONGEST_KEY_IN_WORDS, Segment, Segments
from olai.structure.vocabulary import is_label

LEAST_WEIGHT = 3
"""Of a link that is taken."""

# Evidence that a segment is a label.
COLON = 7
BEFORE_BLANK = 4.5
KNOWN_WORDS = 3.5
ON_BLANK = -3
IN_RECORDS = -5
DOUBTFUL = -1
"""For each of: it is unknown handwriting, is illegible or long, or starts in lower case."""

# Evidence that two segments belong together.
FILLED_IN = 4.25
"""Handwriting beside print, or something unlike a caption in its box or on its line."""
LISTED = 4.1
"""They are a row of a list of names and entries, or a column of a table with one row."""
AFTER_COLON = 4
ENTRY = 0.5
"""The answer is a figure, is handwritten or stands on a blank."""
UNDER = -0.4

BESIDE_IN_HEIGHTS = 40
"""How far to the right of its label an answer may start."""
AFTER_COLON_IN_HEIGHTS = 4
NEAR_IN_HEIGHTS = 3
"""The widest gap within an answer."""
UNDER_IN_HEIGHTS = 2.5
"""How far below its label an answer may start; twice that on a blank line or in a box."""
LEADING_IN_HEIGHTS = 1.2
"""The most space between the lines of an answer; twice that on blank lines."""
INDENT_IN_HEIGHTS = 1.5
"""Lines that start this close are aligned."""
BOX_IN_HEIGHTS = 12
"""How far to the right of its caption an answer may start in a box."""
TICK_IN_HEIGHTS = 6
"""The widest gap between a tick box and its label, unless the box is alone at the end of its row."""
RUNNING_WORDS = 5
"""So many words may be running text."""
MIN_LABEL_SHARE = 0.25
"""Of a stack of aligned rows: with so many evident labels, the other rows have labels too."""
SMALL_PRINT = 0.85
"""The size of a caption, at most, against its answer's."""
LEAST_LEGIBLE_CONFIDENCE = 0.3
CONFIDENCE_WITHOUT_COLON = 0.8


class _Link(NamedTuple):
    weight: float
    key: Segment
    answer: Segment


def find_pairs(page: StraightPage, blocks: list[Block], tables: list[Table]) -> list[Pair]:
    """In the order of their labels."""
    return _Pairing(page, blocks, tables).pairs()


class _Pairing:
    def __init__(self, page: StraightPage, blocks: list[Block], tables: list[Table]) -> None:
        self._page = page
        self._ruling = Ruling(page)
        self._segments = Segments(page, self._ruling)
        self._indent = round(INDENT_IN_HEIGHTS * page.height)
        self._block_of = {glyph: number for number, block in enumerate(blocks) for glyph in block.glyphs}
        cells = {glyph: (table, cell) for table in tables for cell in table.cells for glyph in cell.glyphs}
        self._cells: dict[Segment, tuple[Table, TableCell]] = {
            one: cells[first] for one in self._segments.all for first in one.glyphs[:1] if first in cells
        }
        self._in_records = {glyph for table in tables for cell in _records(table) for glyph in cell.glyphs}
        self._next = {one: self._segments.beside(one.box, BESIDE_IN_HEIGHTS) for one in self._segments.all}
        self._labels = {one: self._as_label(one) for one in self._segments.all if self._may_name(one)}
        self._used = set[Segment]()

    def pairs(self) -> list[Pair]:
        ticks = dict(self._labelled_ticks())
        self._used.update(ticks)
        answers = dict[Segment, list[Segment]]()
        for _, key, answer in sorted(self._links(), key=lambda link: -link.weight):
            if key not in self._used and self._is_free(answer):
                self._used.update((key, answer))
                answers[key] = [answer]
        answers = {key: self._whole_answer(key, start) for key, (start,) in answers.items()}
        return [
            self._ticked(key, ticks[key]) if key in ticks else self._answered(key, answers.get(key, []))
            for key in self._segments.all
            if key in ticks or key in answers or (key.colon and key in self._labels)
        ]

    def _is_free(self, segment: Segment) -> bool:
        return not segment.colon and segment not in self._used

    def _may_name(self, segment: Segment) -> bool:
        """The middle of a sentence does not, even with a colon."""
        if len(segment.words) > LONGEST_KEY_IN_WORDS or segment.is_turned:
            return False
        above = segment.text[:1].islower() and self._segments.under(segment.box, LEADING_IN_HEIGHTS, above=True)
        if above and len(above.words) > RUNNING_WORDS and not is_label(segment.text.capitalize()):
            return False
        return segment.colon or (len(segment.label) > 1 and not segment.is_figure)

    def _as_label(self, segment: Segment) -> float:
        known = is_label(segment.text)
        doubts = (
            not (segment.printed or known),
            segment.confidence < LEAST_LEGIBLE_CONFIDENCE,
            len(segment.words) > RUNNING_WORDS,
            segment.text[:1].islower(),
        )
        if segment.colon:
            return COLON
        blank = BEFORE_BLANK if segment.leads or self._blank_after(segment) else ON_BLANK * self._fills_blank(segment)
        in_records = any(glyph in self._in_records for glyph in segment.glyphs[:1])
        return KNOWN_WORDS * known + blank + DOUBTFUL * sum(doubts) + IN_RECORDS * in_records

    def _blank_after(self, segment: Segment) -> Box | None:
        """A line to write on that starts between it and the next segment."""
        box, following = segment.box, self._next[segment]
        stop = following.box.x + self._indent if following else box.right + NEAR_IN_HEIGHTS * self._page.height
        rules = self._ruling.under(Box(box.right, box.y, max(round(stop) - box.right, 0), box.height))
        after = [rule for rule in rules if rule.x > box.right - min(self._indent, box.width / 2)]
        return None if segment.blank else min(after, default=None)

    def _fills_blank(self, segment: Segment) -> bool:
        """The rules of a table and the sides of a box run under labels too."""
        return bool(segment.blank) and segment not in self._cells and not self._opens_box(segment)

    def _links(self) -> list[_Link]:
        found = (self._beside(), self._under(), self._above())
        beside, under, above = ([*filter(None, map(self._weighed, links))] for links in found)
        # Down a form's lines, a caption stands between two answers. The way that pairs more of them is the form's.
        boxed = [link for link in under if self._opens_box(link.key) and link.answer.blank and _stands_out(*link[1:])]
        claimed = {link.answer for link in (beside if len(above) > len(boxed) else beside + under)}
        captions = {link.key: link for link in above if link.answer not in claimed}
        return [*captions.values(), *(link for link in beside + under if link.key not in captions)]

    def _weighed(self, link: _Link) -> _Link | None:
        """With what its two ends show on their own; None if it is then too light."""
        weight, key, answer = link
        weight += self._labels[key] - max(self._labels.get(answer, 0), 0)
        weight += ENTRY * (answer.is_figure or not answer.printed or self._fills_blank(answer))
        weight += DOUBTFUL * (answer.confidence < LEAST_LEGIBLE_CONFIDENCE)
        return _Link(weight, key, answer) if weight > LEAST_WEIGHT else None

    def _beside(self) -> Iterator[_Link]:
        rows = {}
        for key in self._labels:
            blank, answer = self._blank_after(key), self._next[key]
            if answer and key.colon and answer.box.x - key.box.right < AFTER_COLON_IN_HEIGHTS * self._page.height:
                # Writing hides part of a dotted line, and then seems to stand between two blanks.
                yield _Link(AFTER_COLON, key, answer)
            if answer and not (blank and answer.box.x > blank.right):
                rows[key] = answer
        listed = self._listed(rows)
        for key, answer in rows.items():
            written_in = key.printed and not answer.printed and answer.box.x - key.box.right > self._indent
            yield _Link(max(LISTED * (key in listed), FILLED_IN * written_in), key, answer)

    def _listed(self, rows: dict[Segment, Segment]) -> set[Segment]:
        """The keys in each stack of aligned rows, if some are evidently labels or the rows hold nothing else."""
        stacks, stack_of = defaultdict[Segment, list[Segment]](list), dict[Segment, Segment]()
        for key in sorted(rows, key=lambda key: key.box.y):
            if self._labels.get(rows[key], 0) >= LEAST_WEIGHT:
                continue
            above = self._segments.under(key.box, UNDER_IN_HEIGHTS, above=True)
            alike = above in stack_of and self._aligned(key, above) and self._aligned(rows[key], rows[above])
            stack_of[key] = stack_of[above] if above and alike else key
            stacks[stack_of[key]].append(key)
        listed = set[Segment]()
        for keys in stacks.values():
            labels = sum(self._labels[key] >= LEAST_WEIGHT for key in keys)
            alone = [key for key in keys if self._fill_row(key, rows[key])]
            if len(keys) > 1 and labels >= MIN_LABEL_SHARE * len(keys):
                listed.update(keys)
            else:
                listed.update(key for key in alone if len(alone) > 1 or rows[key].is_figure)
        return listed

    def _fill_row(self, key: Segment, answer: Segment) -> bool:
        """Addresses side by side do not, since they are two blocks."""
        blocks = {self._block_of.get(glyph) for glyph in (*key.glyphs[:1], *answer.glyphs[:1])}
        before = self._segments.beside(key.box, BESIDE_IN_HEIGHTS, left=True)
        wide = key in self._cells and self._cells[key][0].columns > 2
        return len(blocks) == 1 and len(answer.text) > 1 and not (before or self._next[answer] or wide)

    def _aligned(self, one: Segment, other: Segment) -> bool:
        return abs(one.box.x - other.box.x) < self._indent

    def _under(self) -> Iterator[_Link]:
        for key in self._labels:
            boxed, following = self._opens_box(key), self._next[key]
            width = key.box.width + round(BOX_IN_HEIGHTS * self._page.height if boxed else 2 * self._indent)
            zone = key.box._replace(width=min(width, following.box.x - key.box.x - 1) if following else width)
            answer = self._segments.under(zone, 2 * UNDER_IN_HEIGHTS)
            if not answer or answer.box.x < key.box.x - 2 * self._indent:
                continue
            parted, gap = self._ruling.between(zone, answer.box), (answer.box.y - zone.bottom) / self._page.height
            table, cell = self._cells.get(key, (None, None))
            heads = table and cell and table.rows == 2 and table.columns > 2 and cell.row == 0
            if heads and answer in self._cells and self._cells[answer][1] is not cell:
                yield _Link(LISTED, key, answer)
            elif not parted and (boxed or self._fills_blank(answer)) and _is_caption(key, answer):
                yield _Link(FILLED_IN, key, answer)
            elif key.colon or is_label(key.text):
                asks = (
                    key.colon
                    and following
                    and not following.colon
                    and not self._ruling.parts_across(key.box, following.box)
                )
                if not asks and (answer.blank or (gap < UNDER_IN_HEIGHTS and not self._blank_after(key))):
                    yield _Link(UNDER, key, answer)

    def _above(self) -> Iterator[_Link]:
        """A caption may stand under the line that is filled in."""
        for key in self._labels:
            if key.colon or not self._opens_box(key) or self._blank_after(key):
                continue
            answer = self._segments.under(key.box.widened(self._indent, 0), UNDER_IN_HEIGHTS, above=True)
            if answer and answer.blank and key.printed and not answer.printed and answer not in self._cells:
                yield _Link(FILLED_IN, key, answer)

    def _opens_box(self, segment: Segment) -> bool:
        """Whether it hangs from a rule."""
        box = segment.box
        return bool(self._ruling.level.touching(Box(round(middle_x(box)), box.y - self._indent, 0, self._indent)))

    def _whole_answer(self, key: Segment, start: Segment) -> list[Segment]:
        """With the rest of its line, and the lines to which it wraps."""
        answer, line = list[Segment](), [start]
        while line:
            while (after := self._next[line[-1]]) and self._may_follow(line[-1], after):
                if after.box.x - line[-1].box.right > NEAR_IN_HEIGHTS * self._page.height:
                    break
                line.append(after)
            answer += line
            self._used.update(line)
            line = self._next_line(key, start, Phrase.joined(line), blank=bool(line[0].blank))
        return answer

    def _may_follow(self, last: Segment, other: Segment) -> bool:
        walled = self._ruling.parts_across(last.box, other.box)
        return self._is_free(other) and not walled and self._labels.get(other, 0) < LEAST_WEIGHT

    def _next_line(self, key: Segment, start: Segment, line: Phrase, *, blank: bool) -> list[Segment]:
        """It starts under the answer's `start`, or under the label if it is running text."""
        below = self._segments.under(line.box, LEADING_IN_HEIGHTS * (1 + blank))
        if not below or not self._may_follow(start, below):
            return []
        on_blanks = blank and below.blank
        before = self._segments.beside(below.box, BESIDE_IN_HEIGHTS, left=True)
        if (before and before.box.right > key.box.x) or (self._ruling.between(line.box, below.box) and not on_blanks):
            return []
        runs_on = len(line.words) >= RUNNING_WORDS and (below.text[:1].islower() or on_blanks)
        return [below] if self._aligned(below, start) or (runs_on and below.box.x > key.box.x - self._indent) else []

    def _whole_label(self, key: Segment, answer: list[Segment]) -> Segment:
        """With the lines above it, if it wraps: in capitals throughout, or going on in lower case."""
        lines = [key]
        while above := self._segments.under(lines[0].box, LEADING_IN_HEIGHTS, above=True):
            first = lines[0]
            reads_on = first.text[:1].islower() or (first.text.isupper() and above.text.isupper())
            aligned = self._aligned(above, first)
            overhangs = answer and key.box.right < answer[0].box.x < above.box.right - self._indent
            if overhangs or self._segments.beside(above.box, NEAR_IN_HEIGHTS):
                break
            if not (reads_on and aligned and self._is_free(above) and self._labels.get(above, COLON) < LEAST_WEIGHT):
                break
            self._used.add(above)
            lines.insert(0, above)
        return Segment.joined(lines)

    def _answered(self, key: Segment, answer: list[Segment]) -> Pair:
        label, value = self._whole_label(key, answer), Phrase.joined(answer)
        confidence = min(label.confidence, value.confidence) * (1 if key.colon else CONFIDENCE_WITHOUT_COLON)
        return Pair(
            key=label.label,
            value=value.text.strip("_ "),
            key_box=label.source_box,
            value_box=value.source_box if value.words else None,
            confidence=round(confidence, 4),
            key_glyphs=label.glyphs,
            value_glyphs=value.glyphs,
        )

    def _labelled_ticks(self) -> Iterator[tuple[Segment, TickBox]]:
        """The labels of a row of boxes are all on one side: that on which more boxes have one, or else the nearer."""
        rows: list[list[TickBox]] = []
        for tick in sorted(self._segments.ticks, key=lambda tick: middle_y(tick.box)):
            if not rows or tick.box.y > middle_y(rows[-1][0].box):
                rows.append([])
            rows[-1].append(tick)
        for row in rows:
            sides = ([*self._tick_labels(row, left=left)] for left in (False, True))
            yield from max(sides, key=lambda side: (len(side), sum(shared_width(a.box, b.box) for a, b in side)))

    def _tick_labels(self, row: list[TickBox], *, left: bool) -> Iterator[tuple[Segment, TickBox]]:
        """A label with a colon asks the question of several boxes, and is that of none."""
        closing = left and len(row) == 1
        for tick in row:
            label = self._segments.beside(tick.box, BESIDE_IN_HEIGHTS if closing else TICK_IN_HEIGHTS, left=left)
            if label and (closing or not label.colon):
                yield label, tick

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


def _records(table: Table) -> list[TableCell]:
    """The cells of a table of data, less its totals. A form's boxes have figures only in every second column."""
    filled = [cell for cell in table.cells if cell.text]
    in_row, in_column = Counter(cell.row for cell in filled), Counter(cell.column for cell in filled)
    figures = Counter(cell.column for cell in filled if is_figure(cell.text))
    numeric = [column for column, count in figures.items() if count > max(in_column[column] / 2, 1)]
    if table.columns < 3 or all(column % 2 > table.columns % 2 for column in numeric):
        return []
    return [cell for cell in filled if not (in_row[cell.row] == 2 and is_label(cell.text))]


def _stands_out(key: Segment, answer: Segment) -> bool:
    return key.printed and (key.size < SMALL_PRINT * answer.size or not answer.printed)


def _is_caption(key: Segment, answer: Segment) -> bool:
    """Whether the answer looks different, as the next line of the same text would not."""
    return _stands_out(key, answer) or answer.is_figure or key.text.isupper() > answer.text.isupper()
