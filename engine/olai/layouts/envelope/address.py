"""An address as it was read: its lines, the phrases that may name a place, and the numbers that may be its postcode."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import mode

from olai.layouts.envelope import labels
from olai.lexicons.alignment import Slot
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts import Script, script_of_text

MIN_POSTCODE_WEIGHT = 0.1
MAX_LINES = 12
"""More are a letter or a form."""
MIN_PHRASE_LETTERS = 2
MIN_LEGIBLE_LETTERS = 1.0
"""A phrase whose confidences sum to less is the litter of a postmark."""


@dataclass(frozen=True)
class Number:
    digits: list[Slot]
    weight: float
    """From 0 to 1: how well its length and its place suit a postcode."""

    @property
    def text(self) -> str:
        return "".join(slot.best for slot in self.digits)

    @property
    def confidence(self) -> float:
        return math.prod(max(slot.readings.values()) for slot in self.digits)


@dataclass(frozen=True)
class Phrase:
    """Words between commas, without postcodes and labels."""

    words: list[ReadWord]
    in_street_line: bool
    """Or in the addressee's, above it."""

    @property
    def script(self) -> Script | None:
        """That of most of its letters."""
        return mode(script_of_text(glyph.label or "") for glyph in glyphs_of(self.words) if _is_letter(glyph))


@dataclass(frozen=True)
class Address:
    lines: list[list[ReadWord]]
    """With each plausible postcode as it was read again."""
    rest: list[list[ReadWord]]
    """The lines without those."""
    numbers: list[Number]
    """Likeliest first."""

    @property
    def postcode(self) -> Number | None:
        return self.numbers[0] if self.numbers and self.numbers[0].weight > MIN_POSTCODE_WEIGHT else None

    @property
    def phrases(self) -> list[Phrase]:
        worded = [(line[0].text[:1].isdecimal(), phrases) for line in self.rest if (phrases := list(_phrases(line)))]
        return [
            Phrase(words, in_street_line=(numbered and number < len(worded)) or (number == 1 and len(worded) > 2))
            for number, (numbered, phrases) in enumerate(worded, 1)
            for words in phrases
        ]

    @property
    def reasons(self) -> list[str]:
        """Why this may not be where the envelope is to go."""
        if len(self.lines) > MAX_LINES:
            return ["not_an_address"]
        senders = any(labels.is_label(line[0], labels.SENDER) for line in self.lines if line)
        return ["sender_address"] if senders else []


def glyphs_of(words: list[ReadWord]) -> list[ReadGlyph]:
    return [glyph for word in words for glyph in word.glyphs]


def count_letters(words: list[ReadWord]) -> int:
    return sum(map(_is_letter, glyphs_of(words)))


def _is_letter(glyph: ReadGlyph) -> bool:
    label = glyph.label or ""
    return label.isalpha() or not (label.isascii() or label.isdecimal())


def _phrases(line: list[ReadWord]) -> Iterator[list[ReadWord]]:
    start = 0
    for stop, word in enumerate(line, 1):
        if word.text.endswith(",") or stop == len(line):
            words = [word for word in line[start:stop] if not labels.names_no_place(word)]
            legible = sum(glyph.confidence for glyph in glyphs_of(words)) >= MIN_LEGIBLE_LETTERS
            if legible and count_letters(words) >= MIN_PHRASE_LETTERS and not labels.is_country(words):
                yield words
            start = stop
