"""Gives each glyph its ink: the run of a strip's pieces that best fills the box in which the network saw it."""

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Pixels
from olai.recognition.line.picture import Floats
from olai.segmentation.extents import Extents, measure_pieces
from olai.segmentation.strips import Strip

LONGEST_RUN = 16
EDGE_WEIGHTS = np.array([1, 0.5, 1, 0.5], np.float32)
"""Costs are in body heights by which an edge is missed; heights tell neighbours apart less than sides do."""
SEVERING = 0.12
"""The cost of a boundary that cuts through ink."""
STRAY = 1.2
"""The cost of leaving as much ink as a glyph has to no glyph."""
COVERED = 0.25
"""The cost of leaving a piece to no glyph though it lies in one's box, as a dot does."""
NO_RUN = 1.5


def assign(strip: Strip, boxes: Floats, grey: Pixels) -> NDArray[np.uint16]:
    """The strip with the number of each pixel's glyph, from 1. Every glyph gets at least one pixel.

    `boxes` has the left, top, right and bottom of each glyph on the page, which is `grey`.
    """
    boxes = boxes - np.array([strip.x, strip.y] * 2, np.float32)
    owners = _owners_of_pieces(measure_pieces(strip), boxes).take(strip.pieces)
    sizes = np.bincount(owners.ravel(), minlength=len(boxes) + 1)
    window = grey[strip.y : strip.y + len(owners), strip.x : strip.x + owners.shape[1]]
    for glyph in np.flatnonzero(sizes[1:] == 0):
        _claim(owners, int(glyph) + 1, boxes, strip.pieces > 0, window)
    return owners


def _owners_of_pieces(extents: Extents, boxes: Floats) -> NDArray[np.uint16]:
    count, height, edges = len(extents), extents.body.height, extents.edges.astype(np.float32)
    # Stop x length: the box of the run of so many pieces that ends at this joint.
    stops, lengths = np.arange(count + 1)[:, None], np.arange(1, LONGEST_RUN + 1)
    starts = (stops - lengths).clip(0)
    members = edges[starts.clip(max=count - 1)]
    runs = np.dstack((np.minimum.accumulate(members[..., :2], 1), np.maximum.accumulate(members[..., 2:], 1)))
    fixed = np.where(stops >= lengths, SEVERING * extents.severed[:, None], np.inf)
    strays = np.concatenate(([0], _stray_costs(extents, boxes).cumsum()))

    best, steps = strays, []
    for box in boxes:
        costs = best[starts] + fixed + np.abs(runs - box) @ (EDGE_WEIGHTS / height)
        costs = np.column_stack((best + NO_RUN, costs))
        length = costs.argmin(axis=1)
        # Stray pieces may follow: `stop` is where the glyph ended, on the best way to each joint.
        ended = costs[stops[:, 0], length] - strays
        least = np.minimum.accumulate(ended)
        steps.append((np.maximum.accumulate(np.where(ended == least, stops[:, 0], 0)), length))
        best = least + strays

    owners, joint = np.zeros(count + 1, np.uint16), count
    for number, (stop, length) in reversed(list(enumerate(steps, 1))):
        end = stop[joint]
        joint = end - length[end]
        owners[joint + 1 : end + 1] = number
    return owners


def _stray_costs(extents: Extents, boxes: Floats) -> Floats:
    sizes = np.bincount(extents.owners, minlength=len(extents))
    middles = ((extents.edges[:, :2] + extents.edges[:, 2:]) / 2)[:, None]
    covered = np.all((boxes[:, :2] <= middles) & (middles <= boxes[:, 2:]), axis=2).any(axis=1)
    return np.asarray(STRAY * np.minimum(sizes * len(boxes) / sizes.sum(), 1) + COVERED * covered, np.float32)


def _claim(owners: NDArray[np.uint16], number: int, boxes: Floats, ink: NDArray[np.bool_], grey: Pixels) -> None:
    """For a glyph that shares its pieces with a neighbour, or was too faint to be ink: take what lies in its box."""
    size = np.array(owners.shape[::-1])
    least = np.floor(boxes[number - 1, :2]).clip(0, size - 1).astype(int)
    most = np.maximum(np.ceil(boxes[number - 1, 2:]).astype(int), least + 1)
    window = slice(least[1], most[1]), slice(least[0], most[0])
    here, darkness = owners[window], ~grey[window]
    # No other glyph is left with nothing.
    engulfed = np.bincount(here.ravel(), minlength=len(boxes) + 1) == np.bincount(owners.ravel(), minlength=len(boxes) + 1)
    free = (here == 0) | ~engulfed[here]
    claimed = free & (ink[window] if (free & ink[window]).any() else darkness >= 0.6 * darkness[free].max(initial=0))
    if claimed.any():
        here[claimed] = number
    else:
        spare = np.argwhere(np.bincount(owners.ravel())[owners] > 1)
        owners[tuple(spare[np.abs(spare - least[::-1]).sum(axis=1).argmin()])] = number
