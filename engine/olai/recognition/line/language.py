"""How plausible a line's words are, in one script with English among it."""

import math
from functools import cache, lru_cache, partial
from pathlib import Path

from olai.errors import InvalidModelError
from olai.recognition.language import MISSPELLING, State, continued, spell
from olai.recognition.model import SHIPPED
from olai.recognition.ngram import EDGE, NGram
from olai.scripts import Script
from olai.scripts.latin import LATIN
from olai.scripts.script import DIGITS

NGRAM_WEIGHT = 0.6
SURPRISE_LIMIT = -10.0
"""No glyph is less likely than this, so that clear ink wins over the corpus, and a name stays as written."""
ENGLISH_WORD = -4.0
"""The log score of starting an English word among another script's."""
CHANGE_OF_SCRIPT = -7.0
CHANGE_OF_CASE = -3.0
"""Within a word, but for the second letter."""
_OWN, _CAPITAL, _CAPITALS, _SMALL, _NO_LETTER = "own", "A", "AA", "a", ""
"""What a word's letters have been so far."""


def ngram_path(script: str) -> Path:
    return SHIPPED / f"{script}.ngram"


@cache
def _ngram(script: str) -> NGram:
    try:
        return NGram.unpack(ngram_path(script).read_bytes())
    except OSError as error:
        raise InvalidModelError(f"cannot open the language model {ngram_path(script)}: {error.strerror}") from None


class Bilingual:
    """The script's spelling rules, and for each word the n-gram model of the letters that it is written in."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self._spell = cache(partial(spell, script))
        self.step = lru_cache(maxsize=50_000)(self._step)

    def _step(self, state: State, label: str) -> tuple[State, float]:
        last, before, context = state or ("", _NO_LETTER, EDGE)
        letters = _letters(before, label)
        score = self._change(before, letters) + (0 if self._script.may_follow(last, label) else MISSPELLING)
        if (language := self._language(letters)) != self._language(before):
            context = EDGE
        context, likelihood = continued(_ngram(language), context, self._spell(label))
        likelihood -= math.log(len(DIGITS)) * label.isdigit()
        return (label, letters, context), score + NGRAM_WEIGHT * max(likelihood, SURPRISE_LIMIT)

    def end(self, state: State) -> float:
        return self.step(state, "")[1]

    def _language(self, letters: str) -> str:
        return self._script.code if letters in {_OWN, _NO_LETTER} else LATIN.code

    def _change(self, before: str, letters: str) -> float:
        if self._language(before) == self._language(letters):
            return CHANGE_OF_CASE * ((before, letters) in {(_SMALL, _CAPITAL), (_CAPITALS, _SMALL)})
        return ENGLISH_WORD if before == _NO_LETTER else CHANGE_OF_SCRIPT


def _letters(before: str, label: str) -> str:
    if label.isascii() and label.isupper():
        return _CAPITALS if before in {_CAPITAL, _CAPITALS} else _CAPITAL
    if label.isascii():
        return _SMALL if label.islower() else before
    return _OWN
