"""How names of a lexicon's kind are spelt, which says how easily one that it lacks resembles one that it has."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

EDGE = ""
UNSEEN = 60
"""The weight, in glyphs, of the guess that all glyphs are alike; it is all that a short list has to go by."""
UNPAIRED = 12
"""The same for the guess that a glyph does not depend on the one before."""
USUAL_GLYPHS = 50


@dataclass(frozen=True)
class Spellings:
    """Some names, as arrays that can be weighed all at once."""

    glyphs: NDArray[np.str_]
    table: NDArray[np.intp]
    """Name x place: the index of the glyph."""
    chances: NDArray[np.float64]
    """That this glyph stands there by chance; after the last, that a name ends there."""
    lengths: NDArray[np.intp]

    @classmethod
    def of(cls, names: Sequence[Sequence[str]], chances: Sequence[Sequence[float]]) -> Self:
        glyphs, numbers = np.unique(np.array([glyph for name in names for glyph in name], str), return_inverse=True)
        lengths = np.array([len(name) for name in names], np.intp)
        places = np.arange(lengths.max(initial=0) + 1) - lengths[:, None]
        table, by_chance = np.zeros(places.shape, np.intp), np.ones(places.shape)
        table[places < 0], by_chance[places <= 0] = numbers, [chance for own in chances for chance in own]
        return cls(glyphs, table[:, :-1], by_chance, lengths)

    @cached_property
    def letters(self) -> NDArray[np.str_]:
        return self.glyphs.astype("U1")

    @cached_property
    def marks(self) -> NDArray[np.str_]:
        return np.array([glyph[1:] for glyph in self.glyphs.tolist()], str)


class Habits:
    """A bigram model of glyphs. Every count is lessened by one, so that no name vouches for itself."""

    def __init__(self, names: Iterable[Sequence[str]], letters: int) -> None:
        """`letters` is how many different ones their script has."""
        self._letters = min(letters, USUAL_GLYPHS)
        self._pairs = Counter(pair for glyphs in names for pair in pairwise((EDGE, *glyphs, EDGE)))
        self._singles: Counter[str] = Counter()
        for (first, _), count in self._pairs.items():
            self._singles[first] += count
        self._total = self._singles.total()
        self._chance = cache(self._estimate)

    def chances(self, glyphs: Sequence[str]) -> list[float]:
        """The probability of each glyph after the one before, and lastly of the name's ending there."""
        return [self._chance(before, glyph) for before, glyph in pairwise((EDGE, *glyphs, EDGE))]

    def _estimate(self, before: str, glyph: str) -> float:
        even = 1 / (10 if glyph.isdigit() or glyph == EDGE else self._letters)
        share = (max(self._singles[glyph] - 1, 0) + UNSEEN * even) / (self._total + UNSEEN)
        seen = max(self._pairs[before, glyph] - 1, 0)
        return (seen + UNPAIRED * share) / (max(self._singles[before] - 1, 0) + UNPAIRED)
