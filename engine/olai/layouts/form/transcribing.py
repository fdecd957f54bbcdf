"""Reads each field's strips in the field's own script and charset."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Self

from olai.layouts.form import cells
from olai.layouts.form.combs import closed_up
from olai.layouts.form.fields import NUMBERS, FieldDefinition
from olai.layouts.form.pairs import parted
from olai.layouts.form.placement import Place
from olai.recognition.confidence import LEAST_CONFIDENCE
from olai.recognition.digits import reconsidered
from olai.recognition.reading import Guess, ReadGlyph, Reading, ReadWord
from olai.recognition.recognizer import PUNCTUATED, SEPARATORS, Recognizer
from olai.recognition.spellings import guesses
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Strip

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
        own = [strips[index] for index in place.strips]
        own = [closed_up(own[0], place.cell_pieces)] if own and field.kind == "comb" and place.cell_pieces else own
        return cls(field, place, field.script or script, own)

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


def transcribe(entries: list[Entry], recognize: Recognizer) -> list[Reading]:
    """One reading an entry. Fields alike are read together, so that `auto` judges the script on all of them."""
    groups: dict[tuple[str, str, bool, bool], list[int]] = defaultdict(list)
    readings = [Reading("none", []) for _ in entries]
    for index, (entry, charset) in enumerate(zip(entries, _charsets(entries, recognize), strict=True)):
        if entry.boxed:
            readings[index] = _from_cells(entry, charset)
        elif entry.strips:
            groups[entry.script, charset, entry.one_character, entry.field.kind in NUMBERS].append(index)
    for (script, charset, one_character, numbers), members in groups.items():
        strips = [strip for index in members for strip in entries[index].strips]
        if numbers and script != "none":
            together = _read_numbers(strips, script, charset, recognize)
        else:
            together = recognize(strips, script, charset, one_character)
        lines = iter(together.lines)
        for index in members:
            readings[index] = Reading(together.script, [next(lines) for _ in entries[index].strips])
    return readings


def _from_cells(entry: Entry, charset: str) -> Reading:
    """One word, with a glyph for every cell. That of an empty cell has no pieces, and the label ""."""
    glyphs, counts = [], entry.place.cell_pieces
    for opinion, count, stop in zip(entry.place.opinions, counts, accumulate(counts), strict=True):
        digits = {label: p for label, p in opinion.items() if label.isdecimal() and _is_in(charset, label)}
        weights = digits | {"": opinion[cells.EMPTY] + opinion[cells.FILLER]}
        total = max(sum(weights.values()) + opinion[cells.OTHER], 1e-12)
        label = max(digits, key=digits.__getitem__) if count else ""
        others = sorted(((other, p / total) for other, p in weights.items() if other != label), key=lambda g: -g[1])
        glyphs.append(ReadGlyph(stop - count, stop, label, weights[label] / total, _likely(others)))
    return Reading(entry.script if entry.script in SCRIPTS else next(iter(SCRIPTS)), [[_number(glyphs)]])


def _is_in(charset: str, digit: str) -> bool:
    return charset == "any" or digit.isascii() == (charset == "digits")


def _likely(others: list[Guess]) -> list[Guess]:
    return [guess for guess in others if guess[1] >= LEAST_CONFIDENCE]


def _number(glyphs: list[ReadGlyph]) -> ReadWord:
    return ReadWord(glyphs, "".join(glyph.label or "" for glyph in glyphs), math.prod(g.confidence for g in glyphs))


def _read_numbers(strips: list[Strip], script: str, charset: str, recognize: Recognizer) -> Reading:
    """The line tells separators from digits, by their size and place. Which digit each is, is then judged alone."""
    first = parted(recognize(strips, script, PUNCTUATED + charset), strips)
    if first.script not in SCRIPTS:
        return first
    second, lines = reconsidered(first, strips, charset, recognize), []
    for words, again in zip(first.lines, second.lines, strict=True):
        pairs = zip(*([glyph for word in own for glyph in word.glyphs] for own in (words, again)), strict=True)
        lines.append([_number([_merged(*pair) for pair in pairs])] if words else [])
    return Reading(first.script, lines)


def _merged(in_line: ReadGlyph, alone: ReadGlyph) -> ReadGlyph:
    separators = [(label, p) for label, p in guesses(in_line) if label in SEPARATORS]
    if in_line.label and in_line.label in SEPARATORS:
        return in_line
    share = 1 - sum(p for _, p in separators)
    digits = [(label, share * p) for label, p in guesses(alone) if label not in SEPARATORS]
    best, *others = sorted(digits + separators, key=lambda guess: -guess[1])
    return replace(in_line, label=best[0], confidence=best[1], alternatives=_likely(others))


def _charsets(entries: list[Entry], recognize: Recognizer) -> list[str]:
    """Where a script has digits of its own, a writer may use either kind, and tends to keep to one."""

    def first_reading(entry: Entry) -> Reading:
        return _from_cells(entry, "any") if entry.boxed else recognize(entry.strips, entry.script, "any")

    votes = {
        index: _nativeness(first_reading(entry).lines) if entry.strips else 0
        for index, entry in enumerate(entries)
        if entry.charset == EITHER_DIGITS
    }
    habit = max(-1, min(sum(votes.values()) / 2, 1))
    chosen = {index: "native-digits" if vote + habit > 0 else "digits" for index, vote in votes.items()}
    return [chosen.get(index, entry.charset) for index, entry in enumerate(entries)]


def _nativeness(lines: list[list[ReadWord]]) -> float:
    """How many more glyphs look like the script's own digits than like 0 to 9."""
    glyphs = (glyph for words in lines for word in words for glyph in word.glyphs)
    return sum(-p if label.isascii() else p for glyph in glyphs for label, p in guesses(glyph) if label.isdecimal())
