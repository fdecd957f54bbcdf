"""The default binariser: each stroke is cut at about half of its own depth.

Depth is how much darker a pixel is than the paper around it. Cutting at a share of the nearby peak gives faint and
heavy strokes their true width and keeps small loops open. Components without a crisp edge are show-through or stains.
"""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components, stroke_width
from olai.imaging.filters import dilate, gradient, quantile, sharpened, smoothed, subsampled
from olai.imaging.lighting import evenly_lit
from olai.imaging.runs import greatest

PAPER_WINDOW_IN_STROKES = 3.5
MIN_PAPER_WINDOW_PIXELS = 23
"""So that the filled loops and blobs of a fine pen are not taken for paper."""
FIRST_WINDOW_RANGE_PIXELS = (31, 91)
"""The same before the pen's width is known."""
PEAK_WINDOW_IN_STROKES = 1.5
SHARPENING = 0.75
PEAK_WEIGHT = 0.33
OTSU_WEIGHT = 0.2
MIN_OTSU_SHARE = 0.5
MIN_INK_DEPTH = 25
"""A component must be this deep somewhere, and a page's ink for the most part; out of 255."""
MIN_INK_DEPTH_IN_GRAINS = 3.5

GRADIENT_QUANTILE = 0.75
CRISP_GRADIENT_SHARE = 0.7
"""This and the next two are shares of the page's gradient at that quantile."""
FAINT_GRADIENT_SHARE = 0.4
DOT_GRADIENT_SHARE = 0.3
MIN_STEEP_RUN_SHARE = 0.1
MIN_FOCUS_SHARE = 0.97
"""Of the crisp components' gradient for their depth."""
MIN_SHOW_THROUGH_SHARE = 0.06
"""If less of the ink is blurred, it is a photograph's soft corner and not the other side's writing."""
MIN_FAINT_LETTER_IN_SQUARE_STROKES = 6
MAX_DOT_IN_SQUARE_STROKES = 3
DOT_REACH_IN_STROKES = 4
MIN_STRAY_SPECKS = 5


def binarize(grey: Pixels) -> Mask:
    """A local threshold at about half of each stroke's depth; drops stains and show-through."""
    smooth = smoothed(grey)
    stroke = pen_width(smooth)
    depth = ~evenly_lit(smooth, max(PAPER_WINDOW_IN_STROKES * stroke, MIN_PAPER_WINDOW_PIXELS))
    sample, window = subsampled(depth, 150_000), PEAK_WINDOW_IN_STROKES * stroke + 1
    level = _otsu(sample)
    threshold = cv2.convertScaleAbs(dilate(depth, window), alpha=PEAK_WEIGHT, beta=OTSU_WEIGHT * level)
    ink = sharpened(depth, window, SHARPENING) > threshold
    ink &= depth > int(max(MIN_OTSU_SHARE * level, MIN_INK_DEPTH / 2))
    grain = quantile(sample[sample <= level], 0.7)
    return _crisp(Components.of(ink), depth, stroke, max(MIN_INK_DEPTH, MIN_INK_DEPTH_IN_GRAINS * grain))


def _otsu(depth: Pixels) -> float:
    return float(cv2.threshold(depth, 0, 255, cv2.THRESH_OTSU)[0])


def pen_width(grey: Pixels) -> float:
    """A first stroke width, from a sample of rows."""
    rows = np.ascontiguousarray(grey[:: 1 + len(grey) // 100])
    depth = ~evenly_lit(rows, np.clip(min(grey.shape) / 2, *FIRST_WINDOW_RANGE_PIXELS), 1)
    return stroke_width(depth > _otsu(depth))


def _crisp(components: Components, depth: Pixels, stroke: float, min_depth: float) -> Mask:
    """Keep the components with steep edges, faint letters that are as well in focus, and the light dots beside them."""
    gradients, depths = components.peaks(gradient(depth)), components.peaks(depth)
    deepest = greatest(depths.astype(np.intp), components.run_numbers, components.count)
    inked = deepest >= min_depth
    steep = quantile(gradients[inked[components.run_numbers]], GRADIENT_QUANTILE)
    # A dot on a faint rule is a tiny part of their component, and must save it.
    enough = np.minimum(MIN_STEEP_RUN_SHARE * np.bincount(components.run_numbers), stroke)

    def is_steep(share: float) -> Mask:
        return np.asarray(inked & (components.over_runs(gradients >= share * steep) > enough), bool)

    kept, size = is_steep(CRISP_GRADIENT_SHARE), components.area / stroke**2
    if quantile(depths[kept[components.run_numbers]], 0.5) < MIN_INK_DEPTH:
        return np.zeros_like(components.ink)
    focus = components.over_runs(gradients) / components.over_runs(depths)
    in_focus = focus >= MIN_FOCUS_SHARE * np.average(focus, weights=components.area * kept)
    faint = ~kept & is_steep(FAINT_GRADIENT_SHARE) & (size > MIN_FAINT_LETTER_IN_SQUARE_STROKES)
    shows_through = components.area[faint & ~in_focus].sum() >= MIN_SHOW_THROUGH_SHARE * components.area[kept].sum()
    kept |= faint & in_focus if shows_through else faint
    small = ~kept & (size < MAX_DOT_IN_SQUARE_STROKES)
    if (dots := small & is_steep(DOT_GRADIENT_SHARE)).any():
        near = components.near(kept, DOT_REACH_IN_STROKES * stroke)
        # The specks that lie far from any letter show how deep the paper's own can be.
        strays = deepest[small & ~near]
        kept |= dots & near & (deepest > (np.quantile(strays, 0.95) if len(strays) >= MIN_STRAY_SPECKS else 0))
    return components.only(kept).ink
