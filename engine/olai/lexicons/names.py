"""The names that a lexicon holds in one script, indexed for comparing with what was read."""

import re
from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import chain, islice

import numpy as np
from anyascii import anyascii
from rapidfuzz import process
from rapidfuzz.distance import Indel

from olai.intake.tables import plain_digits
from olai.lexicons.compact import Groups, Strings
from olai.lexicons.spelling import Habits, Spellings
from olai.scripts import Script

LONGEST = 80
"""Glyphs of a name. Far beyond this many, its odds would not fit a float."""
SAMPLE = 4_000
"""The spelling of names in general is learnt from about so many."""
SEARCHED_AT_ONCE = 1 << 15
_UNWRITTEN = re.compile(r"[\s!-/:-@\[-`{-~\u200b-\u201f]+")
"""Spaces, punctuation and joiners, on which neither writers nor lists agree."""
_ACCENTED = re.compile("[À-ɏḀ-ỿ]")
_POINT = re.compile(r"(?<=\d)\.0$")
"""Some programs save every whole number with one."""


def key_of(cell: str) -> str:
    """The same for two entries that differ only in spacing, punctuation or case."""
    return _folded(_UNWRITTEN.sub("", _POINT.sub("", cell)))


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
        return Habits(map(self._glyphs, range(0, len(self), 1 + len(self) // SAMPLE)), letters)

    def _key(self, cell: str) -> str:
        """Empty if the cell is no name."""
        key = _UNWRITTEN.sub("", _POINT.sub("", cell) if cell.endswith(".0") else cell)
        key = _folded(key)
        return key if self.script.writes(key) or key.isdecimal() else ""

    def _split(self, number: int) -> tuple[str, ...]:
        return shapes(self.text(number), self.script)[:LONGEST]


def _folded(text: str) -> str:
    """Without the case and the accents of Latin letters."""
    return (text if text.isascii() else _ACCENTED.sub(lambda found: anyascii(found[0]), text)).lower()


def shapes(text: str, script: Script) -> tuple[str, ...]:
    """The letters, signs and digits of `text`, left to right, with digits as 0 to 9 and Latin in lower case."""
    labels = (label for word in plain_digits(_folded(text)).split() for label in script.to_glyphs(word))
    return tuple(label for label in labels if not _UNWRITTEN.fullmatch(label))
