"""Gives each stroke to the box in which it was written, with whatever of it runs over."""

import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.components import Components, Floats, Integers
from olai.layouts.form.blank import LINE

UNASSIGNED = -1
RIM = 0.2
"""The middle of a box is what lies further in than this share of its shorter side, or of a line."""
LETTER_IN_LINES = 0.22
"""A shorter component is a mark or a speck."""
SPECK_IN_LINES = 0.06
TALLEST_IN_LINES = 1.5
"""A taller component outside the boxes is a stamp, a signature or the edge of the paper."""
DOTS_IN_LINES = 0.015
"""In square lines."""
HELD = 0.4
"""A letter with this share of its ink in a box is that box's, even if it misses the middle."""
SHARED = 0.3
"""A component is parted if it has, in a second box's middle, this share of what it has in the first's."""
MARK_REACH_IN_LINES = 0.3
TALLEST_MARK_IN_LINES = 0.38
"""What is taller, and stands above or below some writing, is of another line."""
WORD_REACH_IN_LINES = 0.9
"""Writing goes on past the end of its box across gaps up to this."""


def assign(components: Components, boxes: list[Box], open_ended: Mask) -> Integers:
    """The index of each ink pixel's box, or `UNASSIGNED`. Writing may run on beside the boxes that are `open_ended`."""
    if not components.count:
        return np.zeros(0, np.intp)
    within, central = _locate(components, boxes)
    keys, parts = np.unique(components.numbers * (len(boxes) + 1) + within + 1, return_inverse=True)
    component, box = keys // (len(boxes) + 1), keys % (len(boxes) + 1) - 1
    areas, middles = np.bincount(parts) * (box != UNASSIGNED), np.bincount(parts, central)
    main = np.lexsort((areas, middles, component))[np.cumsum(np.bincount(component)) - 1]

    letters = is_letter(components)
    held = (middles[main] > 0.1 * components.area) | (areas[main] > HELD * components.area) & (middles[main] > 0)
    assigned = np.where(letters & held, box[main], UNASSIGNED)
    _adopt(components, assigned, letters, open_ended)
    # What found no host is writing of its own if there is enough of it, as there is of the three dots of an aytham.
    left_over = (assigned == UNASSIGNED) & (areas[main] > HELD * components.area) & (letters | (middles[main] > 0))
    amounts = np.bincount(box[main] + 1, components.area * left_over)[box[main] + 1]
    left_over &= letters | (amounts > DOTS_IN_LINES * LINE**2)
    assigned = np.where(left_over, box[main], assigned)[components.numbers]

    shares = (middles >= SHARED * middles[main][component]) & (middles > LETTER_IN_LINES * LINE)
    for number in np.flatnonzero(np.bincount(component, shares) > 1).tolist():
        _part(components, number, box[shares & (component == number)], boxes, assigned)
    return assigned


def is_letter(components: Components) -> Mask:
    return components.extents[1] > LETTER_IN_LINES * LINE


def _part(components: Components, number: int, rivals: Integers, boxes: list[Box], assigned: Integers) -> None:
    """Each pixel of a component that joins the writing of several boxes goes to the nearest."""
    edges = np.array([(boxes[n].x, boxes[n].y, boxes[n].right, boxes[n].bottom) for n in rivals])
    for pixels in _batches(np.flatnonzero(components.numbers == number), len(rivals)):
        xs, ys = components.xs[pixels], components.ys[pixels]
        assigned[pixels] = rivals[_distances(np.column_stack((xs, ys, xs + 1, ys + 1)), edges).argmin(axis=1)]


def _batches(these: Integers, others: int) -> list[Integers]:
    """So that a table of these against the others stays small."""
    return np.array_split(these, 1 + len(these) * others // 1_000_000)


def _distances(these: Integers, those: Integers) -> Floats:
    """Between each of these boxes and each of those; all are left, top, right, bottom."""
    across, down = (
        np.maximum(these[:, None, axis] - those[:, axis + 2], those[:, axis] - these[:, None, axis + 2]).clip(0)
        for axis in (0, 1)
    )
    return np.asarray(np.hypot(across, down), np.float64)


def _locate(components: Components, boxes: list[Box]) -> tuple[Integers, Mask]:
    """The box that each ink pixel is in, and whether it is in the middle. A small box lies on top of a large one."""
    page = np.zeros(components.ink.shape, np.int32)
    for number, box in sorted(enumerate(boxes, 1), key=lambda pair: -pair[1].width * pair[1].height):
        rim = round(RIM * min(box.width, box.height, LINE))
        page[box.window] = 2 * number
        page[box.y + rim : box.bottom - rim, box.x + rim : box.right - rim] += 1
    found = page[components.ys, components.xs].astype(np.intp)
    return found // 2 - 1, found % 2 == 1


def _adopt(components: Components, assigned: Integers, letters: Mask, open_ended: Mask) -> None:
    """Marks, and letters outside the boxes, go with the writing that they stand beside."""
    edges, middle = np.column_stack(components.edges), components.centres[1]
    sized = (components.extents[1] > SPECK_IN_LINES * LINE) & (edges[:, 3] - edges[:, 1] < TALLEST_IN_LINES * LINE)
    loose = np.flatnonzero((assigned == UNASSIGNED) & sized)
    hosts = np.flatnonzero(assigned != UNASSIGNED)
    while len(hosts) and len(loose):
        nearest = np.full(len(loose), UNASSIGNED)
        for chunk in _batches(np.arange(len(loose)), len(hosts)):
            guests = loose[chunk]
            distance = _distances(edges[guests], edges[hosts])
            level = np.abs(middle[guests, None] - middle[hosts]) < MARK_REACH_IN_LINES * LINE
            onward = level & letters[guests, None] & open_ended[assigned[hosts]]
            distance[distance > LINE * np.where(onward, WORD_REACH_IN_LINES, MARK_REACH_IN_LINES)] = np.inf
            top, bottom = edges[guests, 1, None], edges[guests, 3, None]
            beside = np.minimum(bottom, edges[hosts, 3]) - np.maximum(top, edges[hosts, 1]) > (bottom - top) / 3
            distance[(bottom - top > TALLEST_MARK_IN_LINES * LINE) & ~beside] = np.inf
            # A mark is written above its letter more often than below another.
            distance += 0.1 * np.abs(middle[guests, None] + MARK_REACH_IN_LINES * LINE - middle[hosts])
            nearest[chunk] = np.where(np.isfinite(distance.min(axis=1)), hosts[distance.argmin(axis=1)], UNASSIGNED)
        adopted = nearest != UNASSIGNED
        assigned[loose[adopted]] = assigned[nearest[adopted]]
        in_line = np.abs(middle[loose] - middle[nearest]) < MARK_REACH_IN_LINES * LINE
        hosts, loose = loose[adopted & letters[loose] & in_line], loose[~adopted]
