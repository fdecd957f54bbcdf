"""Gives each stroke to the box in which it was written, with whatever of it runs over.

The boxes are a form's fields, a grid's cells or the boxes of a postcode, and their printed walls have been erased. A
letter belongs to the box whose middle holds most of it. A dot or a broken-off tail may lie wholly across a wall, so it
follows the nearest letter. Lengths are in lines: a line is the height of a box that would suit the writing.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from olai.geometry import Mask
from olai.imaging.components import Components, Floats, Integers

UNASSIGNED = -1
RIM_SHARE = 0.2
"""The middle of a box is what lies further in than this share of its shorter side, or of a line."""
MIN_SHARE_IN_MIDDLE = 0.1
MIN_SHARE_IN_BOX = 0.4
MIN_SHARE_TO_SPLIT = 0.3
"""A component is split if it has, in a second box's middle, this share of what it has in the first's."""
MIN_LETTER_IN_LINES = 0.22
MIN_MARK_IN_LINES = 0.06
MAX_MARK_IN_LINES = 0.38
"""What is taller, and stands above or below some writing, is of another line."""
MAX_LETTER_IN_LINES = 1.5
"""A taller component outside the boxes is a stamp, a signature or the edge of the paper."""
MIN_DOTS_IN_SQUARE_LINES = 0.015
MARK_REACH_IN_LINES = 0.3
WORD_REACH_IN_LINES = 0.9
"""Writing goes on past the end of its box across gaps up to this."""
MAX_PAIRS_AT_ONCE = 1_000_000


def assign(components: Components, boxes: Sequence[Floats], line: float, open_ended: Mask | None = None) -> Integers:
    """The index of each ink pixel's box, or `UNASSIGNED`.

    A box is four corners, clockwise from the top left. Writing may run on beside those that are `open_ended`.
    """
    if not components.count:
        return np.zeros(0, np.intp)
    corners = np.array(boxes)
    within, central = _locate(components, corners, line)
    # A part is what one component has in one box.
    keys, parts = np.unique(components.numbers * (len(boxes) + 1) + within + 1, return_inverse=True)
    component, box = keys // (len(boxes) + 1), keys % (len(boxes) + 1) - 1
    areas, middles = np.bincount(parts) * (box != UNASSIGNED), np.bincount(parts, central)
    main = np.lexsort((areas, middles, component))[np.cumsum(np.bincount(component)) - 1]

    letters, inside = is_letter(components, line), areas[main] > MIN_SHARE_IN_BOX * components.area
    held = (middles[main] > MIN_SHARE_IN_MIDDLE * components.area) | inside & (middles[main] > 0)
    owners = np.where(letters & held, box[main], UNASSIGNED)
    _adopt(components, owners, line, np.zeros(len(boxes), bool) if open_ended is None else open_ended)
    # What found no host is writing of its own if there is enough of it, as there is of the three dots of an aytham.
    orphans = (owners == UNASSIGNED) & inside & (letters | (middles[main] > 0))
    amounts = np.bincount(box[main] + 1, components.area * orphans)[box[main] + 1]
    orphans &= letters | (amounts > MIN_DOTS_IN_SQUARE_LINES * line**2)
    owners = np.where(orphans, box[main], owners)[components.numbers]

    # A component that joins the writing of several boxes is split: each pixel goes to the nearest of them.
    rivals = (middles >= MIN_SHARE_TO_SPLIT * middles[main][component]) & (middles > MIN_LETTER_IN_LINES * line)
    edges = np.hstack((corners.min(axis=1), corners.max(axis=1)))
    joining = np.flatnonzero((np.bincount(component, rivals) > 1)[components.numbers])
    for number in np.unique(components.numbers[joining]).tolist():
        among = box[rivals & (component == number)]
        for pixels in _batches(joining[components.numbers[joining] == number], len(among)):
            xs, ys = components.xs[pixels], components.ys[pixels]
            owners[pixels] = among[_gaps(np.column_stack((xs, ys, xs + 1, ys + 1)), edges[among]).argmin(axis=1)]
    return owners


def is_letter(components: Components, line: float) -> Mask:
    return components.extents[1] > MIN_LETTER_IN_LINES * line


def _locate(components: Components, corners: Floats, line: float) -> tuple[Integers, Mask]:
    """The box that each ink pixel is in, and whether it is in the middle. A small box lies on top of a large one."""
    sides = np.roll(corners, -1, axis=1) - corners
    lengths = np.linalg.norm(sides, axis=2).clip(1)
    along = sides / lengths[..., None]
    inward, rims = along - np.roll(along, 1, axis=1), np.rint(RIM_SHARE * lengths.min(axis=1).clip(max=line))
    # OpenCV fills a polygon up to the centres of its outermost pixels.
    whole, middle = (
        np.rint(corners + inward * (inset[:, None, None] + 0.5) - 0.5).astype(np.int32) for inset in (0 * rims, rims)
    )
    page = np.zeros(components.ink.shape, np.int32)
    for number in np.argsort(-lengths.prod(axis=1), kind="stable").tolist():
        cv2.fillConvexPoly(page, whole[number], (2 * number + 2,))
        cv2.fillConvexPoly(page, middle[number], (2 * number + 3,))
    found = page[components.ys, components.xs].astype(np.intp)
    return found // 2 - 1, found % 2 == 1


def _adopt(components: Components, owners: Integers, line: float, open_ended: Mask) -> None:
    """Marks, and letters outside the boxes, go with the writing that they stand beside."""
    edges, ys, letters = np.column_stack(components.edges), components.centres[1], is_letter(components, line)
    heights, reach = edges[:, 3] - edges[:, 1], MARK_REACH_IN_LINES * line
    sized = (components.extents[1] > MIN_MARK_IN_LINES * line) & (heights < MAX_LETTER_IN_LINES * line)
    loose, hosts = np.flatnonzero((owners == UNASSIGNED) & sized), np.flatnonzero(owners != UNASSIGNED)

    def nearest_host(guests: Integers) -> Integers:
        gaps, drops = _gaps(edges[guests], edges[hosts]), ys[hosts] - ys[guests, None]
        onward = (np.abs(drops) < reach) & letters[guests, None] & open_ended[owners[hosts]]
        gaps[gaps > np.where(onward, WORD_REACH_IN_LINES * line, reach)] = np.inf
        overlap = np.minimum(edges[guests, 3, None], edges[hosts, 3]) - np.maximum(
            edges[guests, 1, None], edges[hosts, 1]
        )
        gaps[(heights[guests, None] > MAX_MARK_IN_LINES * line) & (3 * overlap <= heights[guests, None])] = np.inf
        gaps += 0.1 * np.abs(reach - drops)  # A mark is written above its letter more often than below another.
        return np.where(np.isfinite(gaps.min(axis=1)), hosts[gaps.argmin(axis=1)], UNASSIGNED)

    while len(hosts) and len(loose):
        nearest = np.concatenate([nearest_host(guests) for guests in _batches(loose, len(hosts))])
        adopted = nearest != UNASSIGNED
        owners[loose[adopted]] = owners[nearest[adopted]]
        hosts, loose = loose[adopted & letters[loose] & (np.abs(ys[loose] - ys[nearest]) < reach)], loose[~adopted]


def _batches(these: Integers, others: int) -> list[Integers]:
    return np.array_split(these, 1 + len(these) * others // MAX_PAIRS_AT_ONCE)


def _gaps(these: Integers, those: Integers | Floats) -> Floats:
    """Between each of these boxes and each of those; all are left, top, right, bottom."""
    across, down = (
        np.maximum(these[:, None, axis] - those[:, axis + 2], those[:, axis] - these[:, None, axis + 2]).clip(0)
        for axis in (0, 1)
    )
    return np.asarray(np.hypot(across, down), np.float64)
