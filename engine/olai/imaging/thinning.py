"""Thinning to strokes one pixel wide.

A pixel's eight neighbours make one byte, so each method's conditions are lookup tables. All share one loop, which
revisits only the pixels that may have changed.
"""

from collections.abc import Callable, Sequence
from itertools import cycle

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask

STEPS = ((0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1))
"""To the eight neighbours as (x, y), clockwise from north. Neighbour n is bit n of a pixel's code."""
AROUND = np.unpackbits(np.arange(256, dtype=np.uint8)[None], axis=0, bitorder="little").astype(bool)
"""8 x 256: whether each neighbour is ink, for every code. Lookup tables are written as formulas on its rows."""
NEIGHBOURS = AROUND.sum(axis=0)
ARMS = (~AROUND & np.roll(AROUND, -1, axis=0)).sum(axis=0)
"""Changes from paper to ink on the way round: 1 at the tip of a thin stroke, 2 along it, more where strokes meet."""

Codes = NDArray[np.uint8]
Rule = Callable[[Codes, NDArray[np.intp], int], Mask]
"""Given a page's flattened codes, some places in it and its width: which of those pixels go in this pass."""

_N, _NE, _E, _SE, _S, _SW, _W, _NW = AROUND


def guo_hall(ink: Mask) -> Mask:
    """Strokes one pixel wide; every dot and every loop survives.

    Guo and Hall's method, in two alternating passes.
    """
    sides, corners = AROUND[::2], AROUND[1::2]
    next_sides = np.roll(sides, -1, axis=0)
    joins_nothing = (~sides & (corners | next_sides)).sum(axis=0) == 1
    pairs = np.minimum((sides | corners).sum(axis=0), (corners | next_sides).sum(axis=0))
    first, second = ~((_NE | _N | ~_SE) & _E), ~((_SW | _S | ~_NW) & _W)
    passes: list[Rule] = [lambda codes, at, _: first[codes[at]], lambda codes, at, _: second[codes[at]]]
    return _peel(ink, joins_nothing & (pairs >= 2) & (pairs <= 3), passes)


def spurless(ink: Mask) -> Mask:
    """Drops each pixel that hangs by a single neighbour, then thins, as the datasheet paper does."""
    return guo_hall(ink & (NEIGHBOURS != 1)[neighbour_codes(ink)])


def hilditch(ink: Mask) -> Mask:
    """Hilditch's four conditions, applied in parallel as published; small dots can vanish.

    After Shanthi and Duraiswamy. With B the number of a pixel's inked neighbours and A the paper-to-ink changes round
    it, a pixel goes if

    1. 2 <= B <= 6,
    2. A = 1,
    3. one of north, east and west is paper, or A of the north neighbour is not 1,
    4. one of north, east and south is paper, or A of the east neighbour is not 1.

    Every pixel of a pass is judged on the same picture. A 2 x 2 block therefore vanishes, and with it any dot that
    shrinks to one, such as a pulli.
    """
    one_arm, asks_north, asks_east = ARMS == 1, _N & _E & _W, _N & _E & _S

    def goes(codes: Codes, places: NDArray[np.intp], width: int) -> Mask:
        own, north, east = codes[places], codes[places - width], codes[places + 1]
        held: Mask = asks_north[own] & one_arm[north] | asks_east[own] & one_arm[east]
        return ~held

    return _peel(ink, (NEIGHBOURS >= 2) & (NEIGHBOURS <= 6) & one_arm, [goes])


def neighbour_codes(ink: Mask) -> Codes:
    weights = np.zeros((3, 3), np.float32)
    for bit, (x, y) in enumerate(STEPS):
        weights[1 + y, 1 + x] = 1 << bit
    return np.asarray(cv2.filter2D(ink.view(np.uint8), -1, weights, borderType=cv2.BORDER_CONSTANT), np.uint8)


def _peel(ink: Mask, loose: Mask, rules: Sequence[Rule]) -> Mask:
    """Apply the rules in turn, each to all pixels at once, until none removes anything.

    `loose` tells by code whether a pixel can go at all; the rules are asked only about those that can.
    """
    padded = np.pad(np.ascontiguousarray(ink), 1)
    width, left, codes = padded.shape[1], padded.ravel(), neighbour_codes(padded).ravel()
    places, idle = np.flatnonzero(left), 0
    for rule in cycle(rules):
        places = places[left[places] & loose[codes[places]]]
        gone = places[rule(codes, places, width)]
        idle = 0 if len(gone) else idle + 1
        if idle == len(rules):
            break
        left[gone] = False
        touched = [places]
        for bit, (x, y) in enumerate(STEPS):
            neighbours = gone - (y * width + x)
            codes[neighbours] ^= 1 << bit
            touched.append(neighbours[left[neighbours]])
        places = np.sort(np.concatenate(touched), kind="stable")
        places = places[np.diff(places, prepend=-1) > 0]
    return padded[1:-1, 1:-1].copy()
