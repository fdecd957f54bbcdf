"""What the thinning methods share: neighbourhoods as bytes, and a loop that revisits only what may have changed."""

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


def neighbour_codes(ink: Mask) -> Codes:
    weights = np.zeros((3, 3), np.float32)
    for bit, (x, y) in enumerate(STEPS):
        weights[1 + y, 1 + x] = 1 << bit
    return np.asarray(cv2.filter2D(ink.view(np.uint8), -1, weights, borderType=cv2.BORDER_CONSTANT), np.uint8)


def peel(ink: Mask, loose: Mask, rules: Sequence[Rule]) -> Mask:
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
