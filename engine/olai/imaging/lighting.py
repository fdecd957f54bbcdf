"""Tells ink from paper and from the light that fell on it."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.filters import closed, highest, lessened, lowest, quantile, thinned_out

DEEPEST_SHADOW = 0.2
"""Ground darker than this share of the paper is a border or a table: neither it nor its ragged edge holds ink."""
COARSEST_GRAIN = 40
LIGHT_ON_DARK = 0.42
"""Plain edges alone put the mean pixel at 0.5 of the local range."""
CHANNEL_GAIN = 1.6
"""One colour channel replaces luminance if it shows the ink so many times as clearly."""
BLACK_PAGE = 80
"""The greatest median grey of a scan that failed."""
NOISY_PAGE = 20
"""The least mean step from one pixel to the next in such a scan."""


def to_grey(image: Pixels) -> Pixels:
    return image if image.ndim == 2 else np.asarray(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), np.uint8)


def clearest_grey(image: Pixels) -> Pixels:
    """Luminance, or the one channel in which a pale ink, such as yellow, stands out."""
    return to_grey(clearest(image))


def clearest(image: Pixels) -> Pixels:
    """The same, but a picture with no such channel keeps its colours."""
    if image.ndim == 2:
        return image
    rows = np.ascontiguousarray(image[:: 1 + len(image) // 48])
    luminance, *channels = (_contrast(grey) for grey in (to_grey(rows), *np.moveaxis(rows, 2, 0)))
    if max(channels) <= CHANNEL_GAIN * luminance:
        return image
    return np.asarray(cv2.extractChannel(image, int(np.argmax(channels))), np.uint8)


def _contrast(rows: Pixels) -> float:
    depth = closed(rows, rows.shape[1] / 16, 1) - rows
    return float(np.mean(np.square(depth, dtype=np.float32) ** 2) ** 0.25)


def is_light_on_dark(grey: Pixels) -> bool:
    """Near a stroke most pixels are ground, so they lie nearer one end of the local range than the other."""
    window = max(min(grey.shape) / 8, 15)
    high, low, level = (
        thinned_out(image).astype(np.float32) for image in (highest(grey, window), lowest(grey, window), grey)
    )
    span = high - low
    return bool(np.sum((level - low) * span) < LIGHT_ON_DARK * np.sum(span * span))


def is_black_or_noise(image: Pixels) -> bool:
    """Whether a page that shows no writing may yet have had some."""
    rows = to_grey(np.ascontiguousarray(image[:: 1 + len(image) // 100]))
    steps = np.abs(np.diff(rows.astype(np.int16)))
    return quantile(rows, 0.5) < BLACK_PAGE or bool(steps.sum() > NOISY_PAGE * steps.size)


def evenly_lit(grey: Pixels, width: float, height: float | None = None, *, margin: float | None = None) -> Pixels:
    """Divide by the paper's own brightness. Whatever is dark and larger than the window becomes white.

    So does its edge, within the window or else within one of the width `margin`.
    """
    paper = closed(grey, width, height)
    depth = np.asarray(cv2.divide(paper - grey, paper, scale=255), np.uint8)
    darkest = int(DEEPEST_SHADOW * quantile(thinned_out(paper), 0.9))
    if paper.min() < darkest:
        depth *= (lowest(paper, margin) if margin else lowest(paper, width, height)) >= darkest
    # A closing rides on the bright grains, which leaves all the paper a little grey.
    return ~lessened(depth, min(quantile(thinned_out(depth), 0.4), COARSEST_GRAIN))
