"""Synthetic results of every kind, whose words lie where their pictures have ink."""

import itertools
import math

import cv2
import numpy as np

from olai.errors import DamagedFileError
from olai.export import Manuscript, exporter, pictures
from olai.geometry import Box
from olai.results import Alternative, Cell, Envelope, Failure, Form, FormField, Glyph, Grid, Line, Page, Route, Word

SIDE, LETTER, PITCH = 900, 24, 50
TEXTS = {
    "ta": ["கொடி மௌனம் கை", "ஸ்ரீ க்ஷேத்திரம் 625001"],
    "ml": ["പ്രകാശം കൊച്ചി അവൻ", "അവന്\u200d സോഫ്റ്റ്\u200cവെയർ കൌ"],
    "si": ["ශ්\u200dරී ලංකා කෝ", "විද්\u200dයා කාර්\u200dය ක\u200d්ව"],
    "gu": ["કિંમત ક્ષત્રિય ર્ક", "શ્રી કૃષ્ણ ૧૨૩"],
}
HOSTILE = "<b>&amp;]]>\"');\\"
FAILED = Page(number=1, error=Failure(code="damaged_file", detail=f"cut\x00 {HOSTILE}"))
BLANK = Page(number=1, width=SIDE, height=SIDE, warnings=["blank_page"])


def written(lines, script="ta", rotation=0, skew=0.0):
    """Each character is a round glyph, and the writing is turned about the middle of the page."""
    ids, angle = itertools.count(), math.radians(rotation + skew)

    def glyph(label, column, row):
        x, y = column * LETTER - 280, row * PITCH - 200
        left, top = x * math.cos(angle) + y * math.sin(angle), y * math.cos(angle) - x * math.sin(angle)
        box = Box(round(left + (SIDE - LETTER) / 2), round(top + (SIDE - LETTER) / 2), LETTER, LETTER)
        return Glyph(id=next(ids), box=box, label=None if script == "none" else label, confidence=0.9)

    def line(row, text):
        columns, words = itertools.count(), []
        for spelling in text.split(" "):
            glyphs = [glyph(label, next(columns), row) for label in spelling]
            next(columns)
            box, read = Box.around([one.box for one in glyphs]), "" if script == "none" else spelling
            others = [Alternative(label=read[::-1], confidence=0.1)] if read else []
            words.append(Word(box=box, text=read, confidence=0.75, alternatives=others, glyphs=glyphs))
        return Line(
            box=Box.around([word.box for word in words]), text=" ".join(w.text for w in words).strip(), words=words
        )

    made = [line(row, text) for row, text in enumerate(lines)]
    text = "\n".join(one.text for one in made if one.text)
    return Page(number=1, width=SIDE, height=SIDE, script=script, rotation=rotation, skew=skew, text=text, lines=made)


def glyph_ids(line):
    return [glyph.id for word in line.words for glyph in word.glyphs]


def form(values):
    """Text is written in its field; a check box and an empty field have no line."""
    page = written([value for value in values.values() if value and value is not True])
    page.form, lines = Form(template=HOSTILE, matched=True, score=0.9, field_names=list(values)), iter(page.lines)
    for name, value in values.items():
        line = next(lines) if value and value is not True else None
        place = {"box": line.box, "glyphs": glyph_ids(line)} if line else {"box": Box(100, 700, 200, 40)}
        kind = "checkbox" if isinstance(value, bool) else "text"
        page.fields.append(FormField(name=name, kind=kind, value=value, confidence=0.8, needs_review=False, **place))
    return page


def other_form(names):
    found = Form(template="order", matched=False, score=0.1, field_names=names, needs_review=True)
    return BLANK.model_copy(update={"form": found, "warnings": ["other_form"]})


def grid():
    page = written(["அ"])
    filled = {"text": "அ", "empty": False, "glyphs": glyph_ids(page.lines[0])}
    cells = [
        Cell(row=0, column=0, box=Box(140, 220, 60, 60), confidence=0.75, **filled),
        Cell(row=0, column=1, box=Box(200, 220, 60, 60), confidence=1, text="", empty=True),
    ]
    return page.model_copy(update={"grid": Grid(rows=1, columns=2, cells=cells)})


def envelope():
    page, routes = (
        written(["මහ වීදිය", "කොළඹ 00700"], "si"),
        [Route(place="කොළඹ 1", postcode="00100", confidence=0.6, entry={"district": "කොළඹ", "bin": "4"})],
    )
    box = Box.around([line.box for line in page.lines])
    page.envelope = Envelope(box=box, postcode="00700", routes=routes, needs_review=True, reasons=["disagree"])
    return page


def picture(page):
    if page.error:
        raise DamagedFileError("cut")
    paper = np.full((page.height, page.width), 255, np.uint8)
    for glyph in page.glyphs():
        cv2.circle(paper, (glyph.box.x + LETTER // 2, glyph.box.y + LETTER // 2), LETTER // 2, 0, -1)
    return pictures.encode(paper)


def export(format, *pages, name="scan.tif", picture=picture):
    numbered = [page.model_copy(update={"number": number}) for number, page in enumerate(pages, 1)]
    manuscript = Manuscript(name, len(pages), iter(numbered), lambda number: picture(pages[number - 1]))
    return b"".join(exporter(format)(manuscript).chunks)
