"""A second opinion on doubtful digits. No word helps a digit, so each is also judged alone, without its line."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from olai.geometry import Patch
from olai.layout.strips import Strip
from olai.recognition.confidence import ALTERNATIVES, best_of
from olai.recognition.reading import ReadGlyph, Reading, ReadWord
from olai.recognition.spellings import guesses, spellings

SURE = 0.99
UNLISTED = 0.001
"""The probability of a label that one opinion does not list."""
LINE_WEIGHT = 0.25
"""The first opinion counts so much. In a line a bold or tall digit is doubted, though it is plain alone."""
LEGIBLE = 0.7
"""For the same reason, its doubt that the ink is any digit at all counts only below this."""


def reconsidered(reading: Reading, strips: list[Strip], read_alone: Callable[[list[Strip]], Reading]) -> Reading:
    """The same glyphs, and all of a line as one word: a number's spaces mean nothing."""
    lines = [[glyph for word in words for glyph in word.glyphs] for words in reading.lines]
    placed = ((strip, glyph) for strip, glyphs in zip(strips, lines, strict=True) for glyph in glyphs)
    alone = iter(read_alone([_cut_out(strip, glyph) for strip, glyph in placed if glyph.confidence < SURE]).lines)

    def settled(glyph: ReadGlyph) -> ReadGlyph:
        words = next(alone) if glyph.confidence < SURE else []
        return _combined(glyph, words[0].glyphs[0]) if words else glyph

    return Reading(reading.script, [[_number([*map(settled, glyphs)])] if glyphs else [] for glyphs in lines])


def _cut_out(strip: Strip, glyph: ReadGlyph) -> Strip:
    return Strip.of_glyphs([Patch(0, 0, (strip.pieces > glyph.start) & (strip.pieces <= glyph.stop)).trimmed()])


def _combined(in_line: ReadGlyph, alone: ReadGlyph) -> ReadGlyph:
    first, second = dict(guesses(in_line)), dict(guesses(alone))
    weights = {
        label: first.get(label, UNLISTED) ** LINE_WEIGHT * second.get(label, UNLISTED) for label in first | second
    }
    legible = min(sum(first.values()) / LEGIBLE, 1) * min(sum(second.values()), 1)
    scale = legible / max(sum(weights.values()), 1e-12)
    best, *others = sorted(((label, scale * weight) for label, weight in weights.items()), key=lambda guess: -guess[1])
    return replace(in_line, label=best[0], confidence=best[1], alternatives=best_of(others))


def _number(glyphs: list[ReadGlyph]) -> ReadWord:
    (text, confidence), *others = islice(spellings([ReadWord(glyphs)], "".join), 2 * ALTERNATIVES)
    return ReadWord(glyphs, text, confidence, best_of(others))
