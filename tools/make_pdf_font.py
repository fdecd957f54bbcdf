"""Write the PDF export's invisible font. It needs fontTools, from the train extra."""

from pathlib import Path

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from olai.export.pdf.font import ADVANCE, EM, NAME, PROGRAM


def build(path: Path) -> None:
    """A TrueType font, undated. PDFium skips text that has no extent, so each glyph is a line that encloses nothing."""
    widths, pen, glyphs = {".notdef": ADVANCE, "letter": ADVANCE, "mark": ADVANCE // 50}, TTGlyphPen(None), {}
    for name, width in widths.items():
        pen.moveTo((0, 0))
        pen.lineTo((width, EM))
        pen.closePath()
        glyphs[name] = pen.glyph()
    builder = FontBuilder(EM)
    builder.updateHead(created=0, modified=0)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics({name: (width, 0) for name, width in widths.items()})
    builder.setupHorizontalHeader(ascent=EM, descent=-1)
    builder.setupNameTable({"familyName": NAME, "styleName": "Regular", "psName": NAME})
    builder.setupPost()
    builder.save(path)


if __name__ == "__main__":
    build(PROGRAM)
