"""Finds the numbers in an address that may be its postcode, and reads them again as digits."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, groupby

import cv2
import numpy as np

from olai.geometry import Box
from olai.layouts.envelope.address import MIN_POSTCODE_WEIGHT, Address, Number, count_letters, glyphs_of
from olai.layouts.envelope.directory import LENGTHS
from olai.lexicons.alignment import slots
from olai.recognition.digits import OVERSIGHT, with_weights
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.recognition.recognizer import PUNCTUATED, Recognizer
from olai.recognition.spellings import guesses
from olai.scripts import Script
from olai.segmentation.strips import Strip

MIN_EXCESS_DIGITS = 2.0
"""A stretch is read again if it has about so many more digits than letters."""
MIN_SURE_CONFIDENCE = 0.4
"""A letter that is read with less confidence may well be a digit, and such a digit a letter."""
POSTMARK_DIGITS = range(2, 4)
TELEPHONE_DIGITS = range(9, 14)
"""How many may stand beside a postcode."""
SEPARATORS = set("-.,:;")
LIKE_A_ONE = set("/!()")
MISCOUNTED_WEIGHT = 0.1
"""Of a number that is a digit too long or too short, against one of the right length."""
HOUSE_NUMBER_WEIGHT = 0.002
WEIGHT_PER_LINE_BELOW = 0.5
MAX_LABEL_LETTERS = 4


@dataclass(frozen=True)
class PostcodeFinder:
    script: Script
    lengths: Collection[int]
    read: Recognizer

    def parse(self, strips: list[Strip], lines: list[list[ReadWord]]) -> Address:
        numbers, whole, rest = [], [], []
        for index, (strip, words) in enumerate(zip(strips, lines, strict=True)):
            glyphs, codes = glyphs_of(words), list[ReadWord]()
            for digits in self._candidates(strip, glyphs):
                weight = _suitability(digits, index, lines) * self._fit(digits)
                numbers.append(Number(slots([ReadWord(digits)], self.script), weight))
                if weight >= MIN_POSTCODE_WEIGHT * WEIGHT_PER_LINE_BELOW:
                    codes.append(self._word(digits))
                    words = self._without(words, digits[0].start, digits[-1].stop)
            whole.append(sorted(words + codes, key=lambda word: word.glyphs[0].start))
            rest.append(words)
        # Of two that suit as well, the later is likelier.
        return Address(whole, rest, sorted(numbers, key=lambda number: number.weight)[::-1])

    def _candidates(self, strip: Strip, glyphs: list[ReadGlyph]) -> Iterator[list[ReadGlyph]]:
        if strip.fixed:  # Boxes hold nothing but digits.
            yield from self._parts(self._as_digits(strip, 0, strip.glyph_ends[-1], glyphs))[:1]
            return
        for start, stop in _numeric_stretches(glyphs, 0, len(glyphs)):
            if stop - start < min(self.lengths) - 2:
                continue
            # The first or last digit may have been taken for a letter.
            tries = [(start, stop)]
            if stop - start < max(self.lengths):
                tries += [(start, stop + 1)] * _could_be_digit(glyphs[stop : stop + 1])
                tries += [(start - 1, stop)] * _could_be_digit(glyphs[max(start - 1, 0) : start])
            found = [
                part
                for first, last in tries
                for part in self._parts(
                    self._as_digits(strip, glyphs[first].start, glyphs[last - 1].stop, glyphs[first:last])
                )
            ]
            if found:
                yield max(found, key=self._merit)

    def _merit(self, digits: list[ReadGlyph]) -> float:
        return math.prod(digit.confidence for digit in digits) * self._fit(digits)

    def _fit(self, digits: list[ReadGlyph]) -> float:
        return 1 if len(digits) in self.lengths else MISCOUNTED_WEIGHT

    def _as_digits(self, strip: Strip, start: int, stop: int, before: list[ReadGlyph]) -> list[list[ReadGlyph]]:
        """The groups of digits in these pieces, which were read as `before` among the letters."""
        if start == stop:
            return []
        pieces = np.where(strip.ink(start, stop), strip.pieces - start, 0).astype(np.uint16)
        ends = [end - start for end in strip.glyph_ends if start < end < stop] + [stop - start]
        box = Box(*cv2.boundingRect((pieces > 0).view(np.uint8)))
        if not box.width:
            return []
        own = Strip(strip.x + box.x, strip.y + box.y, pieces[box.window], ends, strip.fixed)
        groups = (
            [_as_digit(g) for g in word.glyphs if g.label not in SEPARATORS] for word in self._number(own, before)
        )
        return [[_moved(glyph, start, box) for glyph in group] for group in groups if group]

    def _number(self, strip: Strip, before: list[ReadGlyph]) -> list[ReadWord]:
        """In 0 to 9, or in the script's own digits."""
        charsets = ["digits", "native-digits"] if self.script.native_digits else ["digits"]
        readings = [self.read([strip], self.script.code, PUNCTUATED + charset).lines[0] for charset in charsets]
        return max(readings, key=lambda words: _support(glyphs_of(words), before))

    def _parts(self, groups: list[list[ReadGlyph]]) -> list[list[ReadGlyph]]:
        """The digits that may be a postcode: all of them, or those beside some other number."""
        digits = [glyph for group in groups for glyph in group]
        if any(abs(len(digits) - length) <= 1 for length in self.lengths):
            # A label or the wall of a box, next to the number, may have been forced into a digit.
            ends = [(digits[0], digits[1:]), (digits[-1], digits[:-1])] if len(digits) not in self.lengths else []
            trimmed = (rest for end, rest in ends if len(rest) in self.lengths and end.confidence < MIN_SURE_CONFIDENCE)
            return [digits, *trimmed]
        for cut in accumulate(map(len, groups)):
            for part in digits[:cut], digits[cut:]:
                if len(part) in self.lengths and len(digits) - len(part) in (*POSTMARK_DIGITS, *TELEPHONE_DIGITS):
                    return [part]
        return []

    def _without(self, words: list[ReadWord], start: int, stop: int) -> list[ReadWord]:
        """What is left of the words outside these pieces."""
        left = []
        for word in words:
            for outside, run in groupby(word.glyphs, lambda glyph: glyph.stop <= start or glyph.start >= stop):
                if outside:
                    glyphs = list(run)
                    left.append(word if len(glyphs) == len(word.glyphs) else self._word(glyphs))
        return left

    def _word(self, glyphs: list[ReadGlyph]) -> ReadWord:
        text = self.script.to_text([glyph.label or "" for glyph in glyphs])
        return ReadWord(glyphs, text, math.prod(glyph.confidence for glyph in glyphs))


def _as_digit(glyph: ReadGlyph) -> ReadGlyph:
    """A postcode has only digits. So a slash is a 1, and a 0 is hardly less sure for resembling a letter."""
    weights = defaultdict[str, float](float)
    for label, probability in guesses(glyph):
        weights["1" if label == "/" else label] += probability
    total = 1 - (1 - OVERSIGHT) * max(1 - sum(weights.values()), 0)
    digits = {label: probability / total for label, probability in weights.items() if label.isdecimal()}
    return with_weights(glyph, max(digits, key=digits.__getitem__), digits) if digits else glyph


def _moved(glyph: ReadGlyph, pieces: int, box: Box) -> ReadGlyph:
    """From a part of a strip, which lies in this box and after so many pieces, to the whole."""
    ink = glyph.ink and replace(glyph.ink, x=glyph.ink.x + box.x, y=glyph.ink.y + box.y)
    return glyph.at(glyph.start + pieces, glyph.stop + pieces, ink)


def _numeric_stretches(glyphs: list[ReadGlyph], start: int, stop: int) -> Iterator[tuple[int, int]]:
    """The runs in which digits most outweigh letters, from left to right."""
    sums = np.cumsum([0, *map(_gain, glyphs[start:stop])])
    last = int(np.argmax(sums - np.minimum.accumulate(sums)))
    first = int(np.argmin(sums[: last + 1]))
    if sums[last] - sums[first] >= MIN_EXCESS_DIGITS:
        yield from _numeric_stretches(glyphs, start, start + first)
        yield start + first, start + last
        yield from _numeric_stretches(glyphs, start + last, stop)


def _gain(glyph: ReadGlyph) -> float:
    """Towards 1 for a digit, and towards -1 for a letter."""
    if glyph.label in SEPARATORS:
        return -0.05
    share = sum(confidence for label, confidence in guesses(glyph) if label.isdecimal())
    if glyph.label in LIKE_A_ONE or (glyph.label or "").isdecimal():
        return max(share, 0.3)
    return share + 1.5 * min(MIN_SURE_CONFIDENCE - glyph.confidence, 0)


def _could_be_digit(glyphs: list[ReadGlyph]) -> bool:
    return any(glyph.label not in SEPARATORS for glyph in glyphs)


def _support(digits: list[ReadGlyph], before: list[ReadGlyph]) -> float:
    """How well one kind of digits reads, and how much of the first reading was of that kind."""
    digits = [glyph for glyph in digits if (glyph.label or "").isdecimal()]
    kind = {(digit.label or "").isascii() for digit in digits}
    votes = sum(p for glyph in before for label, p in guesses(glyph) if label.isdecimal() and label.isascii() in kind)
    return votes + sum(digit.confidence for digit in digits)


def _suitability(digits: list[ReadGlyph], index: int, lines: list[list[ReadWord]]) -> float:
    """How well its place in the address suits a postcode."""
    start, stop, glyphs = digits[0].start, digits[-1].stop, glyphs_of(lines[index])
    below = sum(count_letters(words) > MAX_LABEL_LETTERS for words in lines[index + 1 :])
    leads = count_letters([ReadWord([glyph for glyph in glyphs if glyph.start >= stop])]) > MAX_LABEL_LETTERS
    slashed = any(glyph.label == "/" for glyph in glyphs if start < glyph.start and glyph.stop < stop)
    # Only in Sri Lanka may the postcode stand before the place.
    house = leads and (below or slashed or len(digits) != min(LENGTHS) or index < min(2, len(lines) - 1))
    return WEIGHT_PER_LINE_BELOW**below * (HOUSE_NUMBER_WEIGHT if house or (below and index < 2) else 1)
