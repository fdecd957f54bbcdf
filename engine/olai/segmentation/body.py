"""The body of a line: the band that ordinary letters fill, without ascenders, descenders and marks."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask
from olai.imaging.runs import spans

DRIFT_SPAN_IN_HEIGHTS = 4.0
"""The centre is the ink's moving average over about this length."""
HEIGHT_PER_DEVIATION = 3.2
"""Ink spread evenly over a band deviates by a quarter of its height; outlines and tall letters deviate more."""
MIN_HEIGHT_PIXELS = 6.0


@dataclass(frozen=True)
class Body:
    """A line's ink pixels, in raster order, placed against its body."""

    xs: NDArray[np.intp]
    ys: NDArray[np.intp]
    depths: NDArray[np.float32]
    """How far each pixel lies below the centre, in heights; the body is -0.5 to 0.5."""
    centre: NDArray[np.float32]
    """The y of the centre in each column."""
    height: float

    @property
    def weights(self) -> NDArray[np.float32]:
        """Near 1 for pixels in the body, near 0 for those well above or below it."""
        return np.asarray(np.exp(-4 * np.square(self.depths)) + 1e-3, np.float32)


def measure_body(ink: Mask) -> Body:
    """Follow a line's drift, and measure its height as the ink's deviation from that centre."""
    places = np.flatnonzero(ink)
    ys = places // ink.shape[1]
    xs = places - ys * ink.shape[1]
    counts = np.bincount(xs, minlength=ink.shape[1])
    sums = np.bincount(xs, ys, ink.shape[1])
    inked = counts > 0
    tops, bottoms = spans(ys, xs, len(counts))
    extents = (bottoms - tops)[inked]
    span = (int(DRIFT_SPAN_IN_HEIGHTS * np.sort(extents)[3 * len(extents) // 4]) | 1, 1)
    profiles = np.stack((sums, counts))
    for _ in range(2):
        profiles = np.asarray(cv2.blur(profiles, span, borderType=cv2.BORDER_CONSTANT))
    centre = np.interp(np.arange(len(counts)), np.flatnonzero(inked), profiles[0, inked] / profiles[1, inked]).astype(
        np.float32
    )
    offsets = ys.astype(np.float32) - centre.take(xs)
    height = max(HEIGHT_PER_DEVIATION * float(np.abs(offsets).mean()), MIN_HEIGHT_PIXELS)
    return Body(xs, ys, offsets / np.float32(height), centre, height)
