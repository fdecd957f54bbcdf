"""Tells a postmark's ink from the writing that it covers: by its colour if that differs, or else by tone and shape."""

from dataclasses import dataclass

import cv2
import numpy as np

from olai.geometry import Mask, Pixels, Transform, warp
from olai.imaging.components import Components
from olai.imaging.filters import closed, grown, highest, opened, smoothed
from olai.imaging.frames import warp_ink
from olai.imaging.lighting import to_grey
from olai.layouts.envelope.rings import Ring

RADIUS, PEN = 110, 3
"""Of the ring in its close-up, in pixels; and the width of a pen there, since postmarks are much of a size."""
MIDDLE = 2 * RADIUS
CLOSE_UP = Ring(np.array([[RADIUS, 0, MIDDLE], [0, RADIUS, MIDDLE], [0, 0, 1.0]]))
RIM = 1.06
"""In radii, as are the next three. Nothing beyond it is the postmark's."""
OUTER_RING, INNER_RING, LEGEND = (0.91, RIM), (0.45, 0.72), (0.5, 0.96)
RAYS, INNER_INKED = 720, 0.6
"""There is an inner ring if this share of the rays from the centre meet ink at one radius."""
SMALLEST_TYPE, LEVEL, FEWEST_LETTERS = 0.12, 0.03, 4
"""The legend is so many letters or more, whose tops and feet lie at the same radii to within `LEVEL`."""
FAINTEST, CORE = 35, 0.8
"""The least depth of ink, and the share of a stroke's own depth at which inks are sampled."""
FEWEST_PIXELS = 50
WORN = 0.55
"""Ink with less than this share of the pen's depth is the postmark's."""
LEAST_DIFFERENCE, MOST_SPREAD = 0.02, 0.8
"""Two hues can be told apart if they differ so much, and their interquartile ranges add up to less than this of it."""
PEN_HUE, PEN_HUE_ON_RING = 0.4, 0.7
"""How far along the way from the postmark's hue to the pen's a pixel must be to stay."""


@dataclass(frozen=True)
class Postmark:
    cover: Mask
    """In a close-up: all within its ring that is not writing."""
    forward: Transform
    """From the uploaded page to the close-up."""

    def seen_in(self, forward: Transform, shape: tuple[int, ...]) -> Mask:
        """Its cover in another picture, given the way there from the uploaded page."""
        return warp_ink(self.cover, forward @ np.linalg.inv(self.forward), (shape[1], shape[0]))


def find_postmark(image: Pixels, forward: Transform, ring: Ring, writing: Mask) -> Postmark:
    """`forward` leads from `image` to the frame of the ring and of `writing`, which is some of the pen's ink."""
    closer, size = CLOSE_UP.frame @ np.linalg.inv(ring.frame), (2 * MIDDLE, 2 * MIDDLE)
    tints = _tints(warp(image, closer @ forward, size, fill=255))
    depth = to_grey(tints)
    peak = highest(depth, 2 * PEN + 1)
    ink = (depth > peak // 2) & (peak > FAINTEST)
    core, circles = ink & (depth > CORE * peak), _circles(ink)
    pen = core & warp_ink(writing, closer, size)
    kept = _of_pens_hue(tints, ink, pen, circles & core)
    if kept is None:
        kept = _without_legend(ink & ~circles)
    if np.count_nonzero(pen) >= FEWEST_PIXELS:
        kept &= peak > WORN * np.median(depth[pen])
    disc = cv2.circle(np.zeros(size, np.uint8), (MIDDLE, MIDDLE), round(RIM * RADIUS), 1, cv2.FILLED) > 0
    return Postmark(disc & ~grown(kept, PEN), closer @ forward)


def _tints(picture: Pixels) -> Pixels:
    """How much darker than the paper, in each channel."""
    smooth = smoothed(picture)
    paper = cv2.blur(closed(smooth, 7 * PEN), (3 * PEN, 3 * PEN))
    return np.asarray(cv2.divide(cv2.subtract(paper, smooth), paper, scale=255), np.uint8)


def _circles(ink: Mask) -> Mask:
    """The ring and any inner one, but for where strokes cross them."""
    centre, flags = (MIDDLE, MIDDLE), cv2.INTER_NEAREST | cv2.WARP_FILL_OUTLIERS
    rays = np.asarray(cv2.warpPolar(ink.view(np.uint8), (MIDDLE, RAYS), centre, MIDDLE, flags), np.uint8)
    outer, inner = (slice(round(least * RADIUS), round(most * RADIUS)) for least, most in (OUTER_RING, INNER_RING))
    inked, bands = highest(rays, PEN + 2, 1).mean(axis=0), np.zeros(MIDDLE, bool)
    bands[outer] = True
    if inked[radius := inner.start + int(inked[inner].argmax())] > INNER_INKED:
        bands[radius - 2 * PEN : radius + 2 * PEN] = True
    width = float(np.median(rays[:, outer].sum(axis=1)))
    crossings = grown(opened(rays, width + PEN + 1, 1).view(bool), PEN, 1)
    circles = cv2.warpPolar(
        (bands & ~crossings).view(np.uint8), ink.shape, centre, MIDDLE, flags | cv2.WARP_INVERSE_MAP
    )
    return ink & (circles > 0)


def _without_legend(ink: Mask) -> Mask:
    """The office's name runs round inside the ring, in type. Those of its letters that touch no writing go."""
    components = Components.of(ink)
    radii, feet, tops = (
        CLOSE_UP.distances(components.xs, components.ys),
        np.full(components.count, np.inf),
        np.zeros(components.count),
    )
    np.minimum.at(feet, components.numbers, radii)
    np.maximum.at(tops, components.numbers, radii)
    letters = (feet > LEGEND[0]) & (tops < LEGEND[1]) & (tops - feet > SMALLEST_TYPE)
    level = (np.abs(feet[letters, None] - feet) < LEVEL) & (np.abs(tops[letters, None] - tops) < LEVEL)
    legend = max(level, key=np.count_nonzero, default=letters)
    return components.only(~legend).ink if legend.sum() >= FEWEST_LETTERS else ink


def _of_pens_hue(tints: Pixels, ink: Mask, pen: Mask, ring: Mask) -> Mask | None:
    """The ink that is more like the first sample than the second; None if the two are alike."""
    if tints.ndim == 2 or min(np.count_nonzero(pen), np.count_nonzero(ring)) < FEWEST_PIXELS:
        return None
    # JPEG keeps colour at half the resolution, so it is judged over the width of a stroke.
    blurred = cv2.GaussianBlur(tints * ink[..., None].astype(np.float32), (0, 0), PEN / 2)
    hues = blurred / (blurred.sum(axis=2, keepdims=True) + 1)
    start = np.median(hues[ring], axis=0)
    way = np.median(hues[pen], axis=0) - start
    if np.linalg.norm(way) < LEAST_DIFFERENCE:
        return None
    along = (hues - start) @ way / (way @ way)
    if sum(np.ptp(np.quantile(along[sample], (0.25, 0.75))) for sample in (pen, ring)) > MOST_SPREAD:
        return None
    own = ink & (along > np.where(grown(ring, PEN), PEN_HUE_ON_RING, PEN_HUE))
    return ink & grown(opened(own.view(np.uint8), PEN).view(bool), PEN)
