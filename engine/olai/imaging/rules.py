"""Erases ruled lines, underlines and boxes, and leaves the strokes that cross them or lie on them.

Rules are traced in the grey page, where even a faint one is unbroken. Ink is then judged one run at a time, across
the rule: a run that is darker or longer than the rule's own holds a stroke, and stays whole.
"""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels, warp
from olai.imaging.angles import rule_angle
from olai.imaging.boxes import find_boxes
from olai.imaging.components import Components, Integers, TextSize
from olai.imaging.filters import grown, highest, lessened, quantile, thinned_out, transposed
from olai.imaging.frames import straightening, warp_ink
from olai.imaging.runs import Runs

STEP_IN_HEIGHTS = 0.23
"""A rule is followed in steps of this length, and may move aside by a pixel at each."""
RULE_IN_STEPS = 22
BEYOND_EDGE_IN_STEPS = 5
"""A rule that runs off the page is credited with this much more, for the sake of narrow crops."""
FAINTEST_RULE = 10
FOLLOWED_ANGLE = 3.5
"""Pages turned further are straightened for the tracing."""
DARKER, DARKER_BY = 1.45, 16
"""A stroke is deeper than the rule's faintest stretch by this factor and this many grey levels."""
TOWARDS_PEN = (0.4, 0.8)
"""It also lies at least this far from the rule's depth towards the pen's; below the second, it is in doubt."""
THICKER = (1.3, 2)
PALE_SHARE = 0.6
"""A rule's runs may be so many times its usual one; the second, where they are below this share of the pen's depth."""
CROWDED_SHARE = 0.55
WORD_IN_HEIGHTS = 12
"""A shorter trace with strokes along that share of it is no rule."""
DOUBTFUL = 2
"""The mark of ink that is little thicker and darker than its rule."""
REMNANT_SHARE = 0.7
"""A component with so much doubtful ink is a piece of a rule."""
SHRED_SHAPE = 3
"""So is one that lies wholly along a rule, and is so many times as long as it is wide."""


def without_rules(components: Components, grey: Pixels, text_size: TextSize) -> Components:
    """The components that are left; the very same `components` if there are no rules."""
    depth = lessened(~grey, 255 - quantile(thinned_out(grey), 0.6))
    pen, angle = quantile(depth[components.runs.middles], 0.6), rule_angle(components.runs, text_size.height)
    if abs(angle) <= FOLLOWED_ANGLE:
        return _unruled(components.ink, depth, pen, text_size) or components
    forward, size = straightening(components.ink, angle, 0)
    left = _unruled(warp_ink(components.ink, forward, size), warp(depth, forward, size, fill=0), pen, text_size)
    if left is None:
        return components
    back = np.linalg.inv(forward).astype(float)
    return Components.of(components.ink & warp_ink(grown(left.ink, 3), back, (grey.shape[1], grey.shape[0])))


def _unruled(ink: Mask, depth: Pixels, pen: int, text_size: TextSize) -> Components | None:
    """What is left of a straight page; None if it has no rules. `pen` is the depth of its strokes."""
    across, down = _trace_both(depth, ink, text_size)
    marked = ink.view(np.uint8)
    if across.any():
        marked = transposed(_erase(transposed(marked), transposed(depth), transposed(across), pen, text_size))
    if down.any():
        marked = _erase(marked, depth, down, pen, text_size)
    if np.count_nonzero(marked) == np.count_nonzero(ink):
        return None
    left = Components.of(marked > 0)
    place, (girth, length) = left.runs.middles, left.extents
    flat, upright = across[place] > 0, down[place] > 0
    doubtful, along = (
        left.over_runs(runs * left.runs.lengths) / left.area
        for runs in ((marked[place] == DOUBTFUL) | (flat & upright), flat | upright)
    )
    return left.only((doubtful < REMNANT_SHARE) & ((along < 1) | (length < SHRED_SHAPE * girth)))


def _trace_both(depth: Pixels, ink: Mask, text_size: TextSize) -> tuple[Pixels, Pixels]:
    """The depth of the rules that run across the page, and of those that run down it; 0 elsewhere."""
    step = max(round(STEP_IN_HEIGHTS * text_size.height), 2)
    across, down = transposed(_trace_down(transposed(depth), step)), _trace_down(depth, step)
    for x, y, width, height in find_boxes(ink, text_size):
        wall = round(2 * text_size.stroke)
        left, top, right, bottom = max(x - wall, 0), max(y - wall, 0), x + width + wall, y + height + wall
        across[top : y + 1, left:right] = across[y + height - 1 : bottom, left:right] = 255
        down[top:bottom, left : x + 1] = down[top:bottom, x + width - 1 : right] = 255
    return across, down


def _trace_down(depth: Pixels, step: int) -> Pixels:
    """A path opening: each pixel's value is the depth that some long, nearly upright path through it never loses."""
    rows = len(depth) // step
    if rows == 0:
        return np.zeros_like(depth)
    steps = depth[: rows * step].reshape(rows, step, -1).min(axis=1)
    steps = np.pad(steps, ((BEYOND_EDGE_IN_STEPS,) * 2, (0, 0)), mode="edge")
    ends = steps
    for _ in range(min(RULE_IN_STEPS, len(steps)) - 1):
        ends = np.minimum(highest(ends[:-1], 3, 1), steps[len(steps) - len(ends) + 1 :])
    if len(steps) < RULE_IN_STEPS or ends.max() < FAINTEST_RULE:
        return np.zeros_like(depth)
    paths = np.zeros_like(steps)
    paths[RULE_IN_STEPS - 1 :] = ends
    for back in range(RULE_IN_STEPS - 2, -1, -1):
        window = slice(back, back + len(ends))
        ends = np.minimum(highest(ends, 3, 1), steps[window])
        np.maximum(paths[window], ends, out=paths[window])
    paths = highest(paths, 3, 3)[BEYOND_EDGE_IN_STEPS:]
    paths *= paths >= FAINTEST_RULE
    return np.repeat(paths, step, axis=0)[: len(depth)]


def _erase(ink: Pixels, depth: Pixels, rules: Pixels, pen: int, text_size: TextSize) -> Pixels:
    """Erase the runs along rows that are no more than the upright `rules` that they lie in."""
    runs = Runs.of(ink > 0)
    runs = runs[rules[runs.middles] > 0]
    rule, peak = runs.peaks(rules).astype(float), runs.peaks(depth)
    pale, doubtful = (peak <= np.maximum(DARKER * rule + DARKER_BY, rule + way * (pen - rule)) for way in TOWARDS_PEN)
    if not pale.any():
        return ink
    count, labels, stats, _ = cv2.connectedComponentsWithStats(rules[::4])
    numbers, lengths = labels[runs.ys // 4, runs.middles[1]].astype(np.intp), 4 * stats[:, cv2.CC_STAT_HEIGHT]
    thickness = _medians(runs.lengths[pale], numbers[pale], count)
    thin, swollen = (runs.lengths <= (times * thickness + 1)[numbers] for times in THICKER)
    plain = pale & (thin | (swollen & (peak < pen * PALE_SHARE)))
    # The blur of a crowded word also lets a path through, but for a short way and with strokes all along it.
    crowded = np.bincount(numbers, ~plain, count) > CROWDED_SHARE * lengths
    real = ((thickness > 0) & ~(crowded & (lengths < WORD_IN_HEIGHTS * text_size.height)))[numbers]
    marked = ink.copy()
    marked[runs[real & swollen & doubtful].pixels] = DOUBTFUL
    marked[runs[real & plain].pixels] = 0
    return marked


def _medians(values: Integers, groups: Integers, count: int) -> Integers:
    """The median of each of `count` groups; 0 for an empty one."""
    sizes = np.bincount(groups, minlength=count)
    middles = np.cumsum(sizes) - (sizes + 1) // 2
    return np.where(sizes > 0, values[np.lexsort((values, groups))].take(middles, mode="clip"), 0)
