"""Finds a sheet that was photographed on a darker or coloured ground."""

from dataclasses import dataclass

import cv2
import numpy as np

from olai.geometry import Pixels, Transform, project
from olai.imaging.components import Floats
from olai.imaging.filters import closed, dilate, erode, opened, quantile
from olai.imaging.frames import View
from olai.imaging.lighting import to_grey

THUMBNAIL_SIDE_PIXELS = 256
MAX_STROKE_PIXELS = THUMBNAIL_SIDE_PIXELS / 40
"""Dark things narrower than this are on the paper, not around it."""
MIN_AREA_SHARE = 0.12
MIN_FILL_SHARE = 0.92
"""The share of its four-cornered outline that the bright region fills."""
MAX_EDGE_BRIGHTNESS_SHARE = 0.75
"""Along a real edge the ground is at most this share of the paper's brightness."""
MIN_TINT_BRIGHTNESS_SHARE = 0.8
RIM_SHARE = 0.008
"""The share of the sheet's longer side that its edge and the edge's shadow take."""


@dataclass(frozen=True)
class Sheet:
    """In pixels of the uploaded page."""

    corners: Floats
    """Clockwise from the top left."""
    outline: Floats

    def squared(self, view: View) -> View:
        """Cut the sheet out of an unmoved view, and undo its perspective."""
        top, right, bottom, left = np.hypot(*(np.roll(self.corners, -1, axis=0) - self.corners).T)
        width, height = round((top + bottom) / 2), round((left + right) / 2)
        square = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32)
        forward: Transform = cv2.getPerspectiveTransform(self.corners.astype(np.float32), square).astype(np.float64)
        return view.warped(forward, (width, height))

    def trimmed(self, view: View) -> View:
        """Whiten what is left of the ground beside a curled edge, and the edge itself."""
        outline = [np.rint(project(view.forward, self.outline)).astype(np.int32)]
        ground = np.full_like(view.grey, 255)
        cv2.fillPoly(ground, outline, 0)
        cv2.polylines(ground, outline, isClosed=True, color=255, thickness=1 + round(2 * RIM_SHARE * max(ground.shape)))
        return View(view.grey | ground, view.forward)


def find_sheet(image: Pixels) -> Sheet | None:
    """At least three sides must show as sharp edges, so that a shadow across a page never cuts writing off."""
    scale = THUMBNAIL_SIDE_PIXELS / max(image.shape)
    if scale > 1 or scale * min(image.shape[:2]) < THUMBNAIL_SIDE_PIXELS / 4:
        return None
    small = np.asarray(cv2.resize(image, None, fx=scale, fy=scale), np.uint8)
    # Paper is bright in every channel; a coloured cloth is not.
    blank = closed(small if small.ndim == 2 else np.minimum.reduce(cv2.split(small)), MAX_STROKE_PIXELS)
    bright = opened(np.asarray(cv2.threshold(blank, 0, 1, cv2.THRESH_OTSU)[1], np.uint8), MAX_STROKE_PIXELS)
    regions = cv2.findContours(bright, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    region = max(regions, key=cv2.contourArea, default=None)
    if region is None or cv2.contourArea(region) < MIN_AREA_SHARE * blank.size:
        return None
    hull = cv2.convexHull(region).astype(np.float32)
    quad = np.reshape(cv2.approxPolyN(hull, 4) if len(hull) > 4 else hull, (-1, 2)).astype(np.float32)
    if len(quad) != 4 or cv2.contourArea(region) < MIN_FILL_SHARE * cv2.contourArea(quad):
        return None
    if _is_paper_too(to_grey(small), bright):
        return None
    corners, outline = clockwise(quad.astype(np.float64)), hull[:, 0].astype(np.float64)
    return Sheet((corners + 0.5) / scale, (outline + 0.5) / scale) if _sharp_sides(blank, corners) >= 3 else None


def _is_paper_too(grey: Pixels, bright: Pixels) -> bool:
    """Whether the ground is about as light as the sheet, like a tinted form around a white box."""
    inside, outside = grey[bright > 0], grey[bright == 0]
    return not outside.size or quantile(outside, 0.5) > MIN_TINT_BRIGHTNESS_SHARE * quantile(inside, 0.5)


def _sharp_sides(blank: Pixels, corners: Floats) -> int:
    step = (
        erode(blank, 1.5 * MAX_STROKE_PIXELS) < MAX_EDGE_BRIGHTNESS_SHARE * dilate(blank, 1.5 * MAX_STROKE_PIXELS)
    ).astype(float)
    along = np.rint(np.linspace(corners, np.roll(corners, 1, axis=0), 20)).astype(int)
    xs, ys = np.moveaxis(along.clip(0, np.subtract(blank.shape[::-1], 1)), 2, 0)
    return int(np.sum(step[ys, xs].mean(axis=0) > 0.7))


def clockwise(corners: Floats) -> Floats:
    x, y = (corners - corners.mean(axis=0)).T
    ring = corners[np.argsort(np.arctan2(y, x))]
    across = np.roll(ring, -1, axis=0) - ring
    return np.roll(ring, -int(np.argmax(across[:, 0] / np.hypot(*across.T))), axis=0)
