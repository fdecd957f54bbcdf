"""How plausible a sequence of glyphs is, whatever the ink: as words, as one syllable, or as digits."""

import math
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache, partial
from typing import Protocol

from olai.recognition.ngram import EDGE, NGram
from olai.scripts import Script
from olai.scripts.script import DIGITS, ZWJ

State = tuple[str, ...]
"""All that matters of the word so far."""
START: State = ()

NGRAM_WEIGHT = 0.75
PRIOR_WEIGHT = 0.4
"""How much of training's label frequencies is taken out again, since the n-gram model brings its own."""
GLYPH_BONUS = 1.5
"""Offsets what each glyph costs, which would otherwise favour reading two as one."""
SURPRISE_LIMIT = -10.0
"""No glyph is less likely than this, so that clear ink wins over the word list, and a name stays as written."""
COMPOUND = -3.0
"""The log probability that two words are written as one. Without it, the word list would split names and compounds."""
MISSPELLING = -6.0
SECOND_SYLLABLE = -8.0


class Language(Protocol):
    def step(self, state: State, label: str) -> tuple[State, float]:
        """The next state, and a log score."""

    def end(self, state: State) -> float:
        """A log score for ending the word here."""


class Words:
    """Running text: the script's spelling rules, and an n-gram model of the characters in visual order."""

    def __init__(self, script: Script, ngram: NGram, log_priors: Mapping[str, float]) -> None:
        self._script, self._ngram = script, ngram
        self._offsets = {"": 0.0} | {label: -PRIOR_WEIGHT * prior + GLYPH_BONUS for label, prior in log_priors.items()}
        self._spell = cache(partial(spell, script))
        self.step = lru_cache(maxsize=50_000)(self._step)

    def _step(self, state: State, label: str) -> tuple[State, float]:
        last, context = state or ("", EDGE)
        context, score = continued(self._ngram, context, self._spell(label))
        if label.isdigit():
            score -= math.log(len(DIGITS))
        spelling = 0 if self._script.may_follow(last, label) else MISSPELLING
        return (label, context), NGRAM_WEIGHT * max(score, SURPRISE_LIMIT) + spelling + self._offsets[label]

    def end(self, state: State) -> float:
        return self.step(state, "")[1]


class Syllable:
    """One letter or syllable, any as likely as another."""

    def __init__(self, script: Script) -> None:
        self._script = script

    def step(self, state: State, label: str) -> tuple[State, float]:
        return (*state, label), 0 if not state or self._script.may_follow(state[-1], label) else MISSPELLING

    def end(self, state: State) -> float:
        if len(state) == 1:
            return 0
        text = self._script.to_text(state)
        return 0 if text and is_syllable(text) and self._script.may_follow(state[-1], "") else SECOND_SYLLABLE


class Anything:
    """No sequence is likelier than another, as with digits."""

    def step(self, state: State, label: str) -> tuple[State, float]:
        return ("",), 0

    def end(self, state: State) -> float:
        return 0


def continued(ngram: NGram, context: str, text: str) -> tuple[str, float]:
    """A step to `text` as the word's next letters, or as the first of a second word joined to it."""
    onward = ngram.step(context, text)
    if onward[1] > COMPOUND or not text[0].isalpha():
        return onward
    afresh, score = ngram.step(context, EDGE + text)
    return (afresh, score + COMPOUND) if score + COMPOUND > onward[1] else onward


def spell(script: Script, label: str) -> str:
    """A glyph as the n-gram model knows it. All digits of a kind are one, so that no number is preferred."""
    text = "".join(script.to_glyphs(label)).lower() or EDGE
    return "".join(chr(ord(c) - int(c)) if c.isdecimal() else c for c in text)


def is_syllable(text: str) -> bool:
    """A letter with its marks, and the letters that a virama binds to it."""
    bare = text.replace(ZWJ, "")
    bound = (unicodedata.category(c).startswith("M") or unicodedata.combining(bare[i]) for i, c in enumerate(bare[1:]))
    return bare[0].isalpha() and all(bound)
