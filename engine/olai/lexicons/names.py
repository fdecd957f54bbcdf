"""The names that a lexicon holds in one script, indexed for comparing with what was read."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import chain, islice, pairwise
from typing import Self

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Indel

from olai.intake.tables import plain_digits
from olai.lexicons.compact import Groups, Strings
from olai.scripts import Script

MAX_NAME_GLYPHS = 80
"""Far beyond this many, a name's odds would not fit a float."""
SAMPLED_NAMES = 4_000
"""The spelling of names in general is learnt from about so many."""
SEARCHED_AT_ONCE = 1 << 15
_UNWRITTEN = re.compile(r"[\s!-/:-@\[-`{-~\u200b-\u201f]+")
"""Spaces, punctuation and joiners, on which neither writers nor lists agree."""
_ACCENTED = re.compile("[À-ɏḀ-ỿ]")
_POINT = re.compile(r"(?<=\d)\.0$")
"""Some programs save every whole number with one."""

EDGE = ""
UNIFORM_PSEUDOCOUNT = 60
"""The weight, in glyphs, of the guess that all glyphs are alike; it is all that a short list has to go by."""
UNIGRAM_PSEUDOCOUNT = 12
"""The bigram model backs off to the unigram, and that to the uniform, with these weights."""
USUAL_GLYPHS = 50


def key_of(cell: str) -> str:
    """The same for two entries that differ only in spacing, punctuation or case."""
    return _folded(_UNWRITTEN.sub("", _POINT.sub("", cell)))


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
        share = (max(self._singles[glyph] - 1, 0) + UNIFORM_PSEUDOCOUNT * even) / (self._total + UNIFORM_PSEUDOCOUNT)
        seen = max(self._pairs[before, glyph] - 1, 0)
        return (seen + UNIGRAM_PSEUDOCOUNT * share) / (max(self._singles[before] - 1, 0) + UNIGRAM_PSEUDOCOUNT)


class Names:
    """Names that differ only in spacing, punctuation or case are one."""

    def __init__(self, columns: Iterable[Strings], script: Script, spelt_like: "Names | None" = None) -> None:
        """How names in general are spelt is learnt from `spelt_like`, or else from these."""
        self.script, self._spelt_like, self._columns = script, spelt_like, list(columns)
        self._height = len(self._columns[0]) if self._columns else 1
        keys = Strings(map(self._key, chain(*self._columns)))
        self._cells = Groups(keys)
        """Counted down each column in turn."""
        self._keys = Strings(self._cells.firsts(keys))
        self._glyphs = lru_cache(maxsize=20_000)(self._split)

    def __len__(self) -> int:
        return len(self._keys)

    def text(self, number: int) -> str:
        """As it is first spelt."""
        column, row = divmod(self._cells.first(number), self._height)
        return _POINT.sub("", self._columns[column][row])

    def rows(self, number: int) -> list[int]:
        """Those that hold the name."""
        return list(dict.fromkeys(cell % self._height for cell in self._cells[number]))

    def in_row(self, row: int) -> list[int]:
        """The numbers of its names."""
        return sorted(set(self._cells.number[row :: self._height].tolist()) - {-1})

    def nearest(self, queries: list[str], count: int) -> list[int]:
        """The numbers of the names that are spelt most like the queries, `count` for each."""
        if len(self) <= count:
            return list(range(len(self)))
        wanted, keys = [_UNWRITTEN.sub("", _folded(query)) for query in queries], iter(self._keys)
        numbers, distances = np.zeros((len(wanted), 0), np.int32), np.zeros((len(wanted), 0), np.float32)
        for start in range(0, len(self), SEARCHED_AT_ONCE):
            some = list(islice(keys, SEARCHED_AT_ONCE))
            more = process.cdist(wanted, some, scorer=Indel.normalized_distance, dtype=np.float32)
            theirs = np.broadcast_to(np.arange(start, start + len(some), dtype=np.int32), more.shape)
            numbers, distances = np.hstack([numbers, theirs]), np.hstack([distances, more])
            best = np.argpartition(distances, count, axis=1)[:, :count]
            numbers, distances = np.take_along_axis(numbers, best, 1), np.take_along_axis(distances, best, 1)
        return sorted(set(numbers.ravel().tolist()))

    def spellings(self, numbers: list[int]) -> Spellings:
        names = [self._glyphs(number) for number in numbers]
        return Spellings.of(names, [self._habits.chances(glyphs) for glyphs in names])

    @cached_property
    def _habits(self) -> Habits:
        if self._spelt_like is not None:
            return self._spelt_like._habits
        letters = len({letter.lower() for letter in self.script.letters})
        return Habits(map(self._glyphs, range(0, len(self), 1 + len(self) // SAMPLED_NAMES)), letters)

    def _key(self, cell: str) -> str:
        """Empty if the cell is no name."""
        key = _UNWRITTEN.sub("", _POINT.sub("", cell) if cell.endswith(".0") else cell)
        key = _folded(key)
        return key if self.script.writes(key) or key.isdecimal() else ""

    def _split(self, number: int) -> tuple[str, ...]:
        return shapes(self.text(number), self.script)[:MAX_NAME_GLYPHS]


def _folded(text: str) -> str:
    """Without the case and the accents of Latin letters."""
    return (text if text.isascii() else _ACCENTED.sub(lambda found: anyascii(found[0]), text)).lower()


def shapes(text: str, script: Script) -> tuple[str, ...]:
    """The letters, signs and digits of `text`, left to right, with digits as 0 to 9 and Latin in lower case."""
    labels = (label for word in plain_digits(_folded(text)).split() for label in script.to_glyphs(word))
    return tuple(label for label in labels if not _UNWRITTEN.fullmatch(label))
