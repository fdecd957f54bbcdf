"""Reads numbers, in cells or written freely. No word helps a digit, so a doubtful one gets two more opinions."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate

from olai.errors import InvalidModelError
from olai.geometry import Patch, Pixels
from olai.layouts.form import cells
from olai.layouts.form.placement import Place
from olai.recognition.confidence import LEAST_CONFIDENCE
from olai.recognition.digits import JUDGES, UNLISTED
from olai.recognition.reading import ReadGlyph, Reading, ReadWord, glyph_map
from olai.recognition.recognizer import PUNCTUATED, SEPARATORS, Recognizer
from olai.recognition.spellings import guesses
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Strip

SURE = 0.995
GAP = 0.1
"""The odds of an empty cell between two digits."""
OVERSIGHT = 0.1
"""So much of the first opinion's doubt that the ink is a digit remains, however plain it is close up."""
FIRST_WEIGHT, CLOSE_UP_WEIGHT, GLYPH_WEIGHT = 0.35, 0.35, 0.65
"""Of the opinions' log probabilities. They add up to more than 1, since the networks err in different places."""


def in_cells(place: Place, charset: str) -> list[ReadGlyph]:
    """A glyph for every cell. That of an empty cell has no pieces, and the label ""."""
    glyphs, counts = [], place.cell_pieces
    for opinion, count, stop in zip(place.opinions, counts, accumulate(counts), strict=True):
        digits = _digits(opinion, charset)
        within = count and 1 < stop < sum(counts)
        weights = digits | {"": (opinion[cells.EMPTY] + opinion[cells.FILLER]) * (GAP if within else 1)}
        total = max(sum(weights.values()) + opinion[cells.OTHER], 1e-12)
        label = max(digits, key=digits.__getitem__) if count else ""
        glyphs.append(_glyph(ReadGlyph(stop - count, stop), label, {one: p / total for one, p in weights.items()}))
    return glyphs


def as_word(glyphs: list[ReadGlyph]) -> ReadWord:
    """A number's spaces mean nothing."""
    return ReadWord(glyphs, "".join(glyph.label or "" for glyph in glyphs), math.prod(g.confidence for g in glyphs))


@dataclass(frozen=True)
class NumberReader:
    recognize: Recognizer
    depth: Pixels
    script: str
    charset: str

    def boxed(self, place: Place, strips: list[Strip]) -> Reading:
        glyphs = in_cells(place, self.charset)
        glyphs = self._reconsidered(glyphs, strips[0]) if strips else glyphs
        return Reading(self.script if self.script in SCRIPTS else JUDGES[0], [[as_word(glyphs)]])

    def free(self, strips: list[Strip]) -> Reading:
        """Only the line tells separators from digits, by their size and place."""
        first = self.recognize(strips, self.script, PUNCTUATED + self.charset)
        lines = [
            [as_word(self._reconsidered([glyph for word in words for glyph in word.glyphs], strip))] if words else []
            for strip, words in zip(strips, first.lines, strict=True)
        ]
        return Reading(first.script, lines)

    def _reconsidered(self, glyphs: list[ReadGlyph], strip: Strip) -> list[ReadGlyph]:
        owners = glyph_map(strip, glyphs)
        return [
            self._judged(glyph, Patch(strip.x, strip.y, owners == number).trimmed())
            if (glyph.label or "").isdecimal() and glyph.confidence < SURE
            else _as_separator(glyph)
            for number, glyph in enumerate(glyphs, 1)
        ]

    def _judged(self, glyph: ReadGlyph, ink: Patch) -> ReadGlyph:
        """Which digit it is, by all opinions; and whether it is one at all, by the first and the close-up."""
        first, close_up = dict(guesses(glyph)), cells.judge_digit(self.depth, ink)
        near, alone = _digits(close_up, self.charset), self._alone(ink)
        weights = {
            digit: max(first.get(digit, 0), UNLISTED) ** FIRST_WEIGHT
            * max(p, UNLISTED) ** CLOSE_UP_WEIGHT
            * max(alone.get(digit, 0), UNLISTED) ** GLYPH_WEIGHT
            for digit, p in near.items()
        }
        others = {label: p for label, p in first.items() if label not in near}
        doubt = max(1 - sum(first.values()), 0) * min(2 * close_up[cells.OTHER] + OVERSIGHT, 1)
        share = max(1 - sum(others.values()) - doubt, 0) / sum(weights.values())
        label = max(weights, key=weights.__getitem__)
        return _glyph(glyph, label, others | {digit: share * weight for digit, weight in weights.items()})

    def _alone(self, ink: Patch) -> dict[str, float]:
        script = JUDGES[0] if self.charset == "digits" and self.script not in JUDGES else self.script
        with suppress(InvalidModelError):  # The fuzzy recogniser knows only one script.
            for word in self.recognize([Strip.of_glyphs([ink])], script, self.charset, one_character=True).lines[0]:
                return dict(guesses(word.glyphs[0]))
        return {}


def _as_separator(glyph: ReadGlyph) -> ReadGlyph:
    """If a separator is none of its readings, it is a separator of some odd shape, and the value is the same."""
    if not glyph.label or glyph.label not in SEPARATORS:
        return glyph
    return replace(
        glyph, confidence=glyph.confidence + (1 - OVERSIGHT) * max(1 - sum(dict(guesses(glyph)).values()), 0)
    )


def _digits(opinion: cells.Opinion, charset: str) -> dict[str, float]:
    digits = {label: p for label, p in opinion.items() if label.isdecimal()}
    return {label: p for label, p in digits.items() if charset == "any" or label.isascii() == (charset == "digits")}


def _glyph(glyph: ReadGlyph, label: str, weights: dict[str, float]) -> ReadGlyph:
    others = [(other, p) for other, p in weights.items() if other != label and p >= LEAST_CONFIDENCE]
    return replace(glyph, label=label, confidence=weights[label], alternatives=sorted(others, key=lambda one: -one[1]))
