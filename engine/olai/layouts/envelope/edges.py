"""Finds an envelope in a photograph: by its brightness or, for brown paper or a light desk, by its edges."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.filters import closed, gradient, highest, opened
from olai.imaging.paper import THUMBNAIL, WRITING, Sheet, clockwise, find_sheet

STEP = 7
"""Grey levels, in any channel, between neighbouring pixels across an edge."""
LEAST_PART, LEAST_AREA = 0.01, 0.25
"""Shares of the picture: of one smooth part of the envelope, as shadows divide it, and of the whole."""
LEAST_FIT = 0.93
ALIKE = 0.75
"""Of two opposite sides, the shorter over the longer."""


def find_envelope(image: Pixels) -> Sheet | None:
    """None if its edges do not show."""
    scale = THUMBNAIL / max(image.shape)
    if scale > 1 or scale * min(image.shape[:2]) < THUMBNAIL / 4:
        return None
    return find_sheet(image) or _outlined(closed(_thumbnail(image, scale), WRITING), scale)


def _outlined(blank: Pixels, scale: float) -> Sheet | None:
    """The smooth regions that edges cut off from the picture's rim, if together they have four corners."""
    steps = gradient(blank)
    smooth = opened(np.asarray((steps if steps.ndim == 2 else steps.max(axis=2)) < STEP, np.uint8), WRITING)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(smooth, connectivity=4)
    inner = stats[:, cv2.CC_STAT_AREA] >= LEAST_PART * smooth.size
    inner[np.concatenate(([0], labels[0], labels[-1], labels[:, 0], labels[:, -1]))] = False
    if not inner.any():
        return None
    hull = cv2.convexHull(cv2.findNonZero(highest(inner[labels.astype(np.intp)].view(np.uint8), 3))).astype(np.float32)
    quad = np.reshape(cv2.approxPolyN(hull, 4) if len(hull) > 4 else hull, (-1, 2))
    if len(quad) != 4 or cv2.contourArea(hull) < max(LEAST_AREA * smooth.size, LEAST_FIT * cv2.contourArea(quad)):
        return None
    corners = clockwise(quad.astype(np.float64))
    sides = np.hypot(*(np.roll(corners, -1, axis=0) - corners).T).reshape(2, 2)
    if np.any(sides.min(axis=0) < ALIKE * sides.max(axis=0)):
        return None
    return Sheet((corners + 0.5) / scale, (corners + 0.5) / scale)


def _thumbnail(image: Pixels, scale: float) -> Pixels:
    """By way of a picture of twice the size, which averages the grain away at little cost."""
    size = round(scale * image.shape[1]), round(scale * len(image))
    return np.asarray(
        cv2.resize(cv2.resize(image, (2 * size[0], 2 * size[1])), size, interpolation=cv2.INTER_AREA), np.uint8
    )
