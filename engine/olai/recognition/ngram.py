"""A character n-gram model of words, with interpolated Kneser-Ney smoothing."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from marisa_trie import Trie
from numpy.typing import NDArray

from olai import packing

EDGE = " "
"""Stands before and after each word."""
DISCOUNT = 0.85
UNSEEN = -12.0
"""The log probability of a character that no word has."""
LEAST_COUNTS = (1, 1, 2, 2, 3, 3)
"""By length: rarer n-grams are left out, which also keeps the model from learning single words by heart."""
NO_CONTEXT = 1.0
"""In place of a backoff, which is never positive: no longer n-gram starts with this one."""


@dataclass(frozen=True)
class _Table:
    keys: str
    values: NDArray[np.float16]

    def to_dict(self) -> dict[str, float]:
        return dict(zip(self.keys.split("\n"), self.values.tolist(), strict=True))


@dataclass(frozen=True)
class _Stored:
    """A glyph model of release 0.1.0 has the two tables, and any later file the rest."""

    grams: _Table | None = None
    backoffs: _Table | None = None
    trie: bytes = b""
    values: NDArray[np.float16] | None = None


class NGram:
    def __init__(self, grams: Trie, values: NDArray[np.float16]) -> None:
        """`values` has two rows, in the order of the trie's keys.

        The first is the log probability of an n-gram's last character after the others. The second is the log of the
        probability that the n-gram, as a context, leaves to its shorter one.
        """
        self.grams, self._values = grams, values
        self._scores, self._backoffs = (row.data for row in values.astype(np.float32))

    def step(self, context: str, text: str) -> tuple[str, float]:
        """The context after `text`, cut to the part that still matters, and the log probability of `text`."""
        total, find = 0.0, self.grams.get
        for character in text:
            while (gram := find(context + character)) is None and context:
                total += min(self._backoffs[self.grams[context]], 0)
                context = context[1:]
            if gram is None:
                total += UNSEEN
                continue
            total, context = total + self._scores[gram], context + character
            while context and self._backoffs[self.grams[context]] == NO_CONTEXT:
                context = context[1:]
        return context, total

    @classmethod
    def train(cls, words: Mapping[str, int], least_counts: Sequence[int] = LEAST_COUNTS) -> Self:
        """From words and their counts. The order is the length of `least_counts`, which must not fall."""
        order, counts = len(least_counts), Counter[str]()
        for word, count in words.items():
            text = EDGE + word + EDGE
            for stop in range(2, len(text) + 1):
                counts[text[max(stop - order, 0) : stop]] += count
        occurrences = counts.copy()
        for length in range(order, 1, -1):
            for gram in [gram for gram in counts if len(gram) == length]:
                counts[gram[1:]] += 1
                occurrences[gram[1:]] += occurrences[gram]

        followers: dict[str, list[str]] = defaultdict(list)
        for gram in counts:
            followers[gram[:-1]].append(gram)
        scores, backoffs = dict[str, float](), dict[str, float]()
        for context in sorted(followers, key=len):
            if kept := [gram for gram in followers[context] if occurrences[gram] >= least_counts[len(context)]]:
                total = sum(counts[gram] for gram in followers[context])
                spare = 1 - sum(counts[gram] - DISCOUNT for gram in kept) / total
                backoffs[context] = math.log(spare)
                for gram in kept:
                    shorter = math.exp(scores[gram[1:]]) if context else 1 / len(kept)
                    scores[gram] = math.log((counts[gram] - DISCOUNT) / total + spare * shorter)
        return cls._of(scores, backoffs)

    @classmethod
    def _of(cls, scores: Mapping[str, float], backoffs: Mapping[str, float]) -> Self:
        grams = Trie(scores)
        values = np.zeros((2, len(grams)), np.float16)
        rows = [(scores[gram], backoffs.get(gram, NO_CONTEXT)) for gram in scores]
        values[:, [grams[gram] for gram in scores]] = np.transpose(rows)
        return cls(grams, values)

    def rounded(self, step: float) -> Self:
        """With coarser values, which pack far smaller."""
        return type(self)(self.grams, (np.rint(self._values / step) * step).astype(np.float16))

    def pack(self) -> bytes:
        return packing.pack(_Stored(trie=self.grams.tobytes(), values=self._values))

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        stored = packing.unpack(_Stored, data)
        if stored.grams and stored.backoffs:
            return cls._of(stored.grams.to_dict(), stored.backoffs.to_dict())
        assert stored.values is not None
        return cls(Trie().frombytes(stored.trie), stored.values)
