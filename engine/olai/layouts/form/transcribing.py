"""Reads each field's strips in the field's own script and charset."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

from olai.layouts.form.combs import closed_up
from olai.layouts.form.definition import FieldDefinition
from olai.layouts.form.pairs import parted
from olai.layouts.form.placement import Place
from olai.recognition.digits import reconsidered
from olai.recognition.reading import Reading, ReadWord
from olai.recognition.recognizer import Recognizer
from olai.recognition.spellings import guesses
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Strip

EITHER_DIGITS = "either-digits"


@dataclass(frozen=True)
class Entry:
    """What was written in one field."""

    field: FieldDefinition
    script: str
    strips: list[Strip]
    one_character: bool
    """A single cell, in which no word is spelt."""

    @classmethod
    def of(cls, field: FieldDefinition, place: Place, strips: list[Strip], script: str) -> Self:
        """`strips` and `script` are the whole form's."""
        own = [strips[index] for index in place.strips]
        own = [closed_up(own[0], place.cell_pieces)] if place.cell_pieces else own
        return cls(field, field.script or script, own, len(place.cells) == 1)

    @property
    def charset(self) -> str:
        if self.field.charset or self.field.kind != "digits":
            return self.field.charset or "any"
        return EITHER_DIGITS if self.script in SCRIPTS and SCRIPTS[self.script].native_digits else "digits"


def transcribe(entries: list[Entry], recognize: Recognizer) -> list[Reading]:
    """One reading an entry. Fields alike are read together, so that `auto` judges the script on all of them."""
    groups: dict[tuple[str, str, bool], list[int]] = defaultdict(list)
    for index, (entry, charset) in enumerate(zip(entries, _charsets(entries, recognize), strict=True)):
        if entry.strips:
            groups[entry.script, charset, entry.one_character].append(index)
    readings = [Reading("none", []) for _ in entries]
    for (script, charset, one_character), members in groups.items():
        strips = [strip for index in members for strip in entries[index].strips]
        together = recognize(strips, script, charset, one_character)
        if charset.endswith("digits") and together.script in SCRIPTS:
            together = reconsidered(parted(together, strips), strips, charset, recognize)
        lines = iter(together.lines)
        for index in members:
            readings[index] = Reading(together.script, [next(lines) for _ in entries[index].strips])
    return readings


def _charsets(entries: list[Entry], recognize: Recognizer) -> list[str]:
    """Where a script has digits of its own, a writer may use either kind, and tends to keep to one."""
    votes = {
        index: _nativeness(recognize(entry.strips, entry.script, "any", entry.one_character).lines)
        for index, entry in enumerate(entries)
        if entry.strips and entry.charset == EITHER_DIGITS
    }
    habit = max(-1, min(sum(votes.values()) / 2, 1))
    chosen = {index: "native-digits" if vote + habit > 0 else "digits" for index, vote in votes.items()}
    return [chosen.get(index, entry.charset) for index, entry in enumerate(entries)]


def _nativeness(lines: list[list[ReadWord]]) -> float:
    """How many more glyphs look like the script's own digits than like 0 to 9."""
    glyphs = (glyph for words in lines for word in words for glyph in word.glyphs)
    return sum(-p if label.isascii() else p for glyph in glyphs for label, p in guesses(glyph) if label.isdecimal())
