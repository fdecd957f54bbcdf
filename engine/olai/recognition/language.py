"""How plausible glyphs are in a row, whatever the ink: as words, as one syllable, or as digits.

Many words are judged at once. Their labels are indices into the language's own.
"""

import math
import unicodedata
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from anyascii import anyascii

from olai.imaging.runs import Integers
from olai.recognition.features import Floats
from olai.recognition.ngram import EDGE, Keys, NGramTable
from olai.scripts import Script
from olai.scripts.latin import LATIN
from olai.scripts.script import DIGITS, SYMBOLS, ZWJ

NGRAM_WEIGHT = 0.55
PRIOR_WEIGHT = 0.6
"""How much of training's label frequencies is taken out again, since the n-gram model brings its own."""
LEAST_PRIOR = -7.0
"""A label that training seldom showed gains no more: the network does not know how unlikely it is."""
GLYPH_BONUS = 0.9
"""Offsets what each glyph costs, which would otherwise favour reading two as one."""
SURPRISE_LIMIT = -10.0
"""No glyph is less likely than this, so that clear ink wins over the corpus, and a name stays as written."""
COMPOUND = -3.0
"""The log probability that two words are written as one. Without it, names and compounds would be split."""
MISSPELLING = -6.0
SECOND_SYLLABLE = -8.0
ENGLISH_WORD = -4.0
"""The log score of starting an English word among another script's."""
LETTERED_NUMBER = -1.0
"""The same for a capital after digits, as in a reference or an identity number."""
CHANGE_OF_SCRIPT = -7.0
CHANGE_OF_CASE = -3.0
"""Within a word, but for the second letter."""
OLD_NUMERALS = -3.0
"""The log score of starting a number in them."""
ACCENT = -5.0
"""The log share of a letter's occurrences that have one accent."""
RARE_SIGN = -4.0
"""The same for a sign that the corpora seldom have, among those that stand where it does."""
_RARE_SIGNS = {
    sign: common
    for common, signs in {"(": "[{<«", ")": "]}>»", "-": "_~^`|•☐☑☒©®§", "/": "\\×", "₹": "$£€¥±", "%": "°¢½"}.items()
    for sign in signs
}
_LETTERS = _NO_LETTER, _DIGITS, _OWN, _NUMERALS, _CAPITAL, _CAPITALS, _SMALL = range(7)
"""What a word's letters have been so far."""
_LABEL_BITS = 12


class States(NamedTuple):
    """All that matters of some unfinished words, each array with a value for each. A word starts as all zeros."""

    last: Integers
    """One more than the index of its last label."""
    letters: Integers
    keys: Keys
    backoffs: Floats

    @classmethod
    def at_start(cls, count: int) -> "States":
        return cls(*(np.zeros(count, kind) for kind in (np.intp, np.intp, np.uint64, np.float32)))  # type: ignore[arg-type]

    def take(self, chosen: Integers) -> "States":
        return States(self.last[chosen], self.letters[chosen], self.keys[chosen], self.backoffs[chosen])

    def put(self, rows: Integers, states: "States") -> None:
        self.last[rows], self.letters[rows], self.keys[rows], self.backoffs[rows] = states


class Language:
    """No sequence is likelier than another, as with digits."""

    def __init__(self, script: Script, labels: list[str]) -> None:
        self.script, self.labels = script, labels

    def step(self, states: States, labels: Integers) -> tuple[States, Floats]:
        """The next states, and log scores."""
        return states._replace(last=labels + 1), np.zeros(len(labels), np.float32)

    def end(self, states: States) -> Floats:
        """Log scores for ending the words here."""
        return np.zeros(len(states.last), np.float32)

    def allows(self, labels: list[int]) -> bool:
        """Whether a word can be spelt so."""
        return True


class Syllable(Language):
    """One letter or syllable, any as likely as another. A state's key holds its last five labels."""

    def __init__(self, script: Script, labels: list[str]) -> None:
        super().__init__(script, labels)
        self._misspelt = _misspellings(script, labels)
        self._misspelt[0] = 0  # A sign may be shown alone.
        self._ending = lru_cache(maxsize=4096)(self._score)

    def step(self, states: States, labels: Integers) -> tuple[States, Floats]:
        keys = states.keys << np.uint64(_LABEL_BITS) | (labels + 1).astype(np.uint64)
        return states._replace(last=labels + 1, keys=keys), self._misspelt[states.last, labels + 1]

    def end(self, states: States) -> Floats:
        return np.array([self._ending(key) for key in states.keys.tolist()], np.float32)

    def _score(self, key: int) -> float:
        codes = ((key >> _LABEL_BITS * age) % 2**_LABEL_BITS for age in reversed(range(64 // _LABEL_BITS)))
        if len(labels := [self.labels[code - 1] for code in codes if code]) < 2:
            return 0
        text = self.script.to_text(labels)
        return 0 if text and is_syllable(text) and self.script.may_follow(labels[-1], "") else SECOND_SYLLABLE


class Words(Language):
    """The script's spelling rules, and for each word the n-gram model of the letters that it is written in."""

    def __init__(self, script: Script, labels: list[str], table: NGramTable, log_priors: Floats | None = None) -> None:
        """The `table` has English's model and then the script's. `log_priors` come from a network's training."""
        super().__init__(script, labels)
        self._table, self._misspelt = table, _misspellings(script, labels)
        self._offsets = np.zeros(len(labels := ["", *labels]), np.float32)
        if log_priors is not None:
            self._offsets[1:] = GLYPH_BONUS - PRIOR_WEIGHT * np.maximum(log_priors, LEAST_PRIOR)
        self._model = np.array([int(script is not LATIN and letters < _CAPITAL) for letters in _LETTERS])
        self._letters = np.array([[_letters(before, label, script) for label in labels] for before in _LETTERS])
        changes = np.array([[self._change(before, after) for after in _LETTERS] for before in _LETTERS], np.float32)
        self._changes = np.take_along_axis(changes, self._letters, axis=1)
        self._alphabetic = np.array([label[:1].isalpha() for label in labels])
        spellings, shares = zip(*(as_modelled(script, label) for label in labels), strict=True)
        self._shares = np.array(shares, np.float32)

        # Model x label: its spelling, and what it is as a word's first glyph.
        models = range(self._model.max() + 1)
        texts = self._table.encoded([(model, spelling) for model in models for spelling in spellings])
        self._texts = texts.reshape(len(models), len(labels), -1)
        nothing = States.at_start(len(texts))
        edges = self._table.step(nothing.keys, nothing.backoffs, self._texts[:, 0].repeat(len(labels), axis=0))
        self._first = [part.reshape(len(models), -1) for part in self._table.step(*edges[:2], texts)]

    def step(self, states: States, labels: Integers) -> tuple[States, Floats]:
        labels = labels + 1
        letters = self._letters[states.letters, labels]
        models = self._model[letters]
        keys, backoffs, scores = self._table.step(states.keys, states.backoffs, self._texts[models, labels])
        first = self._first[2][models, labels]
        afresh = (states.last == 0) | (models != self._model[states.letters])
        # An unlikely letter may start a second word that is joined to the first.
        rows = (~afresh & self._alphabetic[labels] & (scores < COMPOUND + first)).nonzero()[0]
        first[rows] += COMPOUND + self._ending(states.take(rows))
        afresh[rows] = first[rows] > scores[rows]
        rows = afresh.nonzero()[0]
        keys[rows], backoffs[rows] = (part[models[rows], labels[rows]] for part in self._first[:2])
        scores[rows] = first[rows]
        likelihoods = NGRAM_WEIGHT * np.maximum(scores + self._shares[labels], SURPRISE_LIMIT)
        rules = self._changes[states.letters, labels] + self._misspelt[states.last, labels]
        return States(labels, letters, keys, backoffs), likelihoods + rules + self._offsets[labels]

    def end(self, states: States) -> Floats:
        likelihoods = NGRAM_WEIGHT * np.maximum(self._ending(states), SURPRISE_LIMIT)
        return np.asarray(likelihoods + self._misspelt[states.last, 0], np.float32)

    def allows(self, labels: list[int]) -> bool:
        return not any(self._misspelt.item(left + 1, right + 1) for left, right in pairwise([-1, *labels, -1]))

    def _ending(self, states: States) -> Floats:
        return self._table.step(states.keys, states.backoffs, self._texts[self._model[states.letters], 0, :1])[2]

    def _change(self, before: int, letters: int) -> float:
        if before != letters and _NUMERALS in {before, letters}:
            return OLD_NUMERALS if before == _NO_LETTER else CHANGE_OF_SCRIPT
        if self._model[before] == self._model[letters]:
            return CHANGE_OF_CASE * ((before, letters) in {(_SMALL, _CAPITAL), (_CAPITALS, _SMALL)})
        if (before, letters) == (_DIGITS, _CAPITAL):
            return LETTERED_NUMBER
        return ENGLISH_WORD if before in {_NO_LETTER, _DIGITS} else CHANGE_OF_SCRIPT


def as_modelled(script: Script, label: str) -> tuple[str, float]:
    """The spelling of a label's class in the n-gram models, and the label's log share of that class."""
    if label in script.numerals:
        return DIGITS[0], -math.log(len(DIGITS))
    if label in LATIN.letters and not label.isascii():
        return anyascii(label).lower(), ACCENT
    if label in _RARE_SIGNS:
        return _RARE_SIGNS[label], RARE_SIGN
    # All digits of a kind are one, so that no number is preferred.
    text = "".join(script.to_glyphs(label)).lower() or EDGE
    return "".join(chr(ord(c) - int(c)) if c.isdecimal() else c for c in text), -math.log(len(DIGITS)) * label.isdigit()


def is_syllable(text: str) -> bool:
    """A letter with its marks, and the letters that a virama binds to it."""
    bare = text.replace(ZWJ, "")
    bound = (unicodedata.category(c).startswith("M") or unicodedata.combining(bare[i]) for i, c in enumerate(bare[1:]))
    return bare[0].isalpha() and all(bound)


def _misspellings(script: Script, labels: list[str]) -> Floats:
    """Left x right: log scores. The first of each is the edge of a word."""
    return np.where(script.may_follow_table(["", *labels]), np.float32(0), np.float32(MISSPELLING))


def _letters(before: int, label: str, script: Script) -> int:
    if label in script.numerals:
        return _NUMERALS
    if label in LATIN.letters:
        return _SMALL if label.islower() else _CAPITALS if before in {_CAPITAL, _CAPITALS} else _CAPITAL
    if before == _NO_LETTER and label in DIGITS:
        return _DIGITS
    return before if not label or label in SYMBOLS else _OWN
