"""Every glyph as a picture, with `labels.csv`: what `olai read --out` writes, and what `crops.zip` holds."""

from collections.abc import Iterable, Iterator

from olai.crops import Crops, to_png
from olai.export import sheet
from olai.export.archive import Entry
from olai.export.spools import Spool
from olai.results import Page

COLUMNS = ("file", "label", "confidence", "page", "line", "word", "glyph", "x", "y", "width", "height", "skeleton")
"""`line` and `word` count from 1; `glyph` is the id."""


def glyph_files(pages: Iterable[tuple[Page, Crops]]) -> Iterator[Entry]:
    """Names are made of numbers alone, never of what was read."""
    labels = Spool(sheet.BOM + sheet.encode_rows([COLUMNS]))
    for page, crops in pages:
        for glyph in page.glyphs():
            yield _name("crops", page, glyph.id), to_png(crops.glyphs[glyph.id])
            if crops.skeletons:
                yield _name("skeletons", page, glyph.id), to_png(crops.skeletons[glyph.id])
        labels.write(sheet.encode_rows(_rows(page, thinned=bool(crops.skeletons))))
    yield "labels.csv", labels.content()


def _rows(page: Page, *, thinned: bool) -> Iterator[sheet.Row]:
    for line_number, line in enumerate(page.lines, 1):
        for word_number, word in enumerate(line.words, 1):
            for glyph in word.glyphs:
                place = (page.number, line_number, word_number, glyph.id, *glyph.box)
                skeleton = _name("skeletons", page, glyph.id) if thinned else None
                yield _name("crops", page, glyph.id), glyph.label, glyph.confidence, *place, skeleton


def _name(folder: str, page: Page, glyph: int) -> str:
    return f"{folder}/page-{page.number:04}/{glyph:04}.png"
