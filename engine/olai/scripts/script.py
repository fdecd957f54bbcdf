"""What Olai knows of a script: its glyphs, their order against Unicode's, and which may stand side by side."""

import re
import string
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from olai.scripts.keyboard import Keyboard

DIGITS = tuple(string.digits)
PUNCTUATION = tuple(".,-/:;?!()'\"")
SYMBOLS = tuple(dict.fromkeys((*DIGITS, *PUNCTUATION, *string.punctuation, *"₹£€¥¢°§«»©®±×•½☐☑☒")))
"""What all scripts share. The glyph models know only the digits and punctuation."""
TYPOGRAPHIC = {"“": '"', "”": '"', "‘": "'", "’": "'", "–": "-", "—": "-", "−": "-"}
"""Print's own forms, and the labels that they are read as."""
ZWJ = "\u200d"
ZWNJ = "\u200c"


@dataclass(frozen=True)
class Vocabulary:
    """The words of a language that say what a number or a line is. Each string holds several, in lower case."""

    months: Mapping[int, str] = field(default_factory=dict)
    """By number: the spellings that Babel lacks."""
    currency: str = ""
    multiples: Mapping[str, int] = field(default_factory=dict)
    """Such as a lakh."""
    phone: str = ""
    postcode: str = ""
    number: str = ""
    """As in "Bill No"."""
    labels: str = ""
    """What else most forms and bills ask for, and may print with no colon."""
    sender: str = ""
    office: str = ""
    """In an address: post office, district and taluk."""
    headings: str = ""
    """Of the columns in a list of names or places."""
    total: str = ""


@dataclass(frozen=True, eq=False)
class Script:
    """Patterns are matched against whole labels; the edge of a word is the empty label."""

    code: str
    name: str
    letters: tuple[str, ...]
    """Every letter and sign that is written as one glyph."""
    split: Callable[[str], list[str]]
    """Decomposed text in logical order to labels in visual order."""
    rewrites: Sequence[tuple[str, str]]
    """Substitutions that take labels in visual order, each between spaces, back to logical order."""
    follows: Mapping[str, str]
    """For signs that need it, what must stand on their left."""
    leads: Mapping[str, str]
    """For signs that need it, what must stand on their right."""
    plain: str
    """A consonant that just fills the body of the line, and takes its signs without changing shape."""
    joins: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """Two shapes side by side that are one glyph."""
    ligatures: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """Two glyphs that some hands write as one new shape."""
    fusions: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """A letter and a sign that may rest on it, so that no cut from top to bottom parts them."""
    carriers: Mapping[str, str] = field(default_factory=dict)
    """Characters that are drawn as another with a mark added, which Unicode does not say."""
    native_digits: tuple[str, ...] = ()
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    numerals: tuple[str, ...] = ()
    """Digits of its own that have gone out of daily use. Lines may hold them, but no field of digits expects them."""
    postcode_lengths: tuple[int, ...] = ()
    """In the countries where it is written."""
    keyboard: Keyboard | None = None

    @cached_property
    def glyphs(self) -> tuple[str, ...]:
        """All that a model of this script must tell apart."""
        wholes = (*self.joins.values(), *self.ligatures.values(), *self.fusions.values())
        return tuple(dict.fromkeys((*self.letters, *wholes, *self.native_digits, *DIGITS, *PUNCTUATION)))

    def writes(self, text: str) -> bool:
        """Whether any of the text is in this script's block of Unicode; for English, a letter."""
        return bool(self._block.search(text))

    @cached_property
    def _block(self) -> re.Pattern[str]:
        if self.plain.isascii():
            return re.compile(f"[{''.join(self.letters)}]")
        return re.compile(f"[{chr(ord(self.plain) & ~0x7F)}-{chr(ord(self.plain) | 0x7F)}]")

    def to_glyphs(self, word: str) -> list[str]:
        """The shapes that a word is written with, left to right."""
        return self.split(unicodedata.normalize("NFD", word))

    def to_text(self, labels: Sequence[str]) -> str:
        """NFC text in logical order, from the labels of one word's glyphs, left to right."""
        text = f" {' '.join(labels)} "
        for pattern, replacement in self._rewrites:
            text = pattern.sub(replacement, text)
        return unicodedata.normalize("NFC", text.replace(" ", ""))

    @cached_property
    def _rewrites(self) -> list[tuple[re.Pattern[str], str]]:
        return [(re.compile(pattern), replacement) for pattern, replacement in self.rewrites]

    def may_follow(self, left: str, right: str) -> bool:
        """Whether spelling allows these two glyphs side by side."""
        before, after = self._needs(right)[0], self._needs(left)[1]
        return bool((not before or before.match(left)) and (not after or after.match(right)))

    def may_follow_table(self, labels: Sequence[str]) -> NDArray[np.bool_]:
        """The same for all pairs of labels: left x right."""
        needs = [self._needs(label) for label in labels]
        patterns = {pattern for pair in needs for pattern in pair}
        met = {need: np.array([not need or bool(need.match(label)) for label in labels]) for need in patterns}
        return np.asarray(np.array([met[left] for left, _ in needs]).T & [met[right] for _, right in needs])

    @cache  # noqa: B019 - scripts live as long as the process
    def _needs(self, label: str) -> tuple[re.Pattern[str] | None, re.Pattern[str] | None]:
        """What must stand on the left of a glyph, and on its right. Most need nothing."""
        return _all_needed(self.follows, label), _all_needed(self.leads, label)


def _all_needed(needs: Mapping[str, str], label: str) -> re.Pattern[str] | None:
    needed = "".join(f"(?=(?:{neighbour})$)" for sign, neighbour in needs.items() if re.fullmatch(sign, label))
    return re.compile(needed) if needed else None


def any_of(labels: Sequence[str]) -> str:
    """A pattern for the longest of `labels`."""
    return f"(?:{'|'.join(sorted(labels, key=len, reverse=True))})"
