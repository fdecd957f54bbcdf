"""N-gram models as one sorted array, in which many texts are looked up at once.

A key holds a text's last eight characters, a byte each, with the newest in the highest. The longest n-gram that ends
a text is then what the text's key shares with the key before it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from olai import packing
from olai.errors import InvalidModelError
from olai.recognition.features import Floats
from olai.scripts.latin import LATIN

Keys = NDArray[np.uint64]

EDGE = " "
"""Stands before and after each word."""
ORDER = 8
UNKNOWN = 255
"""The code of a character that a model lacks."""
PRECISION = 1 / 8
"""Of stored log probabilities. Finer ones pack far larger, and read no better."""

_POWERS = np.array([256**n for n in range(ORDER)], np.uint64)
_SHARED = np.append(-_POWERS, np.uint64(0))


@dataclass(frozen=True)
class StoredNGrams:
    """One model's file. The n-grams are in the order of their keys, from the empty one."""

    alphabet: str
    characters: NDArray[np.uint8]
    """Age x n-gram: the place in the alphabet, from 1."""
    scores: NDArray[np.int16]
    """The log probability of the newest character, less the `backoffs` of the characters before it."""
    backoffs: NDArray[np.int16]
    """Summed over the n-gram and all its endings: what it costs to forget them."""

    def pack(self) -> bytes:
        return packing.pack(self, level=19)


class NGramTable:
    """Several models, each with codes of its own for its characters."""

    def __init__(self, models: Sequence[StoredNGrams]) -> None:
        self._codes: list[dict[str, int]] = []
        keys = []
        for model in models:
            taken = sum(map(len, self._codes))
            self._codes.append({character: code for code, character in enumerate(model.alphabet, taken + 1)})
            codes = model.characters + (model.characters > 0) * np.uint8(taken) if taken else model.characters
            keys.append(np.ascontiguousarray(codes[::-1, bool(taken) :].T).view("<u8").ravel())
        self._keys: Keys = np.concatenate(keys)
        self._scores = np.concatenate([model.scores[bool(n) :] for n, model in enumerate(models)])
        self._backoffs = np.concatenate([model.backoffs[bool(n) :] for n, model in enumerate(models)])

    def encoded(self, texts: Sequence[tuple[int, str]]) -> NDArray[np.uint8]:
        """A row for each text, in the codes of the model with that index, and padded with zeros."""
        rows = np.zeros((len(texts), max(len(text) for _, text in texts)), np.uint8)
        for row, (model, text) in zip(rows, texts, strict=True):
            row[: len(text)] = [self._codes[model].get(character, UNKNOWN) for character in text]
        return rows

    def step(self, keys: Keys, backoffs: Floats, texts: NDArray[np.uint8]) -> tuple[Keys, Floats, Floats]:
        """Continue each context with its text: the new contexts' keys and backoffs, and the log probabilities."""
        keys, backoffs, totals = keys.copy(), backoffs.copy(), np.zeros(len(keys), np.float32)
        for characters in texts.T:
            if not len(rows := characters.nonzero()[0]):
                break
            keys[rows] = sought = keys[rows] >> np.uint64(8) | characters[rows].astype(np.uint64) << np.uint64(56)
            found = self._longest(sought)
            totals[rows] += backoffs[rows] + self._scores[found] * np.float32(PRECISION)
            backoffs[rows] = self._backoffs[found] * np.float32(PRECISION)
        return keys, backoffs, totals

    def _longest(self, keys: Keys) -> NDArray[np.intp]:
        # Keys that are sought in order find the table's path in the processor's cache.
        order, found = keys.argsort(), np.empty(len(keys), np.intp)
        found[order] = self._keys.searchsorted(keys[order], "right") - 1
        before = self._keys[found]
        shared = keys & _SHARED[_POWERS.searchsorted(keys ^ before, "right")]
        shorter = order[(shared != before)[order]]
        found[shorter] = self._keys.searchsorted(shared[shorter])
        return found


def shipped_ngrams(script: str) -> Path:
    return Path(__file__).parent / "models" / f"{script}.ngram"


@lru_cache(maxsize=16)
def ngram_table(script: str, own: bytes | None = None) -> NGramTable:
    """English's model, and then the script's: the shipped one, unless a model file brings its `own`."""
    models = {LATIN.code: _shipped(LATIN.code)}
    if own or script not in models:
        models[script] = packing.unpack(StoredNGrams, own) if own else _shipped(script)
    return NGramTable([*models.values()])


def _shipped(script: str) -> StoredNGrams:
    try:
        return packing.unpack(StoredNGrams, shipped_ngrams(script).read_bytes())
    except (OSError, ValueError):
        raise InvalidModelError(f"cannot load the language model {shipped_ngrams(script)}") from None
