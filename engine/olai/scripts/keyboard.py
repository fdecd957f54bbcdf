"""How people type a script on a Latin keyboard. They keep to no one scheme, so a key may stand for several letters.

A table is written as `keys=letters`, with commas between those that are alike. The likeliest letter comes first.
"""

import unicodedata
from dataclasses import dataclass
from functools import cached_property

Table = dict[str, list[str]]


def key_table(entries: str) -> Table:
    pairs = (entry.split("=") for entry in entries.split())
    return {key: letters.split(",") for keys, letters in pairs for key in keys.split(",")}


@dataclass(frozen=True)
class Keyboard:
    consonants: Table
    vowels: Table
    """At the start of a syllable."""
    signs: Table
    """The same vowels after a consonant."""
    endings: list[str]
    """What a consonant takes when no vowel is typed after it."""
    finals: Table
    """The letters of their own that some consonants then have."""
    doubles: bool = False
    """Whether people type a doubled consonant once."""

    @cached_property
    def rows(self) -> list[list[str]]:
        """Each letter once, for a keyboard on the screen: vowels, consonants, and signs."""
        vowels, consonants, signs, finals = (
            {*"".join(letter for letters in table.values() for letter in letters)}
            for table in (self.vowels, self.consonants, self.signs, self.finals)
        )
        rest = {*consonants, *signs, *finals, *"".join(self.endings)}
        marks = {one for one in rest if unicodedata.category(one) != "Lo"}
        return [sorted(vowels - marks), sorted(rest - marks), sorted(marks)]
