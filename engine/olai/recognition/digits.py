"""Second opinions on doubtful digits, in every layout. No word helps a digit, so each is also judged alone."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from olai.errors import InvalidModelError
from olai.geometry import Patch, Pixels
from olai.recognition import cells
from olai.recognition.confidence import ALTERNATIVES, LEAST_CONFIDENCE, best_of
from olai.recognition.reading import ReadGlyph, ReadWord, glyph_map
from olai.recognition.recognizer import SEPARATORS, Recognizer
from olai.recognition.spellings import guesses, spellings
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Strip

JUDGES = ("ta", "ml")
"""0 to 9 are the same in every script, and these scripts' glyph models misread them half as often as the others."""
SURE = 0.995
UNLISTED = 0.001
"""The probability of a label that one opinion does not list."""
OVERSIGHT = 0.1
"""So much of the first opinion's doubt that the ink is a digit remains, however plain it is close up."""
FIRST_WEIGHT = 0.35
CLOSE_UP_WEIGHT = 0.35
GLYPH_WEIGHT = 0.65
"""Of the opinions' log probabilities. They add up to more than 1, since the networks err in different places."""


@dataclass(frozen=True)
class DigitJudge:
    grey: Pixels
    """The page on which the strips lie."""
    script: str
    recognize: Recognizer
    """Gives the glyph models' opinion."""

    def numbers(self, words: list[ReadWord], strip: Strip, is_printed: Callable[[Patch], bool]) -> list[ReadWord]:
        """A line's words, with its doubtful numbers judged again.

        Print is left alone: the other opinions have learnt only handwriting, and take a printed 1 for a 7.
        """
        return [
            self._number(word, strip)
            if _is_doubtful_number(word) and not is_printed(Patch(strip.x, strip.y, glyph_map(strip, word.glyphs) > 0))
            else word
            for word in words
        ]

    def rescored(self, glyphs: list[ReadGlyph], strip: Strip) -> list[ReadGlyph]:
        owners = glyph_map(strip, glyphs)
        return [
            self._judged(glyph, Patch(strip.x, strip.y, owners == number).trimmed()) if _is_doubtful(glyph) else glyph
            for number, glyph in enumerate(glyphs, 1)
        ]

    def _number(self, word: ReadWord, strip: Strip) -> ReadWord:
        glyphs = self.rescored(word.glyphs, strip)
        (text, confidence), *others = islice(spellings([ReadWord(glyphs)], "".join), 2 * ALTERNATIVES)
        return ReadWord(glyphs, text, confidence, best_of(others))

    def _judged(self, glyph: ReadGlyph, ink: Patch) -> ReadGlyph:
        """Which digit it is, by all opinions; and whether it is one at all, by the first and the close-up."""
        charset = "digits" if (glyph.label or "").isascii() else "native-digits"
        first, close_up = dict(guesses(glyph)), cells.judge_digit(self.grey, ink)
        near, alone = cells.digits_of(close_up, charset), self._alone(ink, glyph.label or "", charset)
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
        return with_weights(glyph, label, others | {digit: share * weight for digit, weight in weights.items()})

    def _alone(self, ink: Patch, digit: str, charset: str) -> dict[str, float]:
        usual = self.script if self.script in JUDGES else JUDGES[0]
        script = next((code for code, own in SCRIPTS.items() if digit in own.native_digits), usual)
        with suppress(InvalidModelError):  # The fuzzy recogniser knows only one script.
            for word in self.recognize([Strip.of_glyphs([ink])], script, charset, one_character=True).lines[0]:
                return dict(guesses(word.glyphs[0]))
        return {}


def with_weights(glyph: ReadGlyph, label: str, weights: dict[str, float]) -> ReadGlyph:
    """With this label, and the probabilities of all."""
    others = [(other, p) for other, p in weights.items() if other != label and p >= LEAST_CONFIDENCE]
    return replace(glyph, label=label, confidence=weights[label], alternatives=sorted(others, key=lambda one: -one[1]))


def as_word(glyphs: list[ReadGlyph]) -> ReadWord:
    """A number's spaces mean nothing."""
    return ReadWord(glyphs, "".join(glyph.label or "" for glyph in glyphs), math.prod(g.confidence for g in glyphs))


def _is_doubtful_number(word: ReadWord) -> bool:
    labels = (glyph.label or "?" for glyph in word.glyphs)
    return any(map(_is_doubtful, word.glyphs)) and all(label.isdecimal() or label in SEPARATORS for label in labels)


def _is_doubtful(glyph: ReadGlyph) -> bool:
    return (glyph.label or "").isdecimal() and glyph.label in cells.CELL_LABELS and glyph.confidence < SURE
