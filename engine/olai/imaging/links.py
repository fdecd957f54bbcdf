"""Links strokes that a dry pen or a threshold broke."""

from collections.abc import Iterator

import cv2
import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.outlines import Outlines, Points, pixels

TIP_IN_STROKES = (2, 1.3)
"""A stroke ends where its outline, followed so far each way, comes back so near to itself."""
CLEAN_GAP_IN_STROKES = 0.9
FAINT_GAP_IN_STROKES = 2.5
FAINT_SHARE = 0.22
"""The longer gap is linked only if the grey page keeps this share of the stroke's depth all along it."""
FACING = np.cos(np.radians(35))
LINK_IN_STROKES = 0.6


def linked(ink: Mask, grey: Pixels, stroke: float) -> Mask:
    """Join the ends of strokes that point at each other across a small gap. Dots have no ends, so stay apart."""
    tips, headings = _tips(ink, stroke)
    canvas = ink.astype(np.uint8)
    for a, b in _facing(tips, headings, FAINT_GAP_IN_STROKES * stroke + 1):
        ys, xs = pixels(np.linspace(tips[a], tips[b], 7))
        faint = (~grey[ys, xs]).min() >= FAINT_SHARE * ~grey[pixels(tips[a] - stroke * headings[a])]
        if faint or abs(tips[b] - tips[a]) - 1 <= CLEAN_GAP_IN_STROKES * stroke:
            cv2.line(canvas, (xs[0], ys[0]), (xs[-1], ys[-1]), 1, max(int(LINK_IN_STROKES * stroke), 1))
    return canvas.view(bool)


def _tips(ink: Mask, stroke: float) -> tuple[Points, Points]:
    """Where strokes end, and the unit vectors along which they would go on."""
    arm = max(round(TIP_IN_STROKES[0] * stroke), 4)
    outlines = Outlines.of(ink, longer_than=3 * arm)
    before, after = outlines.points[outlines.along(-arm)], outlines.points[outlines.along(arm)]
    near = np.flatnonzero(np.abs(after - before) <= TIP_IN_STROKES[1] * stroke)
    groups = np.flatnonzero(np.diff(near, prepend=-2) > 1)
    middles = near[groups + np.diff(groups, append=len(near)) // 2]
    tips, roots = outlines.points[middles], (before[middles] + after[middles]) / 2
    solid = ink[pixels(roots)] & (np.abs(tips - roots) > stroke)
    headings = (tips - roots)[solid]
    return tips[solid], headings / np.abs(headings)


def _facing(tips: Points, headings: Points, reach: float) -> Iterator[tuple[int, int]]:
    """Pairs of tips within `reach` that point at each other."""
    order = np.argsort(tips.real)
    for apart in range(1, len(order)):
        a, b = order[:-apart], order[apart:]
        way = tips[b] - tips[a]
        if way.real.min() > reach:
            return
        close = np.abs(way) <= reach
        a, b, way = a[close], b[close], way[close]
        good = np.minimum((way / headings[a]).real, -(way / headings[b]).real) > FACING * np.abs(way)
        yield from zip(a[good].tolist(), b[good].tolist(), strict=True)
