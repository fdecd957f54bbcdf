"""Which script a page and each of its lines is in, by the votes of their glyphs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from olai.recognition.line.outputs import COMMON, UNKNOWN
from olai.recognition.line.spikes import Spikes
from olai.scripts import SCRIPTS
from olai.scripts.latin import LATIN

PLAIN_MAJORITY = 0.85
"""A line is in a script other than its page's if so much of its vote says so."""
FEWEST_VOTES = 4.0
SMALL_SHARE = 0.15
"""A page is English if the four scripts have less of its vote, and no line of it."""
FOREIGN_SHARE = 0.22
"""Of the vote. Training showed few unknown scripts, so the network leans to the known ones."""
FOREIGN_GLYPHS = 8.0
"""So many, in lines of an unknown script, are worth a warning even on a page that is otherwise read."""


@dataclass(frozen=True)
class Votes:
    """How many glyphs are expected to be of each kind of writing."""

    kinds: dict[str, float]

    @classmethod
    def of(cls, spikes: Spikes, kinds: list[str]) -> Self:
        counts = np.exp(spikes.presence[:, None] + spikes.kinds).sum(axis=0)
        return cls({kind: float(count) for kind, count in zip(kinds, counts, strict=True) if kind != COMMON})

    @classmethod
    def total(cls, lines: Sequence["Votes"]) -> Self:
        return cls({kind: sum(line.kinds[kind] for line in lines) for kind in lines[0].kinds})

    @property
    def letters(self) -> float:
        return sum(self.kinds.values())

    @property
    def favourite(self) -> str:
        """Among the four scripts."""
        return max(SCRIPTS, key=self.kinds.__getitem__)

    @property
    def plain(self) -> str | None:
        """The favourite, if it is beyond doubt, whatever English stands beside it."""
        votes = self.kinds[self.favourite]
        rivals = self.letters - self.kinds[LATIN.code]
        return self.favourite if votes >= max(FEWEST_VOTES, PLAIN_MAJORITY * rivals) else None

    @property
    def foreign(self) -> bool:
        return self.kinds[UNKNOWN] > max(FOREIGN_SHARE * self.letters, FEWEST_VOTES / 2)


def script_of_page(lines: Sequence[Votes]) -> str:
    page = Votes.total(lines)
    english = page.kinds[LATIN.code] > 1 and page.kinds[page.favourite] < SMALL_SHARE * page.kinds[LATIN.code]
    return LATIN.code if english and not any(line.plain for line in lines) else page.favourite


def has_unknown_script(lines: Sequence[Votes]) -> bool:
    return Votes.total(lines).foreign or sum(line.kinds[UNKNOWN] for line in lines if line.foreign) >= FOREIGN_GLYPHS
