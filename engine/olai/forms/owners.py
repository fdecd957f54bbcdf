"""Gives each stroke to the box in which it was written, with whatever of it runs over."""

import numpy as np

from olai.forms.blank import LINE
from olai.geometry import Box, Mask
from olai.imaging.blots import Blots, Floats, Integers

NOBODY = -1
RIM = 0.2
"""The middle of a box is what lies further in than this share of its shorter side, or of a line."""
LETTER_IN_LINES = 0.22
"""A shorter blot is a mark or a speck."""
SPECK_IN_LINES = 0.06
TALLEST_IN_LINES = 1.5
"""A taller blot outside the boxes is a stamp, a signature or the edge of the paper."""
DOTS_IN_LINES = 0.015
"""In square lines."""
HELD = 0.4
"""A letter with this share of its ink in a box is that box's, even if it misses the middle."""
SHARED = 0.3
"""A blot is parted if it has, in a second box's middle, this share of what it has in the first's."""
MARK_REACH_IN_LINES = 0.3
WORD_REACH_IN_LINES = 0.9
"""Writing goes on past the end of its box across gaps up to this."""


def assign(blots: Blots, boxes: list[Box], open_ended: Mask) -> Integers:
    """The index of each ink pixel's box, or `NOBODY`. Writing may run on beside the boxes that are `open_ended`."""
    if not blots.count:
        return np.zeros(0, np.intp)
    within, central = _locate(blots, boxes)
    keys, parts = np.unique(blots.numbers * (len(boxes) + 1) + within + 1, return_inverse=True)
    blot, box = keys // (len(boxes) + 1), keys % (len(boxes) + 1) - 1
    areas, middles = np.bincount(parts) * (box != NOBODY), np.bincount(parts, central)
    main = np.lexsort((areas, middles, blot))[np.cumsum(np.bincount(blot)) - 1]

    letters = is_letter(blots)
    held = (middles[main] > 0.1 * blots.area) | (areas[main] > HELD * blots.area) & (middles[main] > 0)
    owners = np.where(letters & held, box[main], NOBODY)
    _adopt(blots, owners, letters, open_ended)
    # What found no host is writing of its own if there is enough of it, as there is of the three dots of an aytham.
    left_over = (owners == NOBODY) & (areas[main] > HELD * blots.area) & (letters | (middles[main] > 0))
    amounts = np.bincount(box[main] + 1, blots.area * left_over)[box[main] + 1]
    left_over &= letters | (amounts > DOTS_IN_LINES * LINE**2)
    owners = np.where(left_over, box[main], owners)[blots.numbers]

    shares = (middles >= SHARED * middles[main][blot]) & (middles > LETTER_IN_LINES * LINE)
    for number in np.flatnonzero(np.bincount(blot, shares) > 1).tolist():
        _part(blots, number, box[shares & (blot == number)], boxes, owners)
    return owners


def is_letter(blots: Blots) -> Mask:
    return blots.extents[1] > LETTER_IN_LINES * LINE


def _part(blots: Blots, number: int, rivals: Integers, boxes: list[Box], owners: Integers) -> None:
    """Each pixel of a blot that joins the writing of several boxes goes to the nearest."""
    edges = np.array([(boxes[n].x, boxes[n].y, boxes[n].right, boxes[n].bottom) for n in rivals])
    for pixels in _batches(np.flatnonzero(blots.numbers == number), len(rivals)):
        xs, ys = blots.xs[pixels], blots.ys[pixels]
        owners[pixels] = rivals[_distances(np.column_stack((xs, ys, xs + 1, ys + 1)), edges).argmin(axis=1)]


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


def _locate(blots: Blots, boxes: list[Box]) -> tuple[Integers, Mask]:
    """The box that each ink pixel is in, and whether it is in the middle. A small box lies on top of a large one."""
    page = np.zeros(blots.ink.shape, np.int32)
    for number, box in sorted(enumerate(boxes, 1), key=lambda pair: -pair[1].width * pair[1].height):
        rim = round(RIM * min(box.width, box.height, LINE))
        page[box.window] = 2 * number
        page[box.y + rim : box.bottom - rim, box.x + rim : box.right - rim] += 1
    found = page[blots.ys, blots.xs].astype(np.intp)
    return found // 2 - 1, found % 2 == 1


def _adopt(blots: Blots, owners: Integers, letters: Mask, open_ended: Mask) -> None:
    """Marks, and letters outside the boxes, go with the writing that they stand beside."""
    edges, middle = np.column_stack(blots.edges), blots.centres[1]
    sized = (blots.extents[1] > SPECK_IN_LINES * LINE) & (edges[:, 3] - edges[:, 1] < TALLEST_IN_LINES * LINE)
    loose = np.flatnonzero((owners == NOBODY) & sized)
    hosts = np.flatnonzero(owners != NOBODY)
    while len(hosts) and len(loose):
        nearest = np.full(len(loose), NOBODY)
        for chunk in _batches(np.arange(len(loose)), len(hosts)):
            guests = loose[chunk]
            distance = _distances(edges[guests], edges[hosts])
            level = np.abs(middle[guests, None] - middle[hosts]) < MARK_REACH_IN_LINES * LINE
            onward = level & letters[guests, None] & open_ended[owners[hosts]]
            distance[distance > LINE * np.where(onward, WORD_REACH_IN_LINES, MARK_REACH_IN_LINES)] = np.inf
            # A mark is written above its letter more often than below another.
            distance += 0.1 * np.abs(middle[guests, None] + MARK_REACH_IN_LINES * LINE - middle[hosts])
            nearest[chunk] = np.where(np.isfinite(distance.min(axis=1)), hosts[distance.argmin(axis=1)], NOBODY)
        adopted = nearest != NOBODY
        owners[loose[adopted]] = owners[nearest[adopted]]
        in_line = np.abs(middle[loose] - middle[nearest]) < MARK_REACH_IN_LINES * LINE
        hosts, loose = loose[adopted & letters[loose] & in_line], loose[~adopted]
