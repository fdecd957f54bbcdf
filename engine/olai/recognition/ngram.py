"""A character n-gram model of words, with interpolated Kneser-Ney smoothing."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olai import packing

EDGE = " "
"""Stands before and after each word."""
DISCOUNT = 0.85
UNSEEN = -12.0
"""The log probability of a character that no word has."""
LEAST_COUNTS = (1, 1, 2, 2, 3, 3)
"""By length: rarer n-grams are left out, which also keeps the model from learning single words by heart."""


@dataclass(frozen=True)
class _Table:
    keys: str
    values: NDArray[np.float16]

    @classmethod
    def of(cls, table: dict[str, float]) -> Self:
        keys = sorted(table)
        return cls("\n".join(keys), np.array([table[key] for key in keys], np.float16))

    def to_dict(self) -> dict[str, float]:
        return dict(zip(self.keys.split("\n"), self.values.tolist(), strict=True))


@dataclass(frozen=True)
class _Stored:
    grams: _Table
    backoffs: _Table


@dataclass(frozen=True)
class NGram:
    grams: dict[str, float]
    """The log probability of each n-gram's last character after the others."""
    backoffs: dict[str, float]
    """For each context, the log of the probability left to its shorter one."""

    def step(self, context: str, text: str) -> tuple[str, float]:
        """The context after `text`, cut to the part that still matters, and the log probability of `text`."""
        total = 0.0
        for character in text:
            while context and context + character not in self.grams:
                total += self.backoffs.get(context, 0.0)
                context = context[1:]
            context += character
            total += self.grams.get(context, UNSEEN)
            while context and context not in self.backoffs:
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
        return cls(scores, backoffs)

    def pack(self) -> bytes:
        return packing.pack(_Stored(_Table.of(self.grams), _Table.of(self.backoffs)))

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        stored = packing.unpack(_Stored, data)
        return cls(stored.grams.to_dict(), stored.backoffs.to_dict())
