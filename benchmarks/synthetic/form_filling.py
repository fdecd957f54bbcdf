"""Fills a synthetic form with real glyphs, as carelessly as people do: over the rules, and past a box's end."""

import re

import cv2
import numpy as np

from benchmarks.synthetic.composing import ABOVE, stamp
from olai.scripts import SCRIPTS

LEFT_EMPTY = 0.1
UNLISTED = 0.2
"""The share of towns that the lexicon lacks. Half of those differ from an entry in one letter."""
NATIVE_DIGITS = 0.6
"""The share of writers who use their script's own digits, where it has any."""
_SYLLABLE = re.compile(r"(?:\w\u0d4d(?=\w))*\w[^\w\s]*| ")


class Filler:
    """One person with one form."""

    def __init__(self, design, glyphs, words, towns, rng):
        self._design, self._words, self._towns, self._rng = design, words, towns, rng
        self._script, self._glyphs = design.style.script, glyphs
        self._writer = glyphs.writer(self._script, rng, design.style.height * rng.uniform(0.36, 0.48))
        own = "".join(SCRIPTS[self._script].native_digits)
        self._digits = str.maketrans("0123456789", own) if own and rng.random() < NATIVE_DIGITS else {}
        self._page = np.array(design.picture)

    def fill(self):
        """The page, and each field's value."""
        truth = {}
        for slot in self._design.slots:
            if slot.question.kind == "checkbox":
                truth[slot.question.name] = self._tick(slot.box)
            elif self._rng.random() < LEFT_EMPTY:
                truth[slot.question.name] = ""
            else:
                lines = self._answer(slot)
                truth[slot.question.name] = " ".join(lines)
                self._write(slot, [line.translate(self._digits) for line in lines])
        return self._page, truth

    def _answer(self, slot):
        rng = self._rng

        def digits(count):
            return "".join(map(str, rng.integers(0, 10, count)))

        match slot.question.name:
            case "postcode":
                return [f"{rng.integers(1, 10)}{digits(5)}"]
            case "phone":
                return [f"0{digits(9)}"]
            case "born":
                return [f"{rng.integers(1, 29):02}{rng.integers(1, 13):02}{rng.integers(1940, 2015)}"]
            case "account":
                return [digits(rng.integers(6, 10))]
            case "amount":
                return [str(int(10 ** rng.uniform(1, 5)))]
            case "town":
                return [self._town()]
            case "surname":
                return [next(word for word in rng.permutation(self._words).tolist() if self._fits(word, slot))]
        return [" ".join(rng.choice(self._words, 2)) for _ in range(slot.question.lines)]

    def _fits(self, word, slot):
        parts = _SYLLABLE.findall(word)
        return len(parts) <= len(slot.cells) and all(self._glyphs.can_write(part, self._script) for part in parts)

    def _town(self):
        rng = self._rng
        town, chance = str(rng.choice(self._towns)), rng.random()
        if chance > UNLISTED:
            return town
        while True:
            parts = _SYLLABLE.findall(town)
            parts[rng.integers(len(parts) > 1, len(parts))] = _SYLLABLE.findall(rng.choice(self._words))[-1]
            other = "".join(parts) if chance < UNLISTED / 2 else str(rng.choice(self._words))
            if other not in self._towns and self._glyphs.can_write(other, self._script):
                return other

    def _write(self, slot, lines):
        rng, writer, height = self._rng, self._writer, self._design.style.height
        for cell, part in zip(slot.cells, _SYLLABLE.findall(lines[0]), strict=False):
            cover = _narrowed(writer.write(part), cell.width * rng.uniform(0.8, 1))
            x = cell.x + (cell.width - cover.shape[1]) / 2 + rng.normal(0, 0.07 * cell.width)
            baseline = cell.y + height * rng.normal(0.76, 0.07)
            stamp(self._page, cover, x, baseline - ABOVE * writer.body, writer.colour)
        on_line = self._design.style.text != "box"
        for number, line in enumerate([] if slot.cells else lines):
            cover = _narrowed(writer.write(line), 1.08 * slot.box.width)
            tilt = cv2.getRotationMatrix2D((cover.shape[1] / 2, 0), rng.normal(0, 0.5), 1)
            baseline = slot.box.y + height * (number + rng.normal(0.88 if on_line else 0.74, 0.07))
            cover = cv2.warpAffine(cover, tilt, cover.shape[::-1])
            stamp(self._page, cover, slot.box.x + rng.uniform(0, 50), baseline - ABOVE * writer.body, writer.colour)

    def _tick(self, box):
        """A tick or a cross, drawn, since no set has real ones."""
        rng = self._rng
        if rng.random() < 0.5:
            return False
        tick, cross = (
            [[(-0.3, 0), (-0.1, 0.3), (0.5, -0.55)]],
            [[(-0.35, -0.35), (0, 0), (0.35, 0.35)], [(0.35, -0.35), (0, 0), (-0.35, 0.35)]],
        )
        strokes = np.array(tick if rng.random() < 0.7 else cross)
        strokes = (strokes + rng.normal(0, 0.05, strokes.shape)) * rng.uniform(0.7, 1.7) + rng.normal(0, 0.1, 2)
        cover, pen = np.zeros((4 * box.height, 4 * box.width), np.uint8), round(self._writer.pen * self._writer.body)
        cv2.polylines(cover, np.int32((strokes + 2) * box.width), False, 255, max(pen - 1, 1), cv2.LINE_AA)
        stamp(self._page, cover, box.x - 1.5 * box.width, box.y - 1.5 * box.height, self._writer.colour)
        return True


def _narrowed(cover, width):
    return cv2.resize(cover, (min(round(width), cover.shape[1]), len(cover)), interpolation=cv2.INTER_AREA)
