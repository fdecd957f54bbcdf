"""A page as the layout formats see it: regions of lines, and facts about the whole."""

from collections.abc import Iterator
from dataclasses import dataclass

from olai.geometry import Box
from olai.results import Cell, FormField, Line, Page, Word


@dataclass(frozen=True)
class Region:
    """A field of a form, a cell of a grid, or the rest of the writing."""

    box: Box
    lines: list[Line]
    field: FormField | None = None
    cell: Cell | None = None

    @property
    def facts(self) -> dict[str, str]:
        if self.field:
            return _as_text(field=self.field.name, value=self.field.value, needs_review=self.field.needs_review)
        return _as_text(row=self.cell.row, column=self.cell.column) if self.cell else {}


def regions(page: Page) -> list[Region]:
    """In reading order. Every line is in just one; empty fields and cells are regions too."""
    unplaced = dict(enumerate(map(_standing, page.lines)))
    line_of = {glyph.id: index for index, line in unplaced.items() for word in line.words for glyph in word.glyphs}

    def take(glyphs: list[int]) -> list[Line]:
        return [unplaced.pop(index) for index in sorted({line_of[id] for id in glyphs}) if index in unplaced]

    found = [Region(field.box, _saying(field, take(field.glyphs)), field=field) for field in page.fields]
    found += [Region(cell.box, take(cell.glyphs), cell=cell) for cell in (page.grid.cells if page.grid else ())]
    if rest := list(unplaced.values()):
        found.append(Region(Box.around([line.box for line in rest]), rest))
    return found


def facts(page: Page) -> dict[str, str]:
    """What the layout formats have no word of their own for."""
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
    """With ids that are unique in a document, and the same in every format."""
    return ((f"p{page.number}_r{number}", region) for number, region in enumerate(regions(page), 1))


def _standing(line: Line) -> Line:
    """A struck word keeps its place and its glyphs, but has no text for a search to find."""
    if not any(word.struck for word in line.words):
        return line
    words = [word.model_copy(update={"text": "", "alternatives": []}) if word.struck else word for word in line.words]
    return line.model_copy(update={"words": words})


def _saying(field: FormField, lines: list[Line]) -> list[Line]:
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
