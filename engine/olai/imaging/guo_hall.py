"""Guo and Hall's thinning in two alternating passes, which keeps every component and every hole."""

import numpy as np

from olai.geometry import Mask
from olai.imaging.peeling import AROUND, NEIGHBOURS, neighbour_codes, peel

_SIDES, _CORNERS = AROUND[::2], AROUND[1::2]
_NEXT_SIDES = np.roll(_SIDES, -1, axis=0)
_JOINS_NOTHING = (~_SIDES & (_CORNERS | _NEXT_SIDES)).sum(axis=0) == 1
_PAIRS = np.minimum((_SIDES | _CORNERS).sum(axis=0), (_CORNERS | _NEXT_SIDES).sum(axis=0))
_LOOSE = _JOINS_NOTHING & (_PAIRS >= 2) & (_PAIRS <= 3)
_N, _NE, _E, _SE, _S, _SW, _W, _NW = AROUND
_FIRST, _SECOND = ~((_NE | _N | ~_SE) & _E), ~((_SW | _S | ~_NW) & _W)


def thin(ink: Mask) -> Mask:
    """Strokes one pixel wide; every dot and every loop survives."""
    return peel(ink, _LOOSE, [lambda codes, at, _: _FIRST[codes[at]], lambda codes, at, _: _SECOND[codes[at]]])


def thin_without_spurs(ink: Mask) -> Mask:
    """Drops each pixel that hangs by a single neighbour, then thins, as the datasheet paper does."""
    return thin(ink & (NEIGHBOURS != 1)[neighbour_codes(ink)])
