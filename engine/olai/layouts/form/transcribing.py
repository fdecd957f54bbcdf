"""Reads each field's strips in the field's own script and charset."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from olai.geometry import Pixels
from olai.layouts.form import combs
from olai.layouts.form.fields import NUMBERS, FieldDefinition
from olai.layouts.form.numbers import NumberReader, in_cells
from olai.layouts.form.placement import Place
from olai.recognition.reading import ReadGlyph, Reading, glyph_map
from olai.recognition.recognizer import Recognizer
from olai.recognition.spellings import guesses
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Strip
from olai.structure.grammars import names_month

EITHER_DIGITS = "either-digits"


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


def transcribe(entries: list[Entry], recognize: Recognizer, depth: Pixels) -> list[Reading]:
    """One reading an entry. Words alike are read together, so that `auto` judges the script on all of them."""
    groups: dict[tuple[str, str, bool, bool], list[int]] = defaultdict(list)
    readings = [Reading("none", []) for _ in entries]
    for index, (entry, charset) in enumerate(zip(entries, _charsets(entries, recognize), strict=True)):
        numbers = NumberReader(recognize, ~depth, entry.script, charset)
        if entry.boxed:
            readings[index] = numbers.boxed(entry.place, entry.strips)
        elif entry.strips and entry.field.kind in NUMBERS and entry.script != "none":
            readings[index] = _with_month_name(entry, recognize) or numbers.free(entry.strips)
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
            return in_cells(entry.place, "any")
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
