"""Sasidharan and Paul's segmentation of Malayalam, which parts a touching valli or chandrakkala from its consonant.

Olai reads the paper so:

- "Three quarters of the height" is measured from the bottom, as both signs sit on top.
- The last end point is the rightmost one.
- The chandrakkala is tried first, because the valli's rule would cut off just one of its arms. Its two ends must
  lead to junctions that are no further apart than the ends are.
- A branch no longer than the pen is wide is left by thinning, and has no end point.
- The paper cuts only the skeleton. Each pixel of ink goes with the nearest part of it.
"""

from itertools import combinations
from math import dist

import cv2
import numpy as np

from olai.geometry import Box, Mask, Patch
from olai.imaging import thinning
from olai.imaging.thinning import ARMS, STEPS, neighbour_codes
from olai.segmentation import profiles
from olai.segmentation.strips import Segmentation, Strip

TOP_ZONE_SHARE = 0.25
"""The share of a component's height in which signs join it."""
MAX_SPUR_IN_STROKES = 1.5

Point = tuple[int, int]
Branch = list[Point]
"""Skeleton pixels as (x, y), from an end point up to and including a junction."""


def segment(ink: Mask) -> Segmentation:
    """Lines between empty rows, then components, each cut where a Malayalam valli or chandrakkala touches it."""
    skeleton = thinning.guo_hall(ink)
    strips = []
    for line in profiles.lines(ink):
        glyphs = [
            part
            for component in _components(line)
            for part in cut(component, skeleton[component.box.window] & component.mask)
        ]
        strips.append(Strip.of_glyphs(sorted(glyphs, key=lambda glyph: glyph.x + glyph.box.right)))
    return Segmentation(strips)


def cut(component: Patch, skeleton: Mask) -> list[Patch]:
    """The consonant and its sign, or the component whole."""
    stroke = np.count_nonzero(component.mask) / np.count_nonzero(skeleton)
    branches, top = _branches(skeleton, MAX_SPUR_IN_STROKES * stroke), TOP_ZONE_SHARE * len(skeleton)
    sign = np.zeros_like(skeleton)
    for x, y in _chandrakkala(branches, top) or _valli(branches, top):
        sign[y, x] = True
    if not sign.any() or not (skeleton & ~sign).any():
        return [component]
    to_sign, to_rest = (
        cv2.distanceTransform((~part).view(np.uint8), cv2.DIST_L2, 3) for part in (sign, skeleton & ~sign)
    )
    return [
        Patch(component.x, component.y, component.mask & side).trimmed()
        for side in (to_sign >= to_rest, to_sign < to_rest)
    ]


def _valli(branches: list[Branch], top: float) -> list[Point]:
    return branches[0][:-1] if branches and branches[0][-1][1] < top else []


def _chandrakkala(branches: list[Branch], top: float) -> list[Point]:
    for right, left in combinations((branch for branch in branches if branch[0][1] < top), 2):
        gap = dist(left[-1], right[-1])
        if gap <= dist(left[0], right[0]):
            bridge = np.linspace(left[-1], right[-1], int(gap) + 2).round().astype(int)
            return [*left, *right, *((x, y) for x, y in bridge.tolist())]
    return []


def _branches(skeleton: Mask, spur: float) -> list[Branch]:
    """Every branch longer than `spur`, from right to left by its end point."""
    branches = _trace(skeleton)
    spurs = [point for branch in branches if len(branch) <= spur for point in branch[:-1]]
    if spurs:
        pruned = skeleton.copy()
        for x, y in spurs:
            pruned[y, x] = False
        branches = _trace(thinning.guo_hall(pruned))
    return sorted((branch for branch in branches if len(branch) > spur), reverse=True)


def _trace(skeleton: Mask) -> list[Branch]:
    codes = neighbour_codes(skeleton)
    arms = np.where(skeleton, ARMS[codes], 0)
    branches = []
    for y, x in np.argwhere(arms == 1).tolist():
        path = {(x, y): None}
        while arms[y, x] < 3:
            # Sides before corners, so that no pixel of a staircase is skipped.
            steps = (STEPS[bit] for bit in (0, 2, 4, 6, 1, 3, 5, 7) if codes[y, x] >> bit & 1)
            onward = next(((x + dx, y + dy) for dx, dy in steps if (x + dx, y + dy) not in path), None)
            if onward is None:
                break
            x, y = onward
            path[onward] = None
        else:
            branches.append(list(path))
    return branches


def _components(line: Patch) -> list[Patch]:
    _, labels, stats, _ = cv2.connectedComponentsWithStats(line.mask.view(np.uint8))
    boxes = [Box(*row) for row in stats[1:, :4].tolist()]
    return [Patch(line.x + box.x, line.y + box.y, labels[box.window] == number) for number, box in enumerate(boxes, 1)]
