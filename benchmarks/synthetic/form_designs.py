"""Synthetic blank forms, at 200 dpi, each with its template."""

import json
from dataclasses import dataclass

import cv2
import numpy as np
from PIL import Image, ImageDraw

from benchmarks.synthetic.composing import print_font
from olai.forms import Definition, Template
from olai.geometry import Box
from olai.lexicons import Lexicon

A4, A5 = (1654, 2339), (1654, 1169)
MARGIN, PROMPT = 110, 340
LEXICON_ENTRIES = 200


@dataclass(frozen=True)
class Question:
    name: str
    kind: str
    cells: int = 0
    width: int = 0
    lines: int = 1
    pattern: str | None = None
    lexicon: str | None = None


QUESTIONS = [
    Question("name", "text", width=1050),
    Question("surname", "comb", cells=12),
    Question("address", "text", width=1050, lines=2),
    Question("town", "text", width=700, lexicon="towns"),
    Question("postcode", "digits", cells=6, pattern=r"[1-9]\d{5}"),
    Question("phone", "digits", cells=10, pattern=r"0\d{9}"),
    Question("born", "digits", cells=8, pattern=r"(0[1-9]|[12]\d|3[01])(0[1-9]|1[0-2])(19|20)\d\d"),
    Question("account", "digits", width=560),
    Question("amount", "digits", width=380),
    Question("agrees", "checkbox"),
    Question("urgent", "checkbox"),
    Question("renewal", "checkbox"),
]


@dataclass(frozen=True)
class Style:
    script: str
    text: str
    """How a field is printed: box, line or dots."""
    comb: str
    """box, stubs or apart."""
    size: tuple = A4
    height: int = 76
    gap: int = 50
    colour: tuple = (0, 0, 0)
    weight: int = 3
    tint: tuple | None = None
    font: str = "Sans"
    blank_dpi: int = 200
    blank_scanned: bool = False


STYLES = {
    "boxes": Style("ta", "box", "box"),
    "lines": Style("si", "line", "stubs", weight=2, font="Serif", blank_dpi=300, blank_scanned=True),
    "tinted": Style("ml", "box", "apart", colour=(60, 110, 170), weight=2, tint=(215, 230, 245), blank_dpi=150),
    "table": Style("gu", "box", "box", gap=0, height=84, weight=2, blank_scanned=True),
    "dotted": Style("ml", "dots", "box", colour=(235, 120, 120), weight=2, gap=30, font="Serif", blank_dpi=300),
    "slip": Style("ta", "line", "box", size=A5, height=66, gap=14, weight=2, blank_dpi=150, blank_scanned=True),
}


@dataclass(frozen=True)
class Slot:
    question: Question
    box: Box
    cells: list


class Design:
    """`variant` gives a sibling on the same letterhead, with other `questions`, other `wording`, or another `title`."""

    def __init__(self, name, words, variant=None):
        self.name, self.style, self._words = name, STYLES[name], words
        self.picture = Image.new("RGB", self.style.size, "white")
        self._pen, seed = ImageDraw.Draw(self.picture), list(STYLES).index(name)

        def chance(part, *changed_by):
            return np.random.default_rng([seed, part, variant in changed_by])

        top = self._letterhead(chance(0))
        self._print((MARGIN, top), chance(1, "questions", "wording", "title"), 34, 800)
        order = chance(2, "questions").permutation(len(QUESTIONS))
        questions = [QUESTIONS[n] for n in order if self.style.size == A4 or QUESTIONS[n].name not in SLIP_OMITS]
        self.slots = self._questions(questions, top + 80, chance(3, "questions", "wording"))
        small_print = chance(4, "questions", "wording")
        for y in range(self.slots[-1].box.bottom + 70, self.style.size[1] - MARGIN, 36)[:3]:
            self._print((MARGIN, y), small_print, 20, 1400)

    def _letterhead(self, rng):
        self._pen.ellipse((MARGIN, 70, MARGIN + 130, 200), outline="black", width=5)
        self._pen.regular_polygon((MARGIN + 65, 135, 50), int(rng.integers(3, 7)), fill=self.style.colour)
        self._print((MARGIN + 170, 70), rng, 48, 1200)
        self._pen.text(
            (MARGIN + 170, 160), f"District Office {rng.integers(99)}, Station Road", "black", print_font("latin", 28)
        )
        self._pen.line((MARGIN, 220, self.style.size[0] - MARGIN, 220), "black", 4)
        return 240

    def _print(self, corner, rng, size, width):
        font, text = print_font(self.style.script, size, self.style.font), ""
        for word in rng.choice(self._words, 30):
            text += f"{word} " if font.getlength(text + word) < width else ""
        self._pen.text(corner, text, "black", font)

    def _questions(self, questions, y, rng):
        style, slots, x = self.style, [], MARGIN + PROMPT
        for question in questions:
            height = style.height * question.lines
            if style.tint:
                self._pen.rectangle((MARGIN - 20, y - 14, style.size[0] - MARGIN + 20, y + height + 14), style.tint)
            if not style.gap:
                self._pen.rectangle(
                    (MARGIN - 10, y, style.size[0] - MARGIN, y + height), None, style.colour, style.weight
                )
            self._print((MARGIN, y + 20), rng, 25, PROMPT - 40)
            pitch = round(style.height * (1.15 if question.kind == "comb" else 0.8))
            pitch = min(pitch, 1080 // max(question.cells, 1))
            spare = 8 * (style.comb == "apart")
            cells = [Box(x + n * pitch, y, pitch - spare, height) for n in range(question.cells)]
            box = Box.around(cells) if cells else Box(x, y, question.width, height)
            if question.kind == "checkbox":
                box = Box(x, y + 18, 38, 38)
                self._print((x + 70, y + 20), rng, 25, 300)
            for part in cells or [box]:
                self._outline(part, "box" if question.kind == "checkbox" else style.comb if cells else style.text)
            slots.append(Slot(question, box, cells))
            y += height + style.gap
        return slots

    def _outline(self, box, manner):
        colour, weight = self.style.colour, self.style.weight
        if manner in ("box", "apart"):
            self._pen.rectangle(
                (box.x, box.y, box.right + weight - 1, box.bottom + weight - 1), "white", colour, weight
            )
            return
        for y in range(box.bottom, box.y, -self.style.height):
            for x in range(box.x, box.right, 10 if manner == "dots" else box.width):
                self._pen.line((x, y, x + 3 if manner == "dots" else box.right, y), colour, weight)
        for x in (box.x, box.right) if manner == "stubs" else ():
            self._pen.line((x, box.bottom - box.height // 3, x, box.bottom), colour, weight)

    def template(self, towns):
        """As a user would make it: from a picture at another resolution, perhaps scanned, with boxes drawn by eye."""
        rng, scale = np.random.default_rng(0), self.style.blank_dpi / 200
        blank = np.array(self.picture.resize([round(side * scale) for side in self.style.size], Image.LANCZOS))
        if self.style.blank_scanned:
            blank = 0.95 * cv2.GaussianBlur(blank, (0, 0), 0.6 * scale) + rng.normal(0, 3, (*blank.shape[:2], 1))
        fields = [
            {
                "name": slot.question.name,
                "kind": slot.question.kind,
                "box": np.rint(scale * (np.array(slot.box) + rng.uniform(-3, 3, 4))).tolist(),
                "cells": slot.question.cells or None,
                "pattern": slot.question.pattern,
                "lexicon": slot.question.lexicon,
            }
            for slot in self.slots
        ]
        definition = json.dumps({"name": self.name, "script": self.style.script, "fields": fields})
        picture = cv2.imencode(".jpg", np.uint8(blank.clip(0, 255))[..., ::-1])[1].tobytes()
        lexicon = Lexicon.parse("\n".join(towns).encode(), "towns")
        return Template(Definition.parse(definition.encode()), picture, {"towns": lexicon})


SLIP_OMITS = {"address", "born", "renewal"}
