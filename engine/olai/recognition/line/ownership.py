"""Gives each glyph its ink: the run of a strip's pieces that best fills the box in which the network saw it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Mask, Patch, Pixels
from olai.recognition.line.picture import Floats
from olai.recognition.reading import ReadGlyph, glyph_map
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
FAINT_INK = 0.6
"""Of the darkest pixel in a box that holds no piece."""


def assign(strip: Strip, boxes: Floats, grey: Pixels) -> list[ReadGlyph]:
    """Glyphs with no label yet, each with at least one pixel; or none, if the strip is too small for so many.

    `boxes` has the left, top, right and bottom of each on the page, which is `grey`.
    """
    if len(boxes) > strip.pieces.size:
        return []
    boxes = boxes - np.array([strip.x, strip.y] * 2, np.float32)
    glyphs = _runs(measure_pieces(strip), boxes)
    if lacking := [index for index, glyph in enumerate(glyphs) if glyph.start == glyph.stop]:
        owners = glyph_map(strip, glyphs)
        darkness = ~grey[strip.y : strip.y + len(owners), strip.x : strip.x + owners.shape[1]]
        for index in lacking:
            ink = _claim(owners, boxes[index], strip.pieces > 0, darkness)
            owners[ink.box.window][ink.mask] = index + 1
            glyphs[index] = replace(glyphs[index], ink=ink)
    return glyphs


def _runs(extents: Extents, boxes: Floats) -> list[ReadGlyph]:
    count, height, edges = len(extents), extents.body.height, extents.edges.astype(np.float32)
    # Stop x length: the box of the run of so many pieces that ends at this joint.
    stops, lengths = np.arange(count + 1)[:, None], np.arange(1, LONGEST_RUN + 1)
    starts = (stops - lengths).clip(0)
    members = edges[starts.clip(max=count - 1)]
    runs = np.dstack((np.minimum.accumulate(members[..., :2], 1), np.maximum.accumulate(members[..., 2:], 1)))
    fixed = np.where(stops >= lengths, SEVERING * extents.severed[:, None], np.inf)
    strays = np.concatenate(([0], _stray_costs(extents, boxes).cumsum()))

    # Lengths from 0, which is no run.
    starts, fixed = np.hstack((stops, starts)), np.pad(fixed, ((0, 0), (1, 0)), constant_values=NO_RUN)
    weighted, counted = np.moveaxis(runs * (EDGE_WEIGHTS / height), 2, 0).copy(), stops[:, 0]
    best, steps = strays, []
    for box in (boxes * (EDGE_WEIGHTS / height))[..., None, None]:
        costs = best[starts] + fixed
        costs[:, 1:] += np.abs(weighted - box).sum(axis=0)
        length = costs.argmin(axis=1)
        # Stray pieces may follow: `stop` is where the glyph ended, on the best way to each joint.
        ended = costs[counted, length] - strays
        least = np.minimum.accumulate(ended)
        steps.append((np.maximum.accumulate(np.where(ended == least, counted, 0)), length))
        best = least + strays

    glyphs, joint = [], count
    for stop, length in reversed(steps):
        end = int(stop[joint])
        joint = end - int(length[end])
        glyphs.append(ReadGlyph(joint, end))
    return glyphs[::-1]


def _stray_costs(extents: Extents, boxes: Floats) -> Floats:
    sizes = np.bincount(extents.owners, minlength=len(extents))
    middles = ((extents.edges[:, :2] + extents.edges[:, 2:]) / 2)[:, None]
    covered = np.all((boxes[:, :2] <= middles) & (middles <= boxes[:, 2:]), axis=2).any(axis=1)
    return np.asarray(STRAY * np.minimum(sizes * len(boxes) / sizes.sum(), 1) + COVERED * covered, np.float32)


def _claim(owners: NDArray[np.uint16], edges: Floats, ink: Mask, darkness: Pixels) -> Patch:
    """For a glyph that shares its pieces with a neighbour, or was too faint to be ink: what lies in its box."""
    least = np.floor(edges[:2]).clip(0, np.array(owners.shape[::-1]) - 1).astype(int)
    box = Box(*least.tolist(), *np.maximum(np.ceil(edges[2:]) - least, 1).astype(int).tolist())
    here, sizes = owners[box.window], np.bincount(owners.ravel())
    # No other glyph is left with nothing.
    free = (here == 0) | (np.bincount(here.ravel(), minlength=len(sizes)) < sizes)[here]
    if (claimed := free & ink[box.window]).any():
        return Patch(box.x, box.y, claimed)
    if free.any():
        return Patch(box.x, box.y, free & (darkness[box.window] >= FAINT_INK * darkness[box.window][free].max()))
    spare = np.argwhere((owners == 0) | (sizes[owners] > 1))
    y, x = spare[np.abs(spare - least[::-1]).sum(axis=1).argmin()].tolist()
    return Patch(x, y, np.ones((1, 1), bool))
