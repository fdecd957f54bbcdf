"""A page as the layout formats see it: regions of lines, and the attributes of the whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

from olai.geometry import Box
from olai.results import Cell, Entity, FormField, Line, Page, Table, TableCell, Word
from olai.structure.members import shared_out

EntityFinder = Callable[[Word], Entity | None]


@dataclass(frozen=True)
class Region:
    """A field of a form, a cell, a block of text or a picture."""

    box: Box
    lines: list[Line]
    field: FormField | None = None
    cell: Cell | None = None
    """Of a grid."""
    table_cell: TableCell | None = None
    table: Table | None = None
    """The one that has that cell."""
    picture: bool = False

    @property
    def attributes(self) -> dict[str, str]:
        if self.field:
            return _as_text(field=self.field.name, value=self.field.value, needs_review=self.field.needs_review)
        if cell := self.table_cell:
            return _as_text(row=cell.row, column=cell.column, row_span=cell.row_span, column_span=cell.column_span)
        return _as_text(row=self.cell.row, column=self.cell.column) if self.cell else {}


def regions(page: Page) -> list[Region]:
    """In reading order. Every line is in just one; empty fields and cells are regions too."""
    unplaced = dict(enumerate(map(_without_struck_text, page.lines)))
    line_of = {glyph.id: index for index, line in unplaced.items() for word in line.words for glyph in word.glyphs}

    def take(glyphs: list[int]) -> list[Line]:
        return [unplaced.pop(index) for index in sorted({line_of[id] for id in glyphs}) if index in unplaced]

    fields = [] if page.is_letter else page.fields  # A letter's fields are parts of its lines.
    found = [Region(field.box, _with_value(field, take(field.glyphs)), field=field) for field in fields]
    found += [Region(cell.box, take(cell.glyphs), cell=cell) for cell in (page.grid.cells if page.grid else ())]
    if rest := list(unplaced.values()):
        found.append(Region(Box.around([line.box for line in rest]), rest))
    return found


def attributes(page: Page) -> dict[str, str]:
    """What the layout formats have no element for."""
    found = _as_text(warnings=" ".join(page.warnings)) if page.warnings else {}
    if page.error:
        found |= _as_text(error=page.error.code, detail=page.error.detail)
    if form := page.form:
        found |= _as_text(template=form.template, matched=form.matched) | ({"note": form.note} if form.note else {})
    if envelope := page.envelope:
        found |= _as_text(written_postcode=envelope.postcode, needs_review=envelope.needs_review)
        if envelope.routes:
            found |= _as_text(place=envelope.routes[0].place, postcode=envelope.routes[0].postcode)
    return found


def angle(page: Page) -> float:
    """How far the writing is turned counter-clockwise, in degrees above -180 and up to 180."""
    return round(180 - (180 - page.rotation - page.skew) % 360, 2)


def numbered_regions(page: Page) -> Iterator[tuple[str, Region]]:
    """Free text block by block, and cell by cell. Ids are unique in a document, and the same in every format."""
    found = _blocks(page) if page.blocks and not page.has_own_structure else regions(page)
    return ((f"p{page.number}_r{number}", region) for number, region in enumerate(found, 1))


def by_table(page: Page) -> Iterator[tuple[Table | None, dict[str, Region]]]:
    """The numbered regions in runs: the cells of one table, or those between two tables."""
    for table, run in groupby(numbered_regions(page), lambda numbered: numbered[1].table):
        yield table, dict(run)


def entity_finder(page: Page) -> EntityFinder:
    """A function from a word to the entity that it is part of."""
    entity_of = {glyph: entity for entity in page.entities for glyph in entity.glyphs}
    return lambda word: next((entity_of[glyph.id] for glyph in word.glyphs if glyph.id in entity_of), None)


def _blocks(page: Page) -> Iterator[Region]:
    tables = iter(page.tables)
    for block, lines in zip(
        page.blocks, shared_out(list(map(_without_struck_text, page.lines)), page.blocks), strict=True
    ):
        if block.kind == "table":
            table = next(tables)
            for cell, own in zip(table.cells, shared_out(lines, table.cells), strict=True):
                yield Region(cell.box, own, table_cell=cell, table=table)
        else:
            yield Region(block.box, lines, picture=block.kind == "picture")


def _without_struck_text(line: Line) -> Line:
    """A struck word keeps its place and its glyphs, but has no text for a search to find."""
    if not any(word.struck for word in line.words):
        return line
    words = [word.model_copy(update={"text": "", "alternatives": []}) if word.struck else word for word in line.words]
    return line.model_copy(update={"words": words})


def _with_value(field: FormField, lines: list[Line]) -> list[Line]:
    """A lexicon or a correction may have given the field a value that its words do not spell. The value wins."""
    words = [word for line in lines for word in line.words]
    if isinstance(field.value, bool) or field.value.split() == " ".join(word.text for word in words).split():
        return lines
    box = Box.around([word.box for word in words] or [field.box])
    glyphs = [glyph for word in words for glyph in word.glyphs]
    word = Word(box=box, text=field.value, confidence=field.confidence, glyphs=glyphs)
    return [Line(box=box, text=field.value, words=[word])]


def _as_text(**values: str | int) -> dict[str, str]:
    return {name: str(value).lower() if isinstance(value, bool) else str(value) for name, value in values.items()}
