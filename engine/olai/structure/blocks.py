"""A page's paragraphs, tables and pictures, in the order in which a person reads them.

Lines keep the order in which they were found, which already follows columns of running text. Only tables, blocks
side by side, insertions and notes up the margin change it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import median

from olai.geometry import Box
from olai.structure.alignment import box_of, phrases_of
from olai.structure.insertions import with_insertions
from olai.structure.phrases import Phrase, StraightPage, middle_y, shared_height, shared_width
from olai.structure.ruling import Ruling
from olai.structure.sections import Finder, Section
from olai.structure.tables import Tabulated

TURNED_IN_HEIGHTS = 3
"""A line that is taller than this, and twice as tall as wide, is written up or down the page."""
PARAGRAPH_IN_PITCHES = 1.4
"""A longer step from line to line starts a new block."""
PARAGRAPH_IN_HEIGHTS = 4
"""So does this one, however the page is spaced."""


@dataclass(frozen=True)
class Passage:
    """A block that holds writing."""

    lines: list[Phrase]
    table: Tabulated | None = None


def passages(page: StraightPage) -> list[Passage]:
    """In reading order. Each word is in exactly one."""
    notes = [line for line in page.lines if is_turned(line, page.height)]
    level = [line for line in page.lines if not is_turned(line, page.height)]
    page = replace(page, lines=with_insertions(level, page.marks.carets))
    pitch = median([step for a, b in pairwise(page.lines) if (step := _step(a.box, b.box)) > page.height] or [0])
    longest = min(PARAGRAPH_IN_PITCHES * pitch, PARAGRAPH_IN_HEIGHTS * page.height)
    found: list[Passage] = []
    for section in _in_order(page):
        if isinstance(section, Tabulated):
            found.append(Passage(list(_table_lines(section)), section))
        else:
            found += map(Passage, _paragraphs(section, longest))
    return found + [Passage([note]) for note in notes]


def is_turned(line: Phrase, height: float) -> bool:
    return line.box.height > max(TURNED_IN_HEIGHTS * height, 2 * line.box.width) and len(line.text) > 2


def _in_order(page: StraightPage) -> Iterator[Section]:
    """Each section comes where its last line was, so that text which flows around it stays whole."""
    ruling = Ruling(page)
    after: dict[int, list[Section]] = {}
    taken = set()
    for sections in Finder(page, ruling).sections(phrases_of(page, ruling)):
        lines = (_table_lines(section) if isinstance(section, Tabulated) else section for section in sections)
        words = [word for own in lines for line in own for word in line.words]
        after.setdefault(max(word.line for word in words), []).extend(sections)
        taken.update(words)
    running: list[Phrase] = []
    for line in page.lines:
        if rest := [word for word in line.words if word not in taken]:
            running.append(line if len(rest) == len(line.words) else Phrase(rest))
        if following := after.get(line.words[0].line):
            yield from (running, *following)
            running = []
    yield running


def _table_lines(table: Tabulated) -> Iterator[Phrase]:
    """A row is one line, unless a cell of it wraps. Then it is read cell by cell."""
    for _, row in groupby(table.cells.items(), lambda cell: cell[0].rows.start):
        cells = [lines for _, lines in row if lines]
        lines = [line for own in cells for line in own]
        level = all(shared_height(one.box, other.box) > -one.height for one, other in pairwise(lines))
        yield from [Phrase.joined(lines)] if lines and level and len(lines) == len(cells) else lines


def _step(upper: Box, lower: Box) -> float:
    return middle_y(lower) - middle_y(upper)


def _paragraphs(lines: list[Phrase], longest: float) -> Iterator[list[Phrase]]:
    start, row = 0, lines[:1]
    for index, line in enumerate(lines[1:], 1):
        if shared_height(line.box, row[-1].box) > line.height / 2 and line.box.x > row[-1].box.x:
            row.append(line)
            continue
        if not 0 < _step(box_of(row), line.box) <= longest or shared_width(box_of(row), line.box) < 0:
            yield lines[start:index]
            start = index
        row = [line]
    if lines:
        yield lines[start:]
