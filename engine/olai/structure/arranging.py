"""Writes a page's blocks and tables into its result."""

from olai.geometry import Box
from olai.results import Block, Grid, Line, Page, Table, TableCell
from olai.structure.blocks import Passage, passages
from olai.structure.phrases import Phrase, StraightPage, shared_width, straightened
from olai.structure.tables import Tabulated


def arranged(page: Page) -> tuple[Page, list[int]]:
    """A fresh reading with its lines cut, ordered and numbered as its blocks are; and each glyph's former id."""
    straight = StraightPage.of(page)
    found = passages(straight)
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
        return _with(page, straight, passages(straight))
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
