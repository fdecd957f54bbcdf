"""Synthetic pages with no template, and their truth: tables in seven styles of ruling, and forms in nine layouts.

The words come from a corpus. Handwriting is a font whose words wander, so it tries the layout and not the reader.
"""

import lzma
from dataclasses import dataclass, field
from itertools import accumulate, count, pairwise
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from olai.geometry import Box
from olai.results import Glyph, Line, Page, Word
from olai.scripts import ALL_SCRIPTS

WIDTH = 1700
MARGIN = 120
PRINT = {
    "en": ["print/LiberationSerif-Regular.ttf", "print/Carlito-Regular.ttf", "print/LiberationMono-Regular.ttf"],
    "ta": ["ta/NotoSerifTamil-Regular.ttf"],
    "ml": ["ml/NotoSansMalayalam-Regular.ttf"],
    "si": ["si/NotoSerifSinhala-Regular.ttf"],
    "gu": ["gu/NotoSansGujarati-Regular.ttf"],
}
HANDS = PRINT | {"en": ["latin/kalam.woff", "latin/handlee.woff"], "ta": ["ta/kavivanar.woff"]}
RULINGS = ("grid", "rows", "head", "walls", "none", "shaded", "lined")
LAYOUTS = ("colon", "aligned", "blank", "dotted", "boxed", "cells", "under", "caption", "ticks")


@dataclass
class Sheet:
    """A page being written. `tables` has each filled cell's row, column, spans, middle and text."""

    script: str
    corpus: list[str]
    fonts: Path
    rng: np.random.Generator
    by_hand: bool
    words: list[Word] = field(default_factory=list)
    tables: list[list[tuple]] = field(default_factory=list)
    pairs: list[tuple[str, str]] = field(default_factory=list)

    def __post_init__(self):
        self.size, self.y, self._ids = int(self.rng.integers(22, 31)), MARGIN, count()
        self._paper = Image.new("L", (WIDTH, 5000), 245)
        self._draw = ImageDraw.Draw(self._paper)
        self._fonts = {
            hand: ImageFont.truetype(self.fonts / self.rng.choice(names[self.script]), self.size + 6 * hand)
            for hand, names in ((False, PRINT), (True, HANDS))
        }

    def phrase(self, least, most):
        start = self.rng.integers(len(self.corpus) - most)
        return " ".join(self.corpus[start : start + self.rng.integers(least, most + 1)]).capitalize()

    def figure(self, kind):
        number = self.rng.integers(1, 10 ** self.rng.integers(2, 6))
        return [f"{number}", f"{number / 10:,.2f}", f"{number % 100}%", f"{number % 28 + 1}/{number % 9 + 1}/26"][kind]

    def length(self, text, hand=False):
        return sum(self._fonts[hand].getlength(f"{word} ") + hand * self.size / 3 for word in text.split())

    def wrapped(self, text, width, hand=False):
        lines = [""]
        for word in text.split():
            if lines[-1] and self.length(f"{lines[-1]} {word}", hand) > width:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".strip()
        return lines

    def write(self, text, x, baseline, hand=False, scale=1):
        font = self._fonts[hand]
        font = font if scale == 1 else font.font_variant(size=round(scale * font.size))
        for word in text.split():
            corner = x, baseline + hand * self.rng.normal(0, self.size / 12)
            self._draw.text(corner, word, 20, font, "ls")
            left, top, right, bottom = map(round, self._draw.textbbox(corner, word, font, "ls"))
            edges = pairwise(np.linspace(left, right, len(word) + 1).astype(int).tolist())
            glyphs = [
                Glyph(id=next(self._ids), box=Box(start, top, stop - start, bottom - top), label=letter, confidence=1)
                for letter, (start, stop) in zip(word, edges, strict=True)
            ]
            box = Box(left, top, right - left, bottom - top)
            self.words.append(Word(box=box, text=word, confidence=1, glyphs=glyphs, printed=not hand))
            x += font.getlength(f"{word} ") + hand * self.rng.uniform(0, 2 * self.size / 3)

    def rule(self, start, stop, hand=False, shade=40):
        points = np.linspace(start, stop, 5) + hand * self.rng.normal(0, self.size / 14, (5, 2))
        self._draw.line(points.ravel().tolist(), shade, 2)

    def shade(self, top, bottom, left, right):
        self._draw.rectangle((left, top, right, bottom), 215)

    def paragraph(self, hand=False):
        for line in self.wrapped(self.phrase(15, 40) + ".", WIDTH - 2 * MARGIN, hand):
            self.y += round((1.4 + 0.6 * hand) * self.size)
            self.write(line, MARGIN, self.y, hand)
        self.y += round(self.rng.uniform(1, 3) * self.size)

    def scan(self):
        grey = cv2.GaussianBlur(np.asarray(self._paper)[: self.y + MARGIN], (0, 0), 0.6)
        return cv2.add(grey, self.rng.integers(0, 7, grey.shape, np.uint8))

    def page(self):
        """As a faultless reader would give it."""
        rows = []
        for word in sorted(self.words, key=lambda word: 2 * word.box.y + word.box.height):
            if not rows or word.box.y + word.box.height / 2 > rows[-1][0].box.bottom + self.size / 4:
                rows.append([])
            rows[-1].append(word)
        lines = [
            Line(box=Box.around([word.box for word in row]), text="", words=sorted(row, key=lambda word: word.box.x))
            for row in rows
        ]
        return Page(number=1, width=WIDTH, height=self.y + MARGIN, lines=lines)


def corpus(data, script):
    with lzma.open(data / "corpora" / f"{script}.txt.xz", "rt", encoding="utf-8") as file:
        words = file.read(200_000).lower().split()
    return [word for word in words if len(word) < 10 and all(map(ALL_SCRIPTS[script].writes, word))]


def add_table(sheet, ruling, rows=None):
    """Names that may wrap, then figures or words. Some cells are empty, and some tables have a heading of two tiers."""
    rng, size, hand = sheet.rng, sheet.size, sheet.by_hand
    kinds = [None, *(None if rng.random() < 0.25 else rng.integers(4) for _ in range(rng.integers(2, 5 - hand)))]
    longest, gaps = rng.choice([2, 3, 8]), rng.choice([0, 0.15])

    def entry(column, kind):
        if column and rng.random() < gaps:
            return ""
        return sheet.phrase(1, 2 if column else longest) if kind is None else sheet.figure(kind)

    texts = [[sheet.phrase(1, 2) for _ in kinds]]
    texts += [[entry(*column) for column in enumerate(kinds)] for _ in range(rows or rng.integers(3, 9))]
    pad, room = size * rng.uniform(0.7 + 0.6 * hand, 1.6), (WIDTH - 2 * MARGIN) / (len(kinds) + 0.5)
    cells = [[sheet.wrapped(text, room * (1 if n else 1.5) - 2 * pad, hand) for n, text in enumerate(r)] for r in texts]
    widths = [max(sheet.length(line, hand) for row in cells for line in row[n]) + 2 * pad for n in range(len(kinds))]
    xs, truth = [*accumulate(widths, initial=MARGIN)], []
    leading = size * (1.25 + 0.65 * hand + 0.25 * (sheet.script != "en"))
    spacing = 0 if ruling == "lined" else size * rng.uniform(0.3, 0.8)
    middle, centred, ys = rng.random() < 0.3 and ruling != "lined", rng.random() < 0.4, [sheet.y]
    tier = sheet.wrapped(sheet.phrase(6, 6), xs[-1] - xs[1] - 2 * pad)[0] if not hand and rng.random() < 0.3 else ""
    if tier:
        sheet.write(tier, (xs[1] + xs[-1] - sheet.length(tier)) / 2, ys[0] + spacing / 2 + 0.75 * leading)
        truth.append((0, 1, 1, len(kinds) - 1, (xs[1] + xs[-1]) / 2, ys[0] + (spacing + leading) / 2, tier))
        ys.append(ys[0] + spacing + leading)
    for number, row in enumerate(cells):
        top, tallest = ys[-1], max(map(len, row))
        ys.append(top + spacing + tallest * leading)
        if ruling == "shaded" and number % 2 == 0:
            sheet.shade(top, ys[-1], xs[0], xs[-1])
        for column, lines in enumerate(row):
            first = top + spacing / 2 + middle * (tallest - len(lines)) * leading / 2
            place = 0 if kinds[column] is None or (hand and not centred) else 0.5 if centred else 1
            starts = [xs[column] + pad + place * (widths[column] - 2 * pad - sheet.length(one, hand)) for one in lines]
            for step, (line, x) in enumerate(zip(lines, starts, strict=True)):
                sheet.write(line, x + hand * rng.normal(0, size / 4), first + (step + 0.75) * leading, hand)
            if lines[0]:
                centre = starts[0] + sheet.length(lines[0], hand) / 2, first + len(lines) * leading / 2
                truth.append((len(ys) - 2, column, 1, 1, *centre, " ".join(lines)))
    head = 1 + bool(tier)
    for y in ys if ruling in ("grid", "rows") else (ys[0], ys[head], ys[-1]) if ruling in ("head", "walls") else ():
        sheet.rule((xs[0], y), (xs[-1], y), hand)
    for y in np.arange(ys[0], ys[-1] + 1, leading) if ruling == "lined" else ():
        sheet.rule((0, y), (WIDTH, y), shade=170)
    for number, x in enumerate(xs) if ruling in ("grid", "walls") else ():
        sheet.rule((x, ys[bool(tier) and 1 < number < len(kinds)]), (x, ys[-1]), hand)
    sheet.tables.append(truth)
    sheet.y = round(ys[-1] + rng.uniform(1, 3) * size)


def add_fields(sheet, layout):
    """A few rows of one or two fields. Some have a well-known label, and some are left empty."""
    rng, size, hand = sheet.rng, sheet.size, sheet.by_hand
    known, across = ALL_SCRIPTS[sheet.script].vocabulary.labels.split(), rng.integers(1, 3)
    width = (WIDTH - 2 * MARGIN) / across
    colon = ":" * (layout in ("colon", "under") or (layout in ("aligned", "blank", "dotted") and rng.random() < 0.5))
    pitch = size * rng.uniform(*(3.6, 4.2) if layout in ("boxed", "under", "caption") else (2, 2.8))
    for _ in range(rng.integers(3, 6)):
        top, bottom, baseline = sheet.y, sheet.y + pitch, sheet.y + pitch / 2 + size / 3
        for x in MARGIN + width * np.arange(across):
            key = rng.choice(known).capitalize() if rng.random() < 0.3 else sheet.phrase(1, 3)
            value = sheet.figure(rng.integers(4)) if rng.random() < 0.4 else sheet.phrase(1, 3)
            key, value = sheet.wrapped(key, 0.35 * width)[0], sheet.wrapped(value, 0.4 * width, hand)[0]
            value *= rng.random() > 0.15 or layout in ("colon", "under", "ticks")
            after, end = x + sheet.length(key + colon), x + width - 2 * size
            if layout in ("boxed", "cells"):
                for wall in (x, x + width, *[x + 0.42 * width] * (layout == "cells")):
                    sheet.rule((wall, top), (wall, bottom))
                for y in (top, bottom):
                    sheet.rule((x, y), (x + width, y))
            if layout in ("boxed", "under"):
                sheet.write(key + colon, x + size / 3, top + size, scale=0.75 if layout == "boxed" else 1)
                sheet.write(value, x + size * rng.uniform(0.3, 4 if layout == "boxed" else 1), top + 2.6 * size, hand)
            elif layout == "caption":
                sheet.write(value, x + size * rng.uniform(0, 3), baseline - size / 3, hand)
                sheet.rule((x, baseline), (end, baseline))
                sheet.write(key, x, baseline + size, scale=0.75)
            elif layout == "ticks":
                value, corners = (
                    str(rng.random() < 0.5).lower(),
                    np.array([(0, 0), (1, 0), (1, -1), (0, -1), (0, 0)]) * size + (x, baseline + size / 8),
                )
                for start, stop in [*pairwise(corners), *[corners[0:3:2], corners[1::2]] * (value == "true")]:
                    sheet.rule(start, stop)
                sheet.write(key, x + 1.6 * size, baseline)
            else:
                sheet.write(key + colon, x + (layout == "cells") * size / 2, baseline)
                start = x + 0.45 * width if layout in ("aligned", "cells") else after + size / 3
                on_line = layout in ("blank", "dotted")
                sheet.write(value, start + on_line * size * rng.uniform(0.3, 3), baseline - on_line * size / 8, hand)
                dots = [(dot, dot + 1) for dot in np.arange(start, end, size / 4)]
                for left, right in [(start, end)] if layout == "blank" else dots if on_line else ():
                    sheet.rule((left, baseline + size / 6), (right, baseline + size / 6))
            sheet.pairs += [(key, value)] * bool(value)
        sheet.y = round(bottom)
    sheet.y += 2 * size
