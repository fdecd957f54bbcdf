"""Second opinions on doubtful digits. No word helps a digit, so each is also judged alone, without its line."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from statistics import fmean, geometric_mean

from olai.errors import InvalidModelError
from olai.geometry import Patch
from olai.recognition.confidence import ALTERNATIVES, best_of
from olai.recognition.reading import ReadGlyph, Reading, ReadWord
from olai.recognition.recognizer import Recognizer
from olai.recognition.spellings import guesses, spellings
from olai.segmentation.strips import Strip

JUDGES = ("ta", "ml")
"""0 to 9 are the same in every script, and these scripts' models misread them half as often as the others."""
SURE = 0.99
UNLISTED = 0.001
"""The probability of a label that one opinion does not list."""
LINE_WEIGHT = 0.1
"""The first opinion counts so much. In a line a bold or tall digit is doubted, though it is plain alone."""
LEGIBLE = 0.3
"""For the same reason, its doubt that the ink is any digit at all counts only below this."""


def reconsidered(reading: Reading, strips: list[Strip], charset: str, recognize: Recognizer) -> Reading:
    """The same glyphs, and all of a line as one word: a number's spaces mean nothing."""
    lines = [
        [_Case(strip, glyph) for word in words for glyph in word.glyphs]
        for strip, words in zip(strips, reading.lines, strict=True)
    ]
    for script in dict.fromkeys([reading.script, *(JUDGES if charset == "digits" else ())]):
        if doubtful := [case for cases in lines for case in cases if case.verdict.confidence < SURE]:
            with suppress(InvalidModelError):  # The fuzzy recogniser knows only one script.
                alone = recognize([case.cut_out() for case in doubtful], script, charset, one_character=True)
                for case, words in zip(doubtful, alone.lines, strict=True):
                    case.hear(words)
    return Reading(reading.script, [[_number([case.verdict for case in cases])] if cases else [] for cases in lines])


class _Case:
    """One digit, and the opinions of it so far."""

    def __init__(self, strip: Strip, glyph: ReadGlyph) -> None:
        self.verdict = glyph
        self._strip, self._in_line, self._alone = strip, dict(guesses(glyph)), list[dict[str, float]]()

    def cut_out(self) -> Strip:
        return Strip.of_glyphs([Patch(0, 0, self._strip.ink(self.verdict.start, self.verdict.stop)).trimmed()])

    def hear(self, words: list[ReadWord]) -> None:
        if not words:
            return
        self._alone.append(dict(guesses(words[0].glyphs[0])))
        weights = {label: self._weight(label) for opinion in (self._in_line, *self._alone) for label in opinion}
        legible = min(sum(self._in_line.values()) / LEGIBLE, 1) * fmean(min(sum(o.values()), 1) for o in self._alone)
        scale = legible / max(sum(weights.values()), 1e-12)
        label = max(weights, key=weights.__getitem__)
        others = best_of(((other, scale * weight) for other, weight in weights.items()), but=label)
        self.verdict = replace(self.verdict, label=label, confidence=scale * weights[label], alternatives=others)

    def _weight(self, label: str) -> float:
        alone = geometric_mean(max(opinion.get(label, 0), UNLISTED) for opinion in self._alone)
        return math.pow(self._in_line.get(label, UNLISTED), LINE_WEIGHT) * alone


def _number(glyphs: list[ReadGlyph]) -> ReadWord:
    (text, confidence), *others = islice(spellings([ReadWord(glyphs)], "".join), 2 * ALTERNATIVES)
    return ReadWord(glyphs, text, confidence, best_of(others))
