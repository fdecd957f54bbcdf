"""The default binariser: each stroke is cut at about half of its own depth.

Depth is how much darker a pixel is than the paper around it. Cutting at a share of the nearby peak gives faint and
heavy strokes their true width and keeps small loops open. Components without a crisp edge are show-through or stains.
"""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components, stroke_width
from olai.imaging.filters import gradient, highest, quantile, sharpened, smoothed, thinned_out
from olai.imaging.lighting import evenly_lit
from olai.imaging.runs import greatest

PAPER_IN_STROKES = 3.5
LEAST_WINDOW = 23
"""In pixels, so that the filled loops and blobs of a fine pen are not taken for paper."""
FIRST_WINDOWS = (31, 91)
"""The same before the pen is known, for small pictures and for large."""
PEAK_IN_STROKES = 1.5
SHARPENING = 0.75
PEAK_SHARE, LEVEL_SHARE = 0.33, 0.2
"""The threshold is these shares of the nearby peak and of the page's Otsu level."""
FLOOR_SHARE = 0.5
"""Of the page's level: nothing fainter is ink."""
FAINTEST_INK = 25
"""A component must be this deep somewhere, and a page's ink for the most part; out of 255."""
GRAIN_MULTIPLE = 3.5
"""Or this many times as deep as the paper's grain, if that is more."""
STEEP_QUANTILE, STEEP_PART = 0.75, 0.1
CRISP_SHARE, FAINT_SHARE, DOT_SHARE = 0.7, 0.4, 0.3
"""That part of a component's runs must have this share of the page's steepness at that quantile."""
FOCUS_SHARE = 0.97
"""Of the crisp components' steepness for their depth."""
FEW_BLURRED = 0.06
"""Show-through comes in a crowd. Blurred letters below this share of the ink are a photograph's soft corner."""
FAINT_IN_DOTS, DOT_IN_DOTS = 6, 3
"""The least area of a faint letter and the greatest of a dot, in squares of the stroke width."""
DOT_REACH_IN_STROKES = 4
FEWEST_SPECKS = 5


def binarize(grey: Pixels) -> Mask:
    """A local threshold at about half of each stroke's depth; drops stains and show-through."""
    smooth = smoothed(grey)
    stroke = pen_width(smooth)
    depth = ~evenly_lit(smooth, max(PAPER_IN_STROKES * stroke, LEAST_WINDOW))
    sample = thinned_out(depth, 150_000)
    level = _otsu(sample)
    sharp = sharpened(depth, PEAK_IN_STROKES * stroke + 1, SHARPENING)
    peak = highest(depth, PEAK_IN_STROKES * stroke + 1)
    ink = sharp > cv2.convertScaleAbs(peak, alpha=PEAK_SHARE, beta=LEVEL_SHARE * level)
    ink &= depth > int(max(FLOOR_SHARE * level, FAINTEST_INK / 2))
    grain = quantile(sample[sample <= level], 0.7)
    return _crisp(Components.of(ink), depth, stroke, max(FAINTEST_INK, GRAIN_MULTIPLE * grain))


def _otsu(depth: Pixels) -> float:
    return float(cv2.threshold(depth, 0, 255, cv2.THRESH_OTSU)[0])


def pen_width(grey: Pixels) -> float:
    """A first stroke width, from a sample of rows."""
    depth = ~evenly_lit(grey[:: 1 + len(grey) // 100], np.clip(min(grey.shape) / 2, *FIRST_WINDOWS), 1)
    return stroke_width(depth > _otsu(depth))


def _crisp(components: Components, depth: Pixels, stroke: float, least: float) -> Mask:
    """Keep the components with steep edges, faint letters that are as well in focus, and the light dots beside them."""
    steepness, depths = components.runs.peaks(gradient(depth)), components.runs.peaks(depth)
    deepest = greatest(depths.astype(np.intp), components.run_numbers, components.count)
    # A dot on a faint rule is a tiny part of their component, and must save it.
    inked, enough = deepest >= least, np.minimum(STEEP_PART * np.bincount(components.run_numbers), stroke)
    steep = quantile(steepness[inked[components.run_numbers]], STEEP_QUANTILE)

    def is_steep(share: float) -> Mask:
        return np.asarray(inked & (components.over_runs(steepness >= share * steep) > enough), bool)

    kept, size = is_steep(CRISP_SHARE), components.area / stroke**2
    if quantile(depths[kept[components.run_numbers]], 0.5) < FAINTEST_INK:
        return np.zeros_like(components.ink)
    focus = components.over_runs(steepness) / components.over_runs(depths)
    in_focus = focus >= FOCUS_SHARE * np.average(focus, weights=components.area * kept)
    faint = ~kept & is_steep(FAINT_SHARE) & (size > FAINT_IN_DOTS)
    few = components.area[faint & ~in_focus].sum() < FEW_BLURRED * components.area[kept].sum()
    kept |= faint & (in_focus | few)
    small, near = ~kept & (size < DOT_IN_DOTS), components.near(kept, DOT_REACH_IN_STROKES * stroke)
    # The specks that lie far from any letter show how deep the paper's own can be.
    strays = deepest[small & ~near]
    speck = np.quantile(strays, 0.95) if len(strays) >= FEWEST_SPECKS else 0
    kept |= small & near & is_steep(DOT_SHARE) & (deepest > speck)
    return components.only(kept).ink
