"""Weighs names against a reading, over every way in which the recogniser may have gone wrong.

The weight is a likelihood ratio: how much likelier the ink is if it spells this name than if it spells some name or
other of the lexicon's kind. Ratios of separate stretches of ink multiply.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from olai.lexicons.names import Spellings, shapes
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts import Script

Odds = NDArray[np.float64]

UNLISTED_READING_PRIOR = 0.02
"""That a glyph is none of its readings, however sure the recogniser is."""
KIN_ODDS = 4.0
"""A glyph is so much likelier to be misread as one with the same letter or the same mark."""
INSERTION_PRIOR = 0.004
INSERTION_PER_DOUBT = 0.15
DELETION_PRIOR = 0.01
UNSPACED_PRIOR = 0.03
"""That a name begins or ends where no space was read."""


@dataclass(frozen=True)
class Slot:
    """One glyph that was read."""

    readings: dict[str, float]
    starts_word: bool

    @property
    def best(self) -> str:
        return max(self.readings, key=self.readings.__getitem__)


def slots(words: Sequence[ReadWord], script: Script) -> list[Slot]:
    """The letters, signs and digits of some words; punctuation parts words, as a space does."""
    found = []
    for word in words:
        starts = True
        for glyph in word.glyphs:
            parts = _parts(glyph, script)
            found += [Slot(readings, starts and not index) for index, readings in enumerate(parts)]
            starts = not parts
    return found


def weigh(read: Sequence[Slot], spellings: Spellings, *, within: bool = False, variation: float = 0) -> Odds:
    """The likelihood ratio of each spelling being all that was read or, `within` it, any stretch.

    With `variation`, other names that resemble it count too, at that weight for each glyph changed, added or dropped.
    """
    table, ends = spellings.table, (np.arange(len(spellings.table)), spellings.lengths)
    # The forward algorithm: column n weighs what was read so far as a name's first n glyphs.
    ahead, total = np.zeros((len(table), table.shape[1] + 1)), np.zeros(len(table))
    for index, slot in enumerate(read):
        boundary = (1.0 if slot.starts_word else UNSPACED_PRIOR) if within else float(not index)
        ahead[:, 0] = boundary + ahead[:, 0] * (not within)
        _skip(ahead, DELETION_PRIOR + variation)
        total += ahead[ends] * boundary * bool(index)
        listed, unlisted = _probabilities(slot, spellings)
        unlisted += variation * (1 - listed)
        step = ahead[:, :-1] * (listed[table] / spellings.chances[:, :-1] + unlisted[table])
        sure = max(slot.readings.values())
        ahead *= INSERTION_PRIOR + INSERTION_PER_DOUBT * (1 - sure) + variation * sure
        ahead[:, 1:] += step
    _skip(ahead, DELETION_PRIOR + variation)
    return np.asarray((total + ahead[ends]) / spellings.chances[ends], np.float64)


def _skip(ahead: Odds, odds: float) -> None:
    """Allow for one or two glyphs that were not read."""
    once = odds * ahead[:, :-1]
    ahead[:, 1:] += once
    ahead[:, 2:] += odds * once[:, :-1]


def _probabilities(slot: Slot, spellings: Spellings) -> tuple[Odds, Odds]:
    """That the slot is each glyph as one of its readings; and, over that glyph's chance, as none of them."""
    listed = np.zeros(len(spellings.glyphs))
    for glyph, confidence in slot.readings.items():
        listed[spellings.glyphs == glyph] = (1 - UNLISTED_READING_PRIOR) * confidence
    kin = (spellings.letters == slot.best[0]) | (spellings.marks == (slot.best[1:] or "none"))
    unlisted = 1 - (1 - UNLISTED_READING_PRIOR) * min(sum(slot.readings.values()), 1)
    return listed, unlisted * np.where(kin, KIN_ODDS, 1.0)


def _parts(glyph: ReadGlyph, script: Script) -> list[dict[str, float]]:
    """The readings of a glyph; of each part, if lists spell it as several."""
    parts: list[dict[str, float]] = [{} for _ in _shapes(glyph.label or "", script)]
    for label, confidence in [(glyph.label or "", glyph.confidence), *glyph.alternatives]:
        for readings, shape in zip(parts, _shapes(label, script), strict=False):
            readings[shape] = readings.get(shape, 0.0) + confidence
    return parts


_shapes = lru_cache(maxsize=8_192)(shapes)
