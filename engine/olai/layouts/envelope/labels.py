"""The words that introduce the parts of an address, and name no place."""

import math

from rapidfuzz.distance import Levenshtein

from olai.recognition.reading import ReadWord
from olai.scripts import words_for

SENDER = words_for(lambda own: own.sender)
OFFICE = words_for(lambda own: own.office)
NUMBER = words_for(lambda own: f"{own.phone} {own.postcode}") | {"code"}
COUNTRIES = ("india", "srilanka")
MAX_MISREAD_SHARE = 0.3
"""The share of a label's characters that may be misread; none in English, where `Port` is no `Post`."""


def is_label(word: ReadWord, labels: set[str], most_edits: float = math.inf) -> bool:
    letters = _letters(word)
    return any(
        Levenshtein.distance(letters, label) <= min(MAX_MISREAD_SHARE * len(label) * (not label.isascii()), most_edits)
        for label in labels
    )


def names_no_place(word: ReadWord) -> bool:
    """Many villages are two edits from the Tamil for "pincode"."""
    return is_label(word, OFFICE) or is_label(word, NUMBER, most_edits=1)


def is_country(words: list[ReadWord]) -> bool:
    return "".join(map(_letters, words)) in COUNTRIES


def _letters(word: ReadWord) -> str:
    return "".join(c for c in word.text.lower() if c.isalpha() or not c.isascii())
