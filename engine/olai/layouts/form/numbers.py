"""Reads numbers, in cells or written freely."""

from dataclasses import dataclass, replace
from itertools import accumulate

from olai.geometry import Pixels
from olai.layouts.form.placement import Place
from olai.recognition import cells
from olai.recognition.digits import JUDGES, OVERSIGHT, DigitJudge, as_word, with_weights
from olai.recognition.reading import ReadGlyph, Reading
from olai.recognition.recognizer import PUNCTUATED, SEPARATORS, Recognizer
from olai.recognition.spellings import guesses
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Strip

GAP = 0.1
"""The odds of an empty cell between two digits."""


def in_cells(place: Place, charset: str) -> list[ReadGlyph]:
    """A glyph for every cell. That of an empty cell has no pieces, and the label ""."""
    glyphs, counts = [], place.cell_pieces
    for opinion, count, stop in zip(place.opinions, counts, accumulate(counts), strict=True):
        digits = cells.digits_of(opinion, charset)
        within = count and 1 < stop < sum(counts)
        weights = digits | {"": (opinion[cells.EMPTY] + opinion[cells.FILLER]) * (GAP if within else 1)}
        total = max(sum(weights.values()) + opinion[cells.OTHER], 1e-12)
        label = max(digits, key=digits.__getitem__) if count else ""
        glyphs.append(
            with_weights(ReadGlyph(stop - count, stop), label, {one: p / total for one, p in weights.items()})
        )
    return glyphs


@dataclass(frozen=True)
class NumberReader:
    recognize: Recognizer
    grey: Pixels
    script: str
    charset: str

    def boxed(self, place: Place, strips: list[Strip]) -> Reading:
        glyphs = in_cells(place, self.charset)
        glyphs = DigitJudge(self.grey, self.script, self.recognize).rescored(glyphs, strips[0]) if strips else glyphs
        return Reading(self.script if self.script in SCRIPTS else JUDGES[0], [[as_word(glyphs)]])

    def free(self, strips: list[Strip]) -> Reading:
        """Only the line tells separators from digits, by their size and place."""
        read = self.recognize(strips, self.script, PUNCTUATED + self.charset)
        lines = ([_as_separator(glyph) for word in words for glyph in word.glyphs] for words in read.lines)
        return Reading(read.script, [[as_word(glyphs)] if glyphs else [] for glyphs in lines])


def _as_separator(glyph: ReadGlyph) -> ReadGlyph:
    """If a separator is none of its readings, it is a separator of some odd shape, and the value is the same."""
    if not glyph.label or glyph.label not in SEPARATORS:
        return glyph
    return replace(
        glyph, confidence=glyph.confidence + (1 - OVERSIGHT) * max(1 - sum(dict(guesses(glyph)).values()), 0)
    )
