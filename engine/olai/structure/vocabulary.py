"""The words that say what a number is, in all of Olai's languages at once, since one page may mix them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from olai.scripts import ALL_SCRIPTS, SCRIPTS, words_for
from olai.scripts.script import ZWJ, ZWNJ

_BLOCKS = (chr(ord(script.plain) & ~0x7F | low) for script in SCRIPTS.values() for low in range(0x80))
INDIC_LETTER = f"[{''.join(one for one in _BLOCKS if unicodedata.category(one)[0] in 'LM')}{ZWJ}{ZWNJ}]"
r"""A pattern for a letter or a sign. `\w` lacks the vowel signs."""
LETTER = rf"(?:(?!{INDIC_LETTER})[^\W\d_]|{INDIC_LETTER})"

CURRENCY_WORDS = words_for(lambda own: own.currency)
MULTIPLES = {word: factor for script in ALL_SCRIPTS.values() for word, factor in script.vocabulary.multiples.items()}
PHONE_LABELS = words_for(lambda own: own.phone)
POSTCODE_LABELS = words_for(lambda own: own.postcode)
NUMBER_LABELS = words_for(lambda own: own.number)
LABELS = words_for(lambda own: own.labels) | PHONE_LABELS | NUMBER_LABELS | {"#"}
LONGEST_LABEL_IN_WORDS = 5


def folded(word: str) -> str:
    """Without case, joiners, or an abbreviation's full stop."""
    return word.lower().replace(ZWJ, "").replace(ZWNJ, "").rstrip(".")


def one_of(words: Iterable[str]) -> str:
    """A pattern for the longest of `words`."""
    return f"(?i:{'|'.join(map(re.escape, sorted(words, key=lambda word: (-len(word), word))))})"


@cache
def months() -> dict[str, int]:
    """The number of each month by its names, whole and short, as `folded` gives them."""
    from babel import dates, localedata  # With its locales, a tenth of a second that most pages do not need.

    tables = [script.vocabulary.months for script in ALL_SCRIPTS.values()]
    for code in filter(localedata.exists, ALL_SCRIPTS):
        tables += [dates.get_month_names("wide", locale=code), dates.get_month_names("abbreviated", locale=code)]
    return {folded(name): number for table in tables for number, names in table.items() for name in names.split()}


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
    unfit = len(words) > LONGEST_LABEL_IN_WORDS or text[:1].islower() or any(map(str.isdigit, text))
    return [] if unfit else words
