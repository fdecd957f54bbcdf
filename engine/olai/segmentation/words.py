"""Which gaps part words.

No one width tells a space: one hand's letters stand further apart than another's words. So a line's gaps are held
against many imagined habits of spacing, and each gap is judged by the habits that explain the line best.
"""

import numpy as np
from numpy.typing import NDArray

from olai.segmentation.extents import Extents

Reals = NDArray[np.float64]

SURE_SPACE = 1.4
"""In body heights, as all lengths here: no glyph has such a gap in it."""
LETTER_GAPS = np.array([0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8])
LETTER_GAP_WEIGHTS = np.array([4, 6, 5, 3, 1.5, 0.6, 0.2])
WIDENINGS = np.array([0.3, 0.45, 0.7, 1.0, 1.5, 2.3, 3.5])
"""How much more than two gaps between letters a space is."""
WIDENING_WEIGHTS = np.array([1, 2, 3, 3, 2, 1, 1])
SPACE_SHARES = np.array([0.16, 0.01, 0.85])
"""Of all gaps: in running text, in what is meant as one word, and on a sheet of single letters."""
SPACE_SHARE_WEIGHTS = np.array([20, 10, 1])
TOUCHING_SPREAD = 0.055
"""The scale of the logistic distribution of gaps between letters that touch."""
LETTER_SPREAD_SHARE = 0.13
SPACE_SPREAD_SHARE = 0.16
"""The scale grows by these shares of the gap."""
BOUND_SHARE = 0.15
"""Of gaps within a word, those next to a sign, which even a wide hand sets close."""
ODD_SHARE = 0.01
"""Of spaces, those that follow no habit."""
MIN_GAP = -0.1
MAX_GAP = 5.0
"""A wider gap says nothing of habits."""
PRIOR_LOG_ODDS = -0.65
"""The log odds of a space at a gap that tells nothing, before the language model is applied."""

_LETTER = LETTER_GAPS[:, None, None, None]
_SPACE = 2 * _LETTER + WIDENINGS[:, None, None]
_SHARE = SPACE_SHARES[:, None]
_PRIOR = np.einsum("i,j,k->ijk", LETTER_GAP_WEIGHTS, WIDENING_WEIGHTS, SPACE_SHARE_WEIGHTS)
_PRIOR[..., -1] *= _SPACE[..., 0, 0] > 1  # Letters that stand closer than their height are a word.


def space_odds(extents: Extents, glyph_ends: list[int]) -> Reals:
    """The log odds that each joint is a space, going by the gaps between the supposed glyphs of its line."""
    gaps = np.clip(extents.gaps, MIN_GAP, MAX_GAP)
    within = (1 - BOUND_SHARE) * _logistic(gaps, _LETTER, TOUCHING_SPREAD + LETTER_SPREAD_SHARE * _LETTER)
    within += BOUND_SHARE * _logistic(gaps, _LETTER / 3, TOUCHING_SPREAD + LETTER_SPREAD_SHARE * _LETTER / 3)
    widths = np.maximum(gaps, 1e-3)
    between = (1 - ODD_SHARE) * _logistic(np.log(widths), np.log(_SPACE), SPACE_SPREAD_SHARE) / widths
    between += ODD_SHARE * _logistic(np.log(widths), np.log(SURE_SPACE), 0.3) / widths

    seen = [end for end in glyph_ends if gaps[end] < MAX_GAP]
    fits = np.log((1 - _SHARE) * within[..., seen] + _SHARE * between[..., seen]).sum(axis=-1)
    habits = (_PRIOR * np.exp(fits - fits.max()))[..., None]
    spaces = _SHARE * between / ((1 - _SHARE) * within + _SHARE * between)
    space, no_space = ((habits * chances).sum(axis=(0, 1, 2)) for chances in (spaces, 1 - spaces + 1e-12))
    odds = np.log(space / no_space) - np.log(SPACE_SHARES[0] / (1 - SPACE_SHARES[0])) + PRIOR_LOG_ODDS
    return np.where(np.isinf(extents.gaps), 20, np.clip(odds, -20, 20))


def _logistic(values: Reals, middle: Reals, scale: Reals | float) -> Reals:
    tail = np.exp(-np.abs(values - middle) / scale)
    return np.asarray(tail / (scale * np.square(1 + tail)))
