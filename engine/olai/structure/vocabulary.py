"""The words that say what a number is, in all of Olai's languages at once, since one page may mix them."""

import re
from collections.abc import Iterable
from functools import cache

from olai.scripts import ALL_SCRIPTS
from olai.scripts.script import ZWJ, ZWNJ

INDIC_LETTER = r"[\u0900-\u0965\u0a80-\u0ae5\u0b80-\u0be5\u0d00-\u0d65\u0d7a-\u0de5\u0df2\u0df3\u200c\u200d]"
r"""A pattern for a letter or a sign. `\w` lacks the vowel signs."""
LETTER = rf"(?:(?!{INDIC_LETTER})[^\W\d_]|{INDIC_LETTER})"

_VOCABULARIES = [script.vocabulary for script in ALL_SCRIPTS.values()]
CURRENCY_WORDS = {word for own in _VOCABULARIES for word in own.currency.split()}
MULTIPLES = {word: factor for own in _VOCABULARIES for word, factor in own.multiples.items()}
PHONE_LABELS = {word for own in _VOCABULARIES for word in own.phone.split()}
POSTCODE_LABELS = {word for own in _VOCABULARIES for word in own.postcode.split()}
NUMBER_LABELS = {word for own in _VOCABULARIES for word in own.number.split()}
LABELS = {word for own in _VOCABULARIES for word in own.labels.split()} | PHONE_LABELS | NUMBER_LABELS | {"#"}
LONGEST_LABEL = 5
"""In words."""


def folded(word: str) -> str:
    """Without case, joiners, or an abbreviation's full stop."""
    return word.lower().replace(ZWJ, "").replace(ZWNJ, "").rstrip(".")


def one_of(words: Iterable[str]) -> str:
    """A pattern for the longest of `words`."""
    return f"(?i:{'|'.join(map(re.escape, sorted(words, key=lambda word: (-len(word), word))))})"


@cache
def months() -> dict[str, int]:
    """The number of each month by its names, whole and short, as `folded` gives them."""
    from babel.dates import get_month_names  # With its locales, a tenth of a second that most pages do not need.

    names = [
        (name, number)
        for script in ALL_SCRIPTS.values()
        for by_number in (
            get_month_names("wide", locale=script.code),
            get_month_names("abbreviated", locale=script.code),
            script.vocabulary.months,
        )
        for number, spellings in by_number.items()
        for name in spellings.split()
    ]
    return {folded(name): number for name, number in names}


def is_label(text: str) -> bool:
    """Whether a few words with no digit start or end as the labels of forms do."""
    words = _label_words(text)
    return ends_label(text) or (len(words) > 1 and words[0] in LABELS)


def ends_label(text: str) -> bool:
    """ "No" alone is an answer, or starts an address."""
    words = _label_words(text)
    return bool(words) and words[-1] in LABELS and words != ["no"]


def _label_words(text: str) -> list[str]:
    words = [folded(word) for word in re.findall(f"{LETTER}+|#", text)]
    return words if len(words) <= LONGEST_LABEL and not text[:1].islower() and not any(map(str.isdigit, text)) else []
