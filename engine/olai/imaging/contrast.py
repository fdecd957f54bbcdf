"""The default binariser: each stroke is cut at about half of its own depth.

Depth is how much darker a pixel is than the paper around it. Cutting at a share of the nearby peak gives faint and
heavy strokes their true width and keeps small loops open. Blots without a crisp edge are show-through or stains.
"""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.blots import Blots, stroke_width
from olai.imaging.filters import highest, lowest, odd, quantile, smoothed, thinned_out
from olai.imaging.lighting import evenly_lit

PAPER_IN_STROKES = 3.5
PEAK_IN_STROKES = 1.5
SHARPENING = 0.75
PEAK_SHARE, LEVEL_SHARE = 0.33, 0.2
"""The threshold is these shares of the nearby peak and of the page's Otsu level."""
FLOOR_SHARE = 0.5
"""Of the page's level: nothing fainter is ink."""
FAINTEST_INK = 24
"""A blot must be this deep somewhere, out of 255."""
GRAIN_MULTIPLE = 3.5
CRISP_SHARE, CRISP_PART = 0.7, 0.05
"""A blot stays if this part of it has edges this steep, as a share of the page's steep edges."""
FOCUS_SHARE = 0.95
FAINT_SHARE = 0.35
FAINT_AREA = 3


def binarize(grey: Pixels) -> Mask:
    """A local threshold at about half of each stroke's depth; drops stains and show-through."""
    smooth = smoothed(grey)
    stroke = _pen(smooth)
    depth = ~evenly_lit(smooth, max(PAPER_IN_STROKES * stroke, 23))
    level = _otsu(thinned_out(depth, 200_000))
    sharp = cv2.addWeighted(depth, 1 + SHARPENING, cv2.blur(depth, (odd(1.5 * stroke + 1),) * 2), -SHARPENING, 0)
    peak = highest(depth, PEAK_IN_STROKES * stroke + 1)
    ink = sharp > cv2.convertScaleAbs(peak, alpha=PEAK_SHARE, beta=LEVEL_SHARE * level)
    ink &= depth > int(max(FLOOR_SHARE * level, FAINTEST_INK / 2))
    return _crisp(Blots.of(ink), depth, stroke)


def _otsu(depth: Pixels) -> float:
    return float(cv2.threshold(depth, 0, 255, cv2.THRESH_OTSU)[0])


def _pen(grey: Pixels) -> float:
    """A first stroke width, from a sample of rows."""
    depth = ~evenly_lit(grey[:: 1 + len(grey) // 100], np.clip(min(grey.shape) / 2, 31, 91), 1)
    return stroke_width(depth > _otsu(depth))


def _crisp(blots: Blots, depth: Pixels, stroke: float) -> Mask:
    place = blots.ys, blots.xs
    steepness = (highest(depth, 3) - lowest(depth, 3))[place]
    deep = depth[place] >= max(FAINTEST_INK, GRAIN_MULTIPLE * quantile(thinned_out(depth), 0.65))
    inked = blots.total(deep) > 0
    steep = quantile(steepness[inked[blots.numbers]], 0.8)
    crisp = blots.mean(steepness >= CRISP_SHARE * steep) > CRISP_PART
    focus = blots.total(steepness) / blots.total(depth[place])
    if (inked & crisp).any():
        in_focus = focus >= FOCUS_SHARE * np.average(focus, weights=blots.area * (inked & crisp))
        crisp |= (
            in_focus
            & (blots.mean(steepness >= FAINT_SHARE * steep) > CRISP_PART)
            & (blots.area > FAINT_AREA * stroke**2)
        )
    return blots.only(inked & crisp).ink
