"""How names of a lexicon's kind are spelt, which says how easily one that it lacks resembles one that it has."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

EDGE = ""
UNSEEN = 60
"""The weight, in glyphs, of the guess that all glyphs are alike; it is all that a short list has to go by."""
UNPAIRED = 12
"""The same for the guess that a glyph does not depend on the one before."""
USUAL_GLYPHS = 50


class Spelling:
    """A bigram model of glyphs. Every count is lessened by one, so that no name vouches for itself."""

    def __init__(self, names: Iterable[Sequence[str]]) -> None:
        self._pairs = Counter(pair for glyphs in names for pair in pairwise((EDGE, *glyphs, EDGE)))
        self._singles: Counter[str] = Counter()
        for (first, _), count in self._pairs.items():
            self._singles[first] += count
        self._total = self._singles.total()

    def chances(self, glyphs: Sequence[str]) -> list[float]:
        """The probability of each glyph after the one before, and lastly of the name's ending there."""
        return [self._chance(before, glyph) for before, glyph in pairwise((EDGE, *glyphs, EDGE))]

    def _chance(self, before: str, glyph: str) -> float:
        even = 1 / (10 if glyph.isdigit() or glyph == EDGE else USUAL_GLYPHS)
        share = (max(self._singles[glyph] - 1, 0) + UNSEEN * even) / (self._total + UNSEEN)
        seen = max(self._pairs[before, glyph] - 1, 0)
        return (seen + UNPAIRED * share) / (max(self._singles[before] - 1, 0) + UNPAIRED)
