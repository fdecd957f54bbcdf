"""Finds the numbers in an address that may be its postcode, and reads them again as digits."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from olai.layout.strips import Strip
from olai.lexicons.alignment import Slot, slots
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts import Script

Rereader = Callable[[Strip, str], list[ReadWord]]
"""Reads a strip in a charset."""

FEWEST_DIGITS = 2.0
"""A stretch is read again if it has about so many more digits than letters."""
DOUBTFUL_LETTER = 0.4
"""A letter that is read with less confidence may well be a digit."""
TELEPHONE = range(9, 14)
MISCOUNTED = 0.1
"""The weight of a number that is a digit too long or too short, against one of the right length."""
IN_STREET_LINE, ABOVE_OTHERS = 0.05, 0.5
"""The same for one in the first two lines of a longer address, and for each line of words below it."""


@dataclass(frozen=True)
class Number:
    """A candidate for the postcode."""

    digits: list[Slot]
    line: int
    pieces: range
    weight: float
    """From 0 to 1: how well its length and its place suit a postcode."""

    @property
    def text(self) -> str:
        return "".join(max(slot.readings, key=slot.readings.__getitem__) for slot in self.digits)

    @property
    def confidence(self) -> float:
        return math.prod(max(slot.readings.values()) for slot in self.digits)


def find_postcodes(
    strips: list[Strip], lines: list[list[ReadWord]], script: Script, lengths: Collection[int], reread: Rereader
) -> tuple[list[Number], list[list[ReadWord]]]:
    """The candidates, likeliest first, and the lines with those as they were read again."""
    found, revised = [], []
    for index, (strip, words) in enumerate(zip(strips, lines, strict=True)):
        for stretch in _numeric_stretches([glyph for word in words for glyph in word.glyphs]):
            again = _reread(strip, stretch, script, reread)
            for part in _parts(again, stretch, lengths):
                digits = slots([ReadWord(part)], script)
                weight = (1 if len(digits) in lengths else MISCOUNTED) * _suitability(index, lines)
                found.append(Number(digits, index, range(part[0].start, part[-1].stop), weight))
                words = _spliced(words, found[-1].pieces, part, script)
        revised.append(words)
    return sorted(found, key=lambda number: (-number.weight, -number.line)), revised


def _digit_share(glyph: ReadGlyph) -> float:
    return sum(p for label, p in [(glyph.label or "", glyph.confidence), *glyph.alternatives] if label.isdecimal())


def _is_mark(glyph: ReadGlyph) -> bool:
    return (glyph.label or "").isascii() and not (glyph.label or "").isdigit()


def _numeric_stretches(glyphs: list[ReadGlyph]) -> Iterator[list[ReadGlyph]]:
    """The runs in which digits most outweigh letters."""
    if not glyphs:
        return
    gains = [_gain(glyph) for glyph in glyphs]
    sums = np.concatenate(([0], np.cumsum(gains)))
    stop = int(np.argmax(sums - np.minimum.accumulate(sums)))
    start = int(np.argmin(sums[: stop + 1]))
    if sums[stop] - sums[start] >= FEWEST_DIGITS:
        yield from _numeric_stretches(glyphs[:start])
        yield glyphs[start:stop]
        yield from _numeric_stretches(glyphs[stop:])


def _gain(glyph: ReadGlyph) -> float:
    share = _digit_share(glyph)
    if (glyph.label or "").isdecimal():
        return max(share, 0.3)
    if _is_mark(glyph):
        return 0.3 if glyph.label in set("/!()") else -0.05
    return share + min(DOUBTFUL_LETTER - glyph.confidence, 0.1) * 1.5


def _reread(strip: Strip, stretch: list[ReadGlyph], script: Script, reread: Rereader) -> list[ReadWord]:
    """The stretch as digits, in the strip's own numbering of pieces."""
    while stretch and stretch[0].label in set("-.,:;"):
        stretch = stretch[1:]
    start, stop = stretch[0].start, stretch[-1].stop
    pieces = np.where((strip.pieces > start) & (strip.pieces <= stop), strip.pieces - start, 0).astype(np.uint16)
    ends = [end - start for end in strip.glyph_ends if start < end < stop] + [stop - start]
    native = sum(
        glyph.confidence * (-1 if glyph.label.isascii() else 1)
        for glyph in stretch
        if glyph.label and glyph.label.isdecimal()
    )
    words = reread(replace(strip, pieces=pieces, glyph_ends=ends), "native-digits" if native > 0 else "digits")
    marks = [glyph for glyph in stretch if glyph.label in set("-.,") and glyph.confidence > 0.5]
    moved = ([replace(g, start=g.start + start, stop=g.stop + start) for g in word.glyphs] for word in words)
    kept = ([g for g in glyphs if not any(m.start <= g.start and g.stop <= m.stop for m in marks)] for glyphs in moved)
    return [ReadWord(glyphs) for glyphs in kept if glyphs]


def _parts(words: list[ReadWord], stretch: list[ReadGlyph], lengths: Collection[int]) -> list[list[ReadGlyph]]:
    """The digits that may be a postcode: all of them, or those beside a telephone number."""
    digits = [glyph for word in words for glyph in word.glyphs]
    if any(abs(len(digits) - length) <= 1 for length in lengths):
        return [digits]
    for cut in np.cumsum([len(word.glyphs) for word in words]).tolist():
        for part in digits[:cut], digits[cut:]:
            if len(part) in lengths and len(digits) - len(part) in TELEPHONE:
                return [part]
    return []


def _suitability(index: int, lines: list[list[ReadWord]]) -> float:
    worded = [sum(_digit_share(g) < 0.5 for word in words for g in word.glyphs) > 4 for words in lines]
    return ABOVE_OTHERS ** sum(worded[index + 1 :]) * (IN_STREET_LINE if index < min(2, len(lines) - 1) else 1)


def _spliced(words: list[ReadWord], pieces: range, digits: list[ReadGlyph], script: Script) -> list[ReadWord]:
    """The words with these pieces as one word of digits."""

    def side(glyph: ReadGlyph) -> int:
        return -1 if glyph.stop <= pieces.start else int(glyph.start >= pieces.stop)

    spliced = [_word(digits, script)]
    for word in words:
        for where, run in groupby(word.glyphs, side):
            if where:
                glyphs = list(run)
                spliced.append(word if len(glyphs) == len(word.glyphs) else _word(glyphs, script))
    return sorted(spliced, key=lambda word: word.glyphs[0].start)


def _word(glyphs: list[ReadGlyph], script: Script) -> ReadWord:
    text = script.to_text([glyph.label or "" for glyph in glyphs])
    return ReadWord(glyphs, text, math.prod(glyph.confidence for glyph in glyphs))
