"""Results typed as text: each character is a glyph in a cell of a fixed size, so the layout is what the test shows."""

import re
from itertools import count, zip_longest

from olai.geometry import Box
from olai.results import Glyph, Line, Marks, Page, TickBox, Word

WIDTH = 10
HEIGHT = 20
PITCH = 30
MARGIN = 50
BILL = """
No  Item                   Qty     Amount
1   Gauze                    2     120.00
2   Dressing of the wound    1   1,450.00
    and its cleaning
3   =Tablets               007      35.50
"""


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


def drawn(text, *, printed=True):
    """With `-`, `|` and `+` as rules, a run of `_` as a line to write on, and ☐ and ☑ as tick boxes."""
    page, rows = (
        typed(re.sub(r"[-+]{3,}|[|+_☐☑]", lambda run: " " * len(run[0]), text), printed=printed),
        text.split("\n"),
    )
    columns = ["".join(column) for column in zip_longest(*rows, fillvalue=" ")]
    page.marks = marks = Marks(upright=[1, 0, 0, 0, 1, 0, 0, 0, 1])
    for row, written in enumerate(rows):
        for run in re.finditer(r"[-+]{3,}|_[^☐☑]*?_(?!\S)", written):
            first, length = place(run.start(), row), WIDTH * (len(run[0]) - 1)
            marks.rules.append(Box(first.x + 5, first.bottom + 2 if "_" in run[0] else first.y + 10, length, 1))
        for box in re.finditer("[☐☑]", written):
            marks.tick_boxes.append(TickBox(box=place(box.start(), row), ticked=box[0] == "☑", confidence=1))
    for column, written in enumerate(columns):
        for run in re.finditer(r"[|+]{2,}", written):
            first = place(column, run.start())
            marks.rules.append(Box(first.x + 5, first.y + 10, 1, PITCH * (len(run[0]) - 1)))
    page.width, page.height = page.width + 20 * WIDTH, page.height + 2 * PITCH
    return page
