"""OpenCV's grey filters, typed, with windows given as lengths."""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels


def odd(length: float) -> int:
    """The nearest window length that has a centre."""
    return max(int(length), 0) | 1


def _morphology(operation: int, image: Pixels, width: float, height: float | None) -> Pixels:
    window = np.ones((odd(width if height is None else height), odd(width)), np.uint8)
    return np.asarray(cv2.morphologyEx(image, operation, window), np.uint8)


def dilate(image: Pixels, width: float, height: float | None = None) -> Pixels:
    """The greatest value in a window around each pixel; the window is square unless `height` is given."""
    return _morphology(cv2.MORPH_DILATE, image, width, height)


def erode(image: Pixels, width: float, height: float | None = None) -> Pixels:
    return _morphology(cv2.MORPH_ERODE, image, width, height)


def closed(image: Pixels, width: float, height: float | None = None) -> Pixels:
    """Fill the hollows into which the window does not fit."""
    return _morphology(cv2.MORPH_CLOSE, image, width, height)


def opened(image: Pixels, width: float, height: float | None = None) -> Pixels:
    """Level the peaks into which the window does not fit."""
    return _morphology(cv2.MORPH_OPEN, image, width, height)


def gradient(image: Pixels) -> Pixels:
    """The range of values among each pixel and its neighbours."""
    return _morphology(cv2.MORPH_GRADIENT, image, 3, None)


def grown(mask: Mask, width: float, height: float | None = None) -> Mask:
    return dilate(mask.view(np.uint8), width, height).view(bool)


def smoothed(image: Pixels) -> Pixels:
    """Take the grain out, and no more."""
    return np.asarray(cv2.GaussianBlur(image, (3, 3), 0), np.uint8)


def sharpened(image: Pixels, width: float, amount: float) -> Pixels:
    """Add `amount` times each pixel's difference from the mean of a window around it."""
    return np.asarray(cv2.addWeighted(image, 1 + amount, cv2.blur(image, (odd(width),) * 2), -amount, 0), np.uint8)


def transposed(image: Pixels) -> Pixels:
    return np.asarray(cv2.transpose(image), np.uint8)


def quantile(values: Pixels, share: float) -> int:
    """The level that `share` of the values do not exceed."""
    return int(np.searchsorted(np.bincount(values.ravel()).cumsum(), share * values.size))


def subsampled(image: Pixels, pixels: int = 20_000) -> Pixels:
    """An even sample of about so many pixels, for statistics."""
    step = 1 + int(np.sqrt(image.size / pixels))
    return np.ascontiguousarray(image[::step, ::step])
