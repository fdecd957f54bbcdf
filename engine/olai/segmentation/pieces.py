"""Cuts a line of ink into pieces, generously, and puts them in the order of writing."""

import cv2
import numpy as np

from olai.geometry import Patch
from olai.imaging.components import Floats
from olai.imaging.runs import Integers, spans
from olai.segmentation.body import Body, measure_body
from olai.segmentation.seams import slice_components
from olai.segmentation.strips import Strip

MIN_WRITTEN_PAIR_IN_HEIGHTS = 0.4
MIN_PRINTED_PAIR_IN_HEIGHTS = 1.1
"""Two glyphs that touch are at least so wide. A narrower component is not cut."""
MIN_BODY_WEIGHT = 0.12
"""A piece whose pixels weigh less than this on average lies above or below the body."""
MIN_MARK_RISE_IN_HEIGHTS = 0.6
STACKED_SHARE = 0.6
"""Components that share this much of the narrower one's width are a letter and its mark, or one broken letter."""
MAX_GLYPH_IN_HEIGHTS = 5.0
USUAL_GLYPH_IN_HEIGHTS = 1.5


def cut_line(line: Patch, printed: bool = False) -> Strip:
    """Cut one line, word or cell, which must hold some ink."""
    line = line.trimmed()
    mask = np.ascontiguousarray(line.mask)
    body = measure_body(mask)
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    places = body.ys * mask.shape[1] + body.xs
    components = labels.take(places).astype(np.intp) - 1
    lefts, rights = spans(body.xs, components, count - 1)
    min_width = body.height * (MIN_PRINTED_PAIR_IN_HEIGHTS if printed else MIN_WRITTEN_PAIR_IN_HEIGHTS)
    slices = slice_components(body, components, lefts, rights - lefts, min_width)
    component_of = np.empty(slices.max() + 1, np.intp)
    component_of[slices] = components

    order = np.argsort(_positions(body, slices, component_of, rights), kind="stable")
    pieces = np.zeros(mask.shape, np.uint16)
    pieces.ravel()[places] = (np.argsort(order) + 1).astype(np.uint16).take(slices)
    return Strip(line.x, line.y, pieces, _glyph_ends(component_of[order], lefts, rights, body.height)).with_body(body)


def _positions(body: Body, slices: Integers, components: Integers, rights: Integers) -> Floats:
    """The x at which each slice stands in the body, so that a hook or tail does not carry it past a neighbour."""
    weights, areas = body.weights, np.bincount(slices)
    mass = np.bincount(slices, weights)
    positions = np.bincount(slices, weights * body.xs.astype(np.float32)) / mass
    # An overhang stays with the nearest slice of its component that does stand in the body.
    standing = mass / areas >= MIN_BODY_WEIGHT
    numbers = np.arange(len(positions))
    left = np.maximum.accumulate(np.where(standing, numbers, 0))
    right = np.minimum.accumulate(np.where(standing, numbers, numbers[-1])[::-1])[::-1]
    anchors = np.where(standing[right] & (components[right] == components), right, numbers)
    anchors = np.where(standing[left] & (components[left] == components), left, anchors)
    # A mark above follows all that it covers: a chandrakkala must not come between two slices of its letter.
    above = np.bincount(components, np.bincount(slices, body.depths) + MIN_MARK_RISE_IN_HEIGHTS * areas) < 0
    return np.where(above[components], rights[components] - 1, positions[anchors])


def _glyph_ends(components: Integers, lefts: Integers, rights: Integers, height: float) -> list[int]:
    """The last piece of each glyph by shape alone, as when no script is given, from each piece's component."""
    last = np.flatnonzero(np.append(components[1:] != components[:-1], True))
    groups: list[tuple[int, int, int]] = []
    for left, right, end in np.column_stack((lefts[components[last]], rights[components[last]], last + 1)).tolist():
        while groups and _are_stacked(left, right, *groups[-1][:2]):
            other_left, other_right, _ = groups.pop()
            left, right = min(left, other_left), max(right, other_right)
        groups.append((left, right, end))

    ends = [0]
    for left, right, end in groups:
        width, start = (right - left) / height, ends[-1]
        parts = min(round(width / USUAL_GLYPH_IN_HEIGHTS), end - start) if width > MAX_GLYPH_IN_HEIGHTS else 1
        ends += [start + (end - start) * part // parts for part in range(1, parts + 1)]
    return ends[1:]


def _are_stacked(left: int, right: int, other_left: int, other_right: int) -> bool:
    shared = min(right, other_right) - max(left, other_left)
    return shared >= STACKED_SHARE * min(right - left, other_right - other_left)
