"""Labels and their answers, and tick boxes with their labels.

A label shows itself by a colon, by an answer that is handwritten or stands on a blank line, by its words, or by its
place in a box or a table. The surest labels take their answers first, and no words serve twice.
"""

from collections.abc import Callable, Iterator
from itertools import groupby

from olai.geometry import Box
from olai.results import Pair, Table, TickBox
from olai.structure.phrases import Phrase, Placed, StraightPage, middle_y
from olai.structure.ruling import Ruling
from olai.structure.segments import LONGEST_KEY, Segment, Segments
from olai.structure.vocabulary import is_label

BESIDE_IN_HEIGHTS = 40
"""How far to the right of its label an answer may start."""
NEAR_IN_HEIGHTS = 3
"""The widest gap within an answer, or between a tick box and its label."""
UNDER_IN_HEIGHTS = 2.5
"""How far below its label an answer may start."""
LEADING_IN_HEIGHTS = 1.2
"""The most space between the lines of an answer. On blank lines it is `UNDER_IN_HEIGHTS`."""
INDENT_IN_HEIGHTS = 1.5
"""Lines that start this close are aligned."""
RUNNING_WORDS = 5
"""An answer of so many words may wrap to under its label."""
SMALL_PRINT = 0.85
"""The height of a box's caption, at most, against its answer's."""
GUESSED = 0.8
"""The confidence that a label with no colon is one."""


def find_pairs(page: StraightPage, tables: list[Table]) -> list[Pair]:
    """In the order of their labels."""
    return _Pairing(page, tables).pairs()


class _Pairing:
    def __init__(self, page: StraightPage, tables: list[Table]) -> None:
        self._page, self._height, self._ruling = page, page.height, Ruling(page)
        self._segments, self._tables = Segments(page, self._ruling), tables
        self._used = set[Segment]()
        self._answers = dict[Segment, list[Segment]]()
        self._cells = {id: (n, cell) for n, table in enumerate(tables) for cell in table.cells for id in cell.glyphs}

    def pairs(self) -> list[Pair]:
        found = dict(self._ticks())
        self._in_tables()
        for step in (self._colon_beside, self._plain_beside, self._colon_under, self._plain_under):
            self._take(step)
        for key, answer in self._answers.items():
            answer += self._further_lines(key, answer)
        for key in self._segments.all:
            if key in self._answers or (key.colon and key not in self._used):
                found[key] = self._pair(key, self._answers.get(key, []))
        return [found[key] for key in self._segments.all if key in found]

    def _take(self, step: Callable[[Segment], Segment | None]) -> None:
        for key in self._segments.all:
            if key not in self._used and (answer := step(key)) and self._is_free(answer):
                self._used.update((key, answer))
                self._answers[key] = [answer]

    def _is_free(self, segment: Segment) -> bool:
        return not segment.colon and segment not in self._used

    def _pair(self, key: Segment, answer: list[Segment]) -> Pair:
        label, value = Segment([*self._earlier_lines(key), *key.words]), Phrase.joined(answer)
        return Pair(
            key=label.label,
            value=value.text,
            key_box=label.source_box,
            value_box=value.source_box if answer else None,
            confidence=round(min(label.confidence, value.confidence) * (1 if key.colon else GUESSED), 4),
            key_glyphs=label.glyphs,
            value_glyphs=value.glyphs,
        )

    def _ticks(self) -> Iterator[tuple[Segment, Pair]]:
        """The labels of a row of boxes are all on one side: that on which each box has one, or else the nearer."""
        ticks = sorted(self._page.marks.tick_boxes, key=lambda tick: middle_y(tick.box))
        rows: list[list[TickBox]] = []
        for tick in ticks:
            if not rows or tick.box.y > middle_y(rows[-1][0].box):
                rows.append([])
            rows[-1].append(tick)
        for row in rows:
            for tick, label, _ in max((self._labels(row, left=left) for left in (False, True)), key=_fit):
                self._used.add(label)
                pair = Pair(
                    kind="checkbox",
                    key=label.label,
                    value=str(tick.ticked).lower(),
                    key_box=label.source_box,
                    value_box=self._page.source_box(tick.box),
                    confidence=min(label.confidence, tick.confidence),
                    key_glyphs=label.glyphs,
                )
                yield label, pair

    def _labels(self, row: list[TickBox], *, left: bool) -> list[tuple[TickBox, Segment, int]]:
        """Each box that has a label on that side, with the label and the gap between them."""
        reach = BESIDE_IN_HEIGHTS if left and len(row) == 1 else 2 * NEAR_IN_HEIGHTS
        near = ((tick, self._segments.beside(tick.box, reach, left=left)) for tick in row)
        return [
            (tick, label, tick.box.x - label.box.right if left else label.box.x - tick.box.right)
            for tick, label in near
            if label and not (label.colon and (len(row) > 1 or not left))
        ]

    def _in_tables(self) -> None:
        """A row of just a name and an entry is a pair. So is each column of a table with one row under its headings."""
        inside: dict[tuple[int, int, int], list[Segment]] = {}
        for segment in self._segments.all:
            if place := self._cells.get(next(iter(segment.glyphs), -1)):
                inside.setdefault((place[0], place[1].row, place[1].column), []).append(segment)
        plain = {place: own for place, own in sorted(inside.items()) if not any(one.colon for one in own[:-1])}
        for number, own in groupby(plain, lambda place: place[0]):
            table, rows = self._tables[number], [list(row) for _, row in groupby(own, lambda place: place[1])]
            if (
                len(rows) == 2
                and table.columns > 2
                and not any(plain[place][0].is_figure or plain[place][-1].colon for place in rows[0])
            ):
                couples = [(top, low) for top in rows[0] for low in rows[1] if top[2] == low[2]]
            else:
                couples = [
                    (row[0], row[1])
                    for row in rows
                    if len(row) == 2
                    and (table.columns == 2 or is_label(plain[row[0]][-1].label))
                    and not is_label(plain[row[1]][0].text)
                ]
            for name, entry in ((plain[one], plain[other]) for one, other in couples):
                if _may_name(name[-1]) and all(map(self._is_free, entry)) and name[-1] not in self._used:
                    self._answers[name[-1]] = list(entry)
                    self._used.update((name[-1], *entry))

    def _in_list(self, segment: Segment) -> bool:
        """Whether it is in a table whose cells are entries, not a form's boxes."""
        place = self._cells.get(next(iter(segment.glyphs), -1))
        return bool(place and self._tables[place[0]].rows > 2 and self._tables[place[0]].columns > 2)

    def _colon_beside(self, key: Segment) -> Segment | None:
        answer = self._segments.beside(key.box, BESIDE_IN_HEIGHTS) if key.colon else None
        return answer if answer and not self._has_own_answer(answer) else None

    def _has_own_answer(self, segment: Segment) -> bool:
        after = self._segments.beside(segment.box, NEAR_IN_HEIGHTS)
        return bool(after and not segment.on_blank and after.on_blank and not after.colon and _may_name(segment))

    def _plain_beside(self, key: Segment) -> Segment | None:
        answer = self._segments.beside(key.box, BESIDE_IN_HEIGHTS) if _may_name(key) and not key.colon else None
        if (
            not answer
            or is_label(answer.text)
            or self._has_own_answer(answer)
            or (not key.printed and not is_label(key.text))
        ):
            return None
        if self._in_list(key) and (answer.printed or not is_label(key.text)):
            return None
        apart = answer.on_blank or answer.box.x - key.box.right > INDENT_IN_HEIGHTS * self._height
        filled_in = (answer.on_blank and not key.on_blank) or (key.printed and not answer.printed and apart)
        return answer if filled_in or is_label(key.text) or self._is_sum(key, answer) else None

    def _is_sum(self, key: Segment, answer: Segment) -> bool:
        """A few words and then a number, with nothing else in their row."""
        if len(key.words) > RUNNING_WORDS or not answer.is_figure or sum(map(str.isdigit, answer.text)) < 2:
            return False
        before = self._segments.beside(key.box, BESIDE_IN_HEIGHTS, left=True)
        return not before and not self._segments.beside(answer.box, BESIDE_IN_HEIGHTS)

    def _colon_under(self, key: Segment) -> Segment | None:
        zone = key.box._replace(width=key.box.width + round(NEAR_IN_HEIGHTS * self._height))
        answer = self._segments.under(zone, UNDER_IN_HEIGHTS) if key.colon else None
        return (
            answer
            if answer and not is_label(answer.text) and answer.box.x > key.box.x - 2 * INDENT_IN_HEIGHTS * self._height
            else None
        )

    def _plain_under(self, key: Segment) -> Segment | None:
        if not _may_name(key) or key.colon or not key.printed or self._in_list(key):
            return None
        zone = key.box._replace(width=key.box.width + round(NEAR_IN_HEIGHTS * self._height))
        answer = self._segments.under(zone, UNDER_IN_HEIGHTS)
        if not answer or is_label(answer.text) or answer.box.x < key.box.x - INDENT_IN_HEIGHTS * self._height:
            return None
        caption = self._opens_box(key) and not self._ruling.between(key.box, answer.box)
        unlike = not answer.printed or key.height < SMALL_PRINT * answer.height
        return answer if is_label(key.text) or (caption and unlike) or (answer.on_blank and not key.on_blank) else None

    def _opens_box(self, segment: Segment) -> bool:
        """Whether it is in the top left corner of one."""
        box, reach = segment.box, round(INDENT_IN_HEIGHTS * self._height)
        above, before = Box(box.x, box.y - reach, 0, reach), Box(box.x - reach, round(middle_y(box)), reach, 0)
        return bool(self._ruling.level.touching(above) and self._ruling.upright.touching(before))

    def _further_lines(self, key: Segment, answer: list[Segment]) -> list[Segment]:
        """The rest of the answer's line, and the lines to which it wraps."""
        further: list[Segment] = []
        first = last = answer[-1]
        while following := self._next_in_line(last) or self._next_line(key, answer[0], first, last):
            first = (
                first
                if following.box.x > last.box.right - self._height and following.box.y < last.box.bottom
                else following
            )
            further.append(last := following)
            self._used.add(following)
        return further

    def _next_in_line(self, last: Segment) -> Segment | None:
        after = self._segments.beside(last.box, NEAR_IN_HEIGHTS)
        alike = after and self._is_free(after) and not is_label(after.text)
        return after if after and alike and not self._ruling.parts_across(last.box, after.box) else None

    def _next_line(self, key: Segment, start: Segment, first: Segment, last: Segment) -> Segment | None:
        """`start` opens the answer, and `first` and `last` are the ends of its latest line."""
        line = Box.around([first.box, last.box])
        below = self._segments.under(line, UNDER_IN_HEIGHTS if last.on_blank else LEADING_IN_HEIGHTS)
        if not below or not self._is_free(below) or is_label(below.text) or (last.is_figure and last is start):
            return None
        if self._cells.get(next(iter(below.glyphs), -1)) != self._cells.get(next(iter(last.glyphs), -1)):
            return None
        if last.on_blank != below.on_blank and self._ruling.between(line, below.box):
            return None
        before, slack = self._segments.beside(below.box, BESIDE_IN_HEIGHTS, left=True), INDENT_IN_HEIGHTS * self._height
        if before and before.box.right > key.box.x:
            return None
        if abs(below.box.x - start.box.x) < slack:
            return below
        runs_on = len(last.words) >= RUNNING_WORDS and (below.text[:1].islower() or (last.on_blank and below.on_blank))
        return below if runs_on and below.box.x > key.box.x - slack else None

    def _earlier_lines(self, key: Segment) -> list[Placed]:
        """The words of a label that wraps, which stand just above its last line."""
        above = self._segments.under(key.box, LEADING_IN_HEIGHTS / 2, above=True)
        if (
            not above
            or not self._is_free(above)
            or not _may_name(above)
            or (is_label(key.label) and is_label(above.text))
        ):
            return []
        aligned = abs(above.box.x - key.box.x) < self._height and above.text.isupper() == key.text.isupper()
        if (
            not aligned
            or self._ruling.between(above.box, key.box)
            or not (key.text.isupper() or key.text[:1].islower())
        ):
            return []
        self._used.add(above)
        return [*self._earlier_lines(above), *above.words]


def _fit(labels: list[tuple[TickBox, Segment, int]]) -> tuple[int, int]:
    return len(labels), -sum(gap for *_, gap in labels)


def _may_name(segment: Segment) -> bool:
    short = len(segment.words) <= LONGEST_KEY and len(segment.label) > 1
    return short and not segment.is_figure and not segment.text[:1].islower()
