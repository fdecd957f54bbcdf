"""A page's paragraphs, tables and pictures, in the order in which a person reads them.

Lines keep the order in which they were found, which already follows columns of running text. Only tables, blocks
side by side, insertions and notes up the margin change it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import median

from olai.geometry import Box
from olai.results import Block, Grid, Line, Page, Table, TableCell
from olai.structure.alignment import box_of, phrases_of
from olai.structure.insertions import with_insertions
from olai.structure.phrases import Phrase, StraightPage, middle_y, shared_height, shared_width, straightened
from olai.structure.ruling import Ruling
from olai.structure.sections import Finder, Section
from olai.structure.tables import Tabulated

PARAGRAPH_IN_PITCHES = 1.4
"""A longer step from line to line starts a new block."""
PARAGRAPH_IN_HEIGHTS = 4
"""So does this one, however the page is spaced."""


@dataclass(frozen=True)
class Passage:
    """A block that holds writing."""

    lines: list[Phrase]
    table: Tabulated | None = None


def arranged(page: Page) -> tuple[Page, list[int]]:
    """A fresh reading with its lines cut, ordered and numbered as its blocks are; and each glyph's former id."""
    straight = StraightPage.of(page)
    found = _passages(straight)
    phrases = [line for passage in found for line in passage.lines]
    lines = [Line(box=line.source_box, text=line.text, words=[one.word for one in line.words]) for line in phrases]
    page = page.model_copy(update={"lines": lines, "text": "\n".join(line.text for line in lines if line.text)})
    former = [glyph.id for glyph in page.glyphs()]
    for number, glyph in enumerate(page.glyphs()):
        glyph.id = number
    return _with(page, straight, found), former


def with_blocks(page: Page, straight: StraightPage) -> Page:
    """The same for a result whose lines must stay as they are. The texts are left to `with_texts`."""
    if not page.has_own_structure:
        return _with(page, straight, _passages(straight))
    if page.grid:
        return _with_grid(page, page.grid, straight)
    line_of = {glyph: line for line in straight.lines for glyph in line.glyphs}
    groups = [[*dict.fromkeys(line_of[glyph] for glyph in field.glyphs)] for field in page.fields if field.glyphs]
    return _with(page, straight, [Passage(lines) for lines in groups or [straight.lines] if lines])


def _with(page: Page, straight: StraightPage, found: list[Passage]) -> Page:
    tables = {index: _table(one.table, straight) for index, one in enumerate(found) if one.table}
    wholes = [Phrase.joined(passage.lines) for passage in found]
    blocks = [
        Block(kind="table", box=tables[index].box, glyphs=whole.glyphs) if index in tables else _text_block(whole)
        for index, whole in enumerate(wholes)
    ]
    places = [whole.box for whole in wholes]
    for picture, box in zip(page.pictures, straightened(page.pictures, straight.forward), strict=True):
        below = (index for index, place in enumerate(places) if place.y > box.y and shared_width(place, box) > 0)
        place = next(below, sum(other.y <= box.y for other in places))
        blocks.insert(place, Block(kind="picture", box=picture))
        places.insert(place, box)
    return page.model_copy(update={"blocks": blocks, "tables": list(tables.values())})


def _text_block(phrase: Phrase) -> Block:
    return Block(kind="text", box=phrase.source_box, glyphs=phrase.glyphs)


def _table(table: Tabulated, straight: StraightPage) -> Table:
    cells = [
        TableCell(
            row=span.rows.start,
            column=span.columns.start,
            row_span=len(span.rows),
            column_span=len(span.columns),
            box=straight.source_box(table.box(span)),
            glyphs=Phrase.joined(lines).glyphs,
        )
        for span, lines in table.cells.items()
    ]
    xs, ys = table.lattice
    return Table(box=straight.source_box(table.lattice.box), rows=len(ys) - 1, columns=len(xs) - 1, cells=cells)


def _with_grid(page: Page, grid: Grid, straight: StraightPage) -> Page:
    """The grid is its one table, and each line outside it is a block."""
    cells = [TableCell(row=cell.row, column=cell.column, box=cell.box, glyphs=cell.glyphs) for cell in grid.cells]
    table = Table(box=Box.around([cell.box for cell in cells]), rows=grid.rows, columns=grid.columns, cells=cells)
    inside = Block(kind="table", box=table.box, glyphs=[glyph for cell in cells for glyph in cell.glyphs])
    held = set(inside.glyphs)
    above = next((index for index, line in enumerate(straight.lines) if held.intersection(line.glyphs)), 0)
    blocks = [_text_block(line) for line in straight.lines if held.isdisjoint(line.glyphs)]
    return page.model_copy(update={"blocks": [*blocks[:above], inside, *blocks[above:]], "tables": [table]})


def _passages(page: StraightPage) -> list[Passage]:
    """In reading order. Each word is in exactly one."""
    notes = [line for line in page.lines if line.is_turned]
    level = [line for line in page.lines if not line.is_turned]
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
