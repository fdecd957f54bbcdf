"""Cuts a line of ink into pieces, generously, and puts them in the order of writing."""

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Patch
from olai.imaging.runs import Integers, greatest, spans
from olai.layout.body import Body, measure_body
from olai.layout.glyphs import group_by_shape
from olai.layout.seams import slice_blots
from olai.layout.strips import Strip

OUTSIDE_BODY = 0.12
"""A piece whose pixels weigh less than this on average lies above or below the body."""
ABOVE_BODY = -0.6
"""The mean depth of a blot that is a mark above."""


def cut_line(line: Patch) -> Strip:
    """Cut one line, word or cell, which must hold some ink."""
    line = line.trimmed()
    mask = np.ascontiguousarray(line.mask)
    body = measure_body(mask)
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    blots = labels[body.ys, body.xs].astype(np.intp) - 1
    lefts, rights = spans(body.xs, blots, count - 1)
    slices = slice_blots(body, blots, lefts, rights - lefts)
    blot_of = greatest(blots, slices, int(slices.max()) + 1)

    order = np.argsort(_places(body, slices, blot_of), kind="stable")
    pieces = np.zeros(mask.shape, np.uint16)
    pieces[body.ys, body.xs] = np.argsort(order)[slices] + 1
    return Strip(line.x, line.y, pieces, group_by_shape(lefts[blot_of[order]], rights[blot_of[order]], body.height))


def _places(body: Body, slices: Integers, blots: Integers) -> NDArray[np.float64]:
    """The x at which each slice stands in the body, so that a hook or tail does not carry it past a neighbour."""
    weights = body.weights
    mass = np.bincount(slices, weights)
    places = np.bincount(slices, weights * body.xs) / mass
    # An overhang stays with the nearest slice of its blot that does stand in the body.
    standing = mass / np.bincount(slices) >= OUTSIDE_BODY
    numbers = np.arange(len(places))
    left = np.maximum.accumulate(np.where(standing, numbers, 0))
    right = np.minimum.accumulate(np.where(standing, numbers, numbers[-1])[::-1])[::-1]
    anchors = np.where(standing[right] & (blots[right] == blots), right, numbers)
    anchors = np.where(standing[left] & (blots[left] == blots), left, anchors)
    # A mark above follows all that it covers: a chandrakkala must not come between two slices of its letter.
    owners = blots[slices]
    above = np.bincount(owners, body.depths) < ABOVE_BODY * np.bincount(owners)
    return np.where(above[blots], greatest(body.xs, owners, len(above))[blots], places[anchors])
