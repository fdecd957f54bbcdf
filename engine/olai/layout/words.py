"""Which gaps part words."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from olai.layout.extents import Extents, measure_pieces
from olai.layout.strips import Strip
from olai.recognition.reading import ReadGlyph, Reading, ReadWord

LEAST_SPACE, SURE_SPACE = 0.4, 1.4
"""In body heights: the bounds on the gap that is as likely a space as not."""
SPACE_PER_LETTER_GAP = 1.3
DOUBT = 0.2
"""The odds of a space grow e-fold for each such share of that gap."""


def space_odds(extents: Extents, glyph_ends: list[int]) -> NDArray[np.float64]:
    """The log odds that each joint is a space, judged against how widely this line sets its letters."""
    letter_gaps = np.sort(extents.gaps[glyph_ends[:-1]])
    usual = max(letter_gaps[2 * len(letter_gaps) // 5], 0) if len(letter_gaps) else 0
    even = min(LEAST_SPACE + SPACE_PER_LETTER_GAP * usual, SURE_SPACE)
    odds: NDArray[np.float64] = np.clip((extents.gaps / even - 1) / DOUBT, -20, 20)
    return odds


def unlabelled(strips: list[Strip]) -> Reading:
    """Words and glyphs by shape alone, for any script."""
    return Reading("none", [_words(strip) for strip in strips])


def _words(strip: Strip) -> list[ReadWord]:
    odds = space_odds(measure_pieces(strip), strip.glyph_ends)
    words: list[ReadWord] = []
    for start, stop in pairwise([0, *strip.glyph_ends]):
        if odds[start] > 0:
            words.append(ReadWord([]))
        words[-1].glyphs.append(ReadGlyph(start, stop))
    return words
