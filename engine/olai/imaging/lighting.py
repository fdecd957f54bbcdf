"""Tells ink from paper and from the light that fell on it."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.filters import closed, dilate, erode, quantile, subsampled

MIN_SHADOW_SHARE = 0.2
"""Ground darker than this share of the paper is a border or a table: neither it nor its ragged edge holds ink."""
MAX_GRAIN_DEPTH = 40
MAX_DARK_GROUND_SHARE = 0.42
"""Plain edges alone put the mean pixel at 0.5 of the local range."""
MIN_CHANNEL_GAIN = 1.6
"""One colour channel replaces luminance if it shows the ink so many times as clearly."""
MAX_BLACK_PAGE_GREY = 80
MIN_NOISE_STEP = 20
"""Grey levels from one pixel to the next, on average, in a scan that is all noise."""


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
    if max(channels) <= MIN_CHANNEL_GAIN * luminance:
        return image
    return np.asarray(cv2.extractChannel(image, int(np.argmax(channels))), np.uint8)


def _contrast(rows: Pixels) -> float:
    """The L4 norm of the ink's depth, which the darkest strokes decide."""
    depth = closed(rows, min(rows.shape[1] / 16, 63), 1) - rows
    return float(np.mean(np.square(np.square(depth, dtype=np.float32))) ** 0.25)


def is_light_on_dark(grey: Pixels) -> bool:
    """Near a stroke most pixels are ground, so they lie nearer one end of the local range than the other."""
    window = max(min(grey.shape) / 8, 15)
    high, low, level = (
        subsampled(image).astype(np.float32) for image in (dilate(grey, window), erode(grey, window), grey)
    )
    span = high - low
    return bool(np.sum((level - low) * span) < MAX_DARK_GROUND_SHARE * np.sum(span * span))


def is_black_or_noise(image: Pixels) -> bool:
    """Whether a page that shows no writing may yet have had some."""
    rows = to_grey(np.ascontiguousarray(image[:: 1 + len(image) // 100]))
    steps = np.abs(np.diff(rows.astype(np.int16)))
    return quantile(rows, 0.5) < MAX_BLACK_PAGE_GREY or bool(steps.sum() > MIN_NOISE_STEP * steps.size)


def evenly_lit(grey: Pixels, width: float, height: float | None = None, *, margin: float | None = None) -> Pixels:
    """Divide by the paper's own brightness. Whatever is dark and larger than the window becomes white.

    So does its edge, within the window or else within one of the width `margin`.
    """
    paper = closed(grey, width, height)
    depth = np.asarray(cv2.divide(paper - grey, paper, scale=255), np.uint8)
    darkest = int(MIN_SHADOW_SHARE * quantile(subsampled(paper), 0.9))
    if paper.min() < darkest:
        depth *= (erode(paper, margin) if margin else erode(paper, width, height)) >= darkest
    # A closing rides on the bright grains, which leaves all the paper a little grey.
    grain = min(quantile(subsampled(depth), 0.4), MAX_GRAIN_DEPTH)
    return np.asarray(cv2.addWeighted(depth, -1, depth, 0, 255 + grain), np.uint8)
