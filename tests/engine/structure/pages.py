"""Results typed as text: each character is a glyph in a cell of a fixed size, so the layout is what the test shows."""

import re
from itertools import count

from olai.geometry import Box
from olai.results import Glyph, Line, Page, Word

WIDTH = 10
HEIGHT = 20
PITCH = 30
MARGIN = 50


def typed(text, *, printed=True):
    ids, lines = count(), []
    for row, written in enumerate(text.split("\n")):
        words = []
        for found in re.finditer(r"\S+", written):
            glyphs = [
                Glyph(id=next(ids), box=place(column, row), label=letter, confidence=1)
                for column, letter in enumerate(found[0], found.start())
            ]
            box = Box.around([glyph.box for glyph in glyphs])
            words.append(Word(box=box, text=found[0], confidence=1, glyphs=glyphs, printed=printed))
        if words:
            lines.append(
                Line(box=Box.around([word.box for word in words]), text=" ".join(written.split()), words=words)
            )
    bounds = Box.around([place(0, 0), *(line.box for line in lines)])
    size = {"width": bounds.right + MARGIN, "height": bounds.bottom + MARGIN}
    return Page(number=1, **size, script="en", lines=lines, text="\n".join(line.text for line in lines))


def place(column, row):
    return Box(MARGIN + WIDTH * column, MARGIN + PITCH * row, WIDTH, HEIGHT)
