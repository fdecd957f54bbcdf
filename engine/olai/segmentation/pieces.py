"""Cuts a line of ink into pieces, generously, and puts them in the order of writing."""

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Patch
from olai.imaging.runs import Integers, greatest, spans
from olai.segmentation.body import Body, measure_body
from olai.segmentation.glyphs import group_by_shape
from olai.segmentation.seams import slice_components
from olai.segmentation.strips import Strip

OUTSIDE_BODY = 0.12
"""A piece whose pixels weigh less than this on average lies above or below the body."""
ABOVE_BODY = -0.6
"""The mean depth of a component that is a mark above."""


def cut_line(line: Patch) -> Strip:
    """Cut one line, word or cell, which must hold some ink."""
    line = line.trimmed()
    mask = np.ascontiguousarray(line.mask)
    body = measure_body(mask)
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    components = labels[body.ys, body.xs].astype(np.intp) - 1
    lefts, rights = spans(body.xs, components, count - 1)
    slices = slice_components(body, components, lefts, rights - lefts)
    component_of = greatest(components, slices, int(slices.max()) + 1)

    order = np.argsort(_places(body, slices, component_of), kind="stable")
    pieces = np.zeros(mask.shape, np.uint16)
    pieces[body.ys, body.xs] = np.argsort(order)[slices] + 1
    return Strip(
        line.x, line.y, pieces, group_by_shape(lefts[component_of[order]], rights[component_of[order]], body.height)
    )


def _places(body: Body, slices: Integers, components: Integers) -> NDArray[np.float64]:
    """The x at which each slice stands in the body, so that a hook or tail does not carry it past a neighbour."""
    weights = body.weights
    mass = np.bincount(slices, weights)
    places = np.bincount(slices, weights * body.xs) / mass
    # An overhang stays with the nearest slice of its component that does stand in the body.
    standing = mass / np.bincount(slices) >= OUTSIDE_BODY
    numbers = np.arange(len(places))
    left = np.maximum.accumulate(np.where(standing, numbers, 0))
    right = np.minimum.accumulate(np.where(standing, numbers, numbers[-1])[::-1])[::-1]
    anchors = np.where(standing[right] & (components[right] == components), right, numbers)
    anchors = np.where(standing[left] & (components[left] == components), left, anchors)
    # A mark above follows all that it covers: a chandrakkala must not come between two slices of its letter.
    owners = components[slices]
    above = np.bincount(owners, body.depths) < ABOVE_BODY * np.bincount(owners)
    return np.where(above[components], greatest(body.xs, owners, len(above))[components], places[anchors])
