"""Reads each field's strips in the field's own script and charset."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Self

import numpy as np

from olai.geometry import Pixels
from olai.layouts.form import combs
from olai.layouts.form.fields import NUMBERS, FieldDefinition
from olai.layouts.form.placement import Place
from olai.recognition import cells
from olai.recognition.digits import JUDGES, OVERSIGHT, DigitJudge, as_word, with_weights
from olai.recognition.reading import ReadGlyph, Reading, glyph_map
from olai.recognition.recognizer import PUNCTUATED, SEPARATORS, Recognizer
from olai.recognition.spellings import guesses
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Strip
from olai.structure.grammars import names_month

EITHER_DIGITS = "either-digits"
INNER_GAP_ODDS = 0.1
"""Of an empty cell between two digits."""


@dataclass(frozen=True)
class Entry:
    """What was written in one field."""

    field: FieldDefinition
    place: Place
    script: str
    strips: list[Strip]

    @classmethod
    def of(cls, field: FieldDefinition, place: Place, strips: list[Strip], script: str) -> Self:
        """`strips` and `script` are the whole form's."""
        return cls(field, place, field.script or script, [strips[index] for index in place.strips])

    def unread(self, reading: Reading) -> float:
        """The share of its ink that is in no glyph."""
        lines = ([glyph for word in words for glyph in word.glyphs] for words in reading.lines)
        read = sum(np.count_nonzero(glyph_map(strip, own)) for strip, own in zip(self.strips, lines, strict=False))
        ink = sum(np.count_nonzero(strip.pieces) for strip in self.strips)
        return float(1 - read / ink) if ink else 0.0

    @property
    def combed(self) -> bool:
        return self.field.kind == "comb" and bool(self.place.cell_pieces)

    @property
    def boxed(self) -> bool:
        """Its digits were read by the network for cells."""
        return self.field.kind in NUMBERS and bool(self.place.opinions) and self.script != "none"

    @property
    def one_character(self) -> bool:
        return len(self.place.cells) == 1

    @property
    def charset(self) -> str:
        if self.field.charset or self.field.kind not in NUMBERS:
            return self.field.charset or "any"
        return EITHER_DIGITS if self.script in SCRIPTS and SCRIPTS[self.script].native_digits else "digits"


def transcribe(entries: list[Entry], recognize: Recognizer, grey: Pixels) -> list[Reading]:
    """One reading an entry. Words alike are read together, so that `auto` judges the script on all of them."""
    groups: dict[tuple[str, str, bool, bool], list[int]] = defaultdict(list)
    readings = [Reading("none", []) for _ in entries]
    for index, (entry, charset) in enumerate(zip(entries, _charsets(entries, recognize), strict=True)):
        if entry.boxed:
            readings[index] = _boxed_number(entry, charset, DigitJudge(grey, entry.script, recognize))
        elif entry.strips and entry.field.kind in NUMBERS and entry.script != "none":
            readings[index] = _with_month_name(entry, recognize) or _free_number(entry, charset, recognize)
        elif entry.strips:
            groups[entry.script, charset, entry.one_character, entry.combed].append(index)
    for (script, charset, one_character, combed), members in groups.items():
        own = [entries[index] for index in members]
        strips = [combs.closed_up(s, one.place.cell_pieces) if combed else s for one in own for s in one.strips]
        together = recognize(strips, script, charset, one_character, ink_only=combed)
        read = zip(strips, together.lines, strict=True)
        for index, entry in zip(members, own, strict=True):
            lines = [
                combs.put_back(words, seen, strip, entry.place.cell_pieces, together.script) if combed else words
                for strip, (seen, words) in zip(entry.strips, read, strict=False)
            ]
            readings[index] = Reading(together.script, lines, together.warnings)
    return readings


def _with_month_name(entry: Entry, recognize: Recognizer) -> Reading | None:
    """A date read as text, if it names its month. Figures alone are read better as numbers."""
    if entry.field.kind != "date" or entry.field.charset:
        return None
    reading = recognize(entry.strips, entry.script, "any")
    return reading if any(names_month(word.text) for words in reading.lines for word in words) else None


def _charsets(entries: list[Entry], recognize: Recognizer) -> list[str]:
    """Where a script has digits of its own, a writer may use either kind, and tends to keep to one."""

    def first_reading(entry: Entry) -> list[ReadGlyph]:
        if entry.boxed:
            return _in_cells(entry.place, "any")
        lines = recognize(entry.strips, entry.script, "any").lines
        return [glyph for words in lines for word in words for glyph in word.glyphs]

    votes = {
        index: _nativeness(first_reading(entry)) if entry.strips else 0
        for index, entry in enumerate(entries)
        if entry.charset == EITHER_DIGITS
    }
    habit = max(-1, min(sum(votes.values()) / 2, 1))
    chosen = {index: "native-digits" if vote + habit > 0 else "digits" for index, vote in votes.items()}
    return [chosen.get(index, entry.charset) for index, entry in enumerate(entries)]


def _nativeness(glyphs: list[ReadGlyph]) -> float:
    """How many more glyphs look like the script's own digits than like 0 to 9."""
    return sum(-p if label.isascii() else p for glyph in glyphs for label, p in guesses(glyph) if label.isdecimal())


def _in_cells(place: Place, charset: str) -> list[ReadGlyph]:
    """A glyph for every cell. That of an empty cell has no pieces, and the label ""."""
    glyphs, counts = [], place.cell_pieces
    for opinion, count, stop in zip(place.opinions, counts, accumulate(counts), strict=True):
        digits = cells.digits_of(opinion, charset)
        within = count and 1 < stop < sum(counts)
        weights = digits | {"": (opinion[cells.EMPTY] + opinion[cells.FILLER]) * (INNER_GAP_ODDS if within else 1)}
        total = max(sum(weights.values()) + opinion[cells.OTHER], 1e-12)
        label = max(digits, key=digits.__getitem__) if count else ""
        glyphs.append(
            with_weights(ReadGlyph(stop - count, stop), label, {one: p / total for one, p in weights.items()})
        )
    return glyphs


def _boxed_number(entry: Entry, charset: str, judge: DigitJudge) -> Reading:
    glyphs = _in_cells(entry.place, charset)
    glyphs = judge.rescored(glyphs, entry.strips[0]) if entry.strips else glyphs
    return Reading(entry.script if entry.script in SCRIPTS else JUDGES[0], [[as_word(glyphs)]])


def _free_number(entry: Entry, charset: str, recognize: Recognizer) -> Reading:
    """Only the line tells separators from digits, by their size and place."""
    read = recognize(entry.strips, entry.script, PUNCTUATED + charset)
    lines = ([_as_separator(glyph) for word in words for glyph in word.glyphs] for words in read.lines)
    return Reading(read.script, [[as_word(glyphs)] if glyphs else [] for glyphs in lines])


def _as_separator(glyph: ReadGlyph) -> ReadGlyph:
    """If a separator is none of its readings, it is a separator of some odd shape, and the value is the same."""
    if not glyph.label or glyph.label not in SEPARATORS:
        return glyph
    return replace(
        glyph, confidence=glyph.confidence + (1 - OVERSIGHT) * max(1 - sum(dict(guesses(glyph)).values()), 0)
    )
