"""Gives each glyph its ink: the run of a strip's pieces that best fills the box in which the network saw it."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Mask, Patch, Pixels
from olai.recognition.features import Floats
from olai.recognition.reading import ReadGlyph, glyph_map
from olai.recognition.search import top_of_groups
from olai.segmentation.extents import Extents, measure_pieces
from olai.segmentation.strips import Strip

LONGEST_RUN = 16
REACH = 2
"""A run starts and stops within so many pieces of its box's sides."""
OPTIONS = 6
"""The runs that are tried for each box."""
WAYS = 6
EDGE_WEIGHTS = np.array([1, 0.5, 1, 0.5], np.float32)
"""Costs are in body heights by which an edge is missed; heights tell neighbours apart less than sides do."""
SEVERING = 0.12
"""The cost of a boundary that cuts through ink."""
STRAY = 1.2
"""The cost of leaving as much ink as a glyph has to no glyph."""
COVERED = 0.25
"""The cost of leaving a piece to no glyph though it lies in one's box, as a dot does."""
SLACK = 0.12
"""In body heights: so near a box is in it."""
NO_RUN = 1.5
FAINT_INK = 0.6
"""Of the darkest pixel in a box that holds no piece."""

_Runs = tuple[int, int, "_Runs"] | None


def assign(strip: Strip, boxes: Floats, grey: Pixels) -> list[ReadGlyph]:
    """Glyphs with no label yet, each with at least one pixel; or none, if the strip is too small for so many.

    `boxes` has the left, top, right and bottom of each on the page, which is `grey`.
    """
    if len(boxes) > strip.pieces.size:
        return []
    boxes = boxes - np.array([strip.x, strip.y] * 2, np.float32)
    glyphs = [ReadGlyph(start, stop) for start, stop in _runs(measure_pieces(strip), boxes)]
    if lacking := [index for index, glyph in enumerate(glyphs) if glyph.start == glyph.stop]:
        owners = glyph_map(strip, glyphs)
        darkness = ~grey[strip.y : strip.y + len(owners), strip.x : strip.x + owners.shape[1]]
        for index in lacking:
            ink = _claim(owners, boxes[index], strip.pieces > 0, darkness)
            owners[ink.box.window][ink.mask] = index + 1
            glyphs[index] = replace(glyphs[index], ink=ink)
    return glyphs


def _runs(extents: Extents, boxes: Floats) -> list[tuple[int, int]]:
    """For each box, the joints at which its run starts and stops: the cheapest way through the boxes' options."""
    strays = [0.0, *_stray_costs(extents, boxes).cumsum().tolist()]
    # By the joint reached: the cost, less that of leaving all before it astray, and the runs as a linked list.
    ways: dict[int, tuple[float, _Runs]] = {0: (0.0, None)}
    for options in _options(extents, boxes):
        onward = {joint: (cost + NO_RUN, (joint, joint, runs)) for joint, (cost, runs) in ways.items()}
        for start, stop, own in options:
            own += strays[start] - strays[stop]
            for joint, (cost, runs) in ways.items():
                if joint <= start and (stop not in onward or cost + own < onward[stop][0]):
                    onward[stop] = cost + own, (start, stop, runs)
        # A way is worth keeping only if it is cheaper than all that have used fewer pieces.
        ways, least = {}, math.inf
        for joint in sorted(onward)[-WAYS:]:
            if onward[joint][0] < least:
                ways[joint], least = onward[joint], onward[joint][0]
    found, runs = [], ways[max(ways)][1]
    while runs:
        start, stop, runs = runs
        found.append((start, stop))
    return found[::-1]


def _options(extents: Extents, boxes: Floats) -> list[list[tuple[int, int, float]]]:
    """For each box, the starts, stops and costs of the runs that fill it best."""
    count, weights = len(extents), EDGE_WEIGHTS / np.float32(extents.body.height)
    edges, around = extents.edges.astype(np.float32), np.arange(-REACH, REACH + 1)
    # Edge x start x length - 1: the box of each run.
    members = edges.T[:, (np.arange(count)[:, None] + np.arange(LONGEST_RUN)).clip(max=count - 1)]
    runs = np.concatenate((np.minimum.accumulate(members[:2], axis=2), np.maximum.accumulate(members[2:], axis=2)))

    middles = np.sort(edges[:, 0] + edges[:, 2]) / 2
    starts, stops = (middles.searchsorted(boxes[:, side])[:, None] + around for side in (0, 2))
    starts, stops = np.repeat(starts, len(around), axis=1), np.tile(stops, len(around))
    possible = (starts >= 0) & (starts < stops) & (stops <= np.minimum(starts + LONGEST_RUN, count))
    owners, starts, stops = possible.nonzero()[0], starts[possible], stops[possible]
    misses = np.abs(runs[:, starts, stops - starts - 1] - boxes.T[:, owners])
    costs = weights @ misses + np.float32(SEVERING) * extents.severed[stops]

    kept = top_of_groups(owners, -costs, OPTIONS)
    options: list[list[tuple[int, int, float]]] = [[] for _ in boxes]
    for owner, *option in zip(*(column[kept].tolist() for column in (owners, starts, stops, costs)), strict=True):
        options[owner].append(tuple(option))
    return options


def _stray_costs(extents: Extents, boxes: Floats) -> Floats:
    sizes = np.bincount(extents.owners, minlength=len(extents))
    xs, ys = ((extents.edges[:, :2] + extents.edges[:, 2:]) / 2).T[..., None]
    lefts, tops, rights, bottoms = (boxes + SLACK * extents.body.height * np.array([-1, -1, 1, 1], np.float32)).T
    covered = ((lefts <= xs) & (xs <= rights) & (tops <= ys) & (ys <= bottoms)).any(axis=1)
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
