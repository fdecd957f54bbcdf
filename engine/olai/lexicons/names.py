"""The names that a lexicon holds in one script, indexed for comparing with what was read."""

import re
from collections.abc import Iterable
from functools import cached_property, lru_cache

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Indel

from olai.intake.tables import plain_digits
from olai.lexicons.spelling import Habits, Spellings
from olai.scripts import Script

LONGEST = 80
"""Glyphs of a name. Far beyond this many, its odds would not fit a float."""
SAMPLE = 4_000
"""The spelling of names in general is learnt from about so many."""
_UNWRITTEN = re.compile(r"[\s!-/:-@\[-`{-~\u200b-\u201f]+")
"""Spaces, punctuation and joiners, on which neither writers nor lists agree."""
_POINT = re.compile(r"(?<=\d)\.0$")
"""Some programs save every whole number with one."""


class Names:
    """Names that differ only in spacing or punctuation are one."""

    def __init__(self, columns: Iterable[list[str]], script: Script, spelt_like: "Names | None" = None) -> None:
        """How names in general are spelt is learnt from `spelt_like`, or else from these."""
        self.script, self._spelt_like = script, spelt_like
        self.texts: list[str] = []
        self.rows: list[list[int]] = []
        """For each name, the rows that hold it."""
        numbers: dict[str, int] = {}
        for cells in columns:
            for row, cell in enumerate(_POINT.sub("", cell) for cell in cells):
                if script.writes(key := _UNWRITTEN.sub("", cell)) or key.isdecimal():
                    if (number := numbers.setdefault(key, len(numbers))) == len(self.texts):
                        self.texts.append(cell)
                        self.rows.append([])
                    if row not in self.rows[number][-1:]:
                        self.rows[number].append(row)
        self._keys = list(numbers)
        self._glyphs = lru_cache(maxsize=20_000)(self._split)

    def __len__(self) -> int:
        return len(self.texts)

    def nearest(self, queries: list[str], count: int) -> list[int]:
        """The numbers of the names that are spelt most like the queries, `count` for each."""
        if len(self) <= count:
            return list(range(len(self)))
        keys = [_UNWRITTEN.sub("", query) for query in queries]
        distances = process.cdist(keys, self._keys, scorer=Indel.normalized_distance, dtype=np.float32)
        return sorted(set(np.argpartition(distances, count, axis=1)[:, :count].ravel().tolist()))

    def spellings(self, numbers: list[int]) -> Spellings:
        names = [self._glyphs(number) for number in numbers]
        return Spellings.of(names, [self._habits.chances(glyphs) for glyphs in names])

    @cached_property
    def _habits(self) -> Habits:
        if self._spelt_like is not None:
            return self._spelt_like._habits
        return Habits(map(self._glyphs, range(0, len(self), 1 + len(self) // SAMPLE)))

    def _split(self, number: int) -> tuple[str, ...]:
        return shapes(self.texts[number], self.script)[:LONGEST]


def shapes(text: str, script: Script) -> tuple[str, ...]:
    """The letters, signs and digits that are written for `text`, left to right, with every digit as 0 to 9."""
    labels = (label for word in plain_digits(text).split() for label in script.to_glyphs(word))
    return tuple(label for label in labels if not _UNWRITTEN.fullmatch(label))
