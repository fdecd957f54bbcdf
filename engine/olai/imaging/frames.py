"""What the methods that move a page return."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, Transform, project, shift, warp
from olai.imaging.page_maps import PageMaps


@dataclass(frozen=True)
class View:
    """A grey page, dark on white, and the transform that took the uploaded page to it."""

    grey: Pixels
    forward: Transform = field(default_factory=lambda: np.eye(3))
    maps: PageMaps | None = None
    """Of the uploaded page, if the page network has seen it."""
    faded: Pixels | None = None
    """`grey` with all but the writing faded, for the threshold. Fading harms some strokes, so reading goes without."""

    def resized(self, scale: float) -> "View":
        """Enlarge by cubic interpolation, or shrink by averaging, which drops no thin stroke."""
        height, width = self.grey.shape[:2]
        if scale <= 0.5 and min(height, width) > 1:
            # Halving a picture of even sides is many times faster than any other averaging.
            half = cv2.resize(
                self.grey[: height & ~1, : width & ~1], None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA
            )
            return View(np.asarray(half, np.uint8), np.diag([0.5, 0.5, 1]) @ self.forward).resized(2 * scale)
        size = max(round(width * scale), 1), max(round(height * scale), 1)
        if size == (width, height):
            return self
        grey = cv2.resize(self.grey, size, interpolation=cv2.INTER_CUBIC if scale > 1 else cv2.INTER_LINEAR)
        return View(np.asarray(grey, np.uint8), np.diag([size[0] / width, size[1] / height, 1]) @ self.forward)

    def cropped(self, box: Box) -> "View":
        box = box.within(self.grey.shape)
        return View(self.grey[box.window], shift(-box.x, -box.y) @ self.forward)

    def warped(self, forward: Transform, size: tuple[int, int]) -> "View":
        return View(warp(self.grey, forward, size, fill=0), forward @ self.forward)


def straightening(ink: Mask, angle: float, slant: float) -> tuple[Transform, tuple[int, int]]:
    """The transform that undoes a turn and a slant, and the size of a canvas that then holds all the ink."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    forward = np.array([[1, np.tan(np.radians(slant)), 0], [0, 1, 0], [0, 0, 1]]) @ np.array(
        [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]
    )
    x, y, width, height = cv2.boundingRect(ink.view(np.uint8))
    corners = project(forward, np.array([[0.0, 0], [1, 0], [0, 1], [1, 1]]) * (width, height) + np.array([x, y]))
    low, high = np.floor(corners.min(0)) - 1, np.ceil(corners.max(0)) + 1
    forward[:2, 2] = -low
    return forward, (int(high[0] - low[0]), int(high[1] - low[1]))


def quarter_turn(box: Box, rotation: int) -> Transform:
    """From a picture to a box of it, cut out and turned clockwise by 90 or 270 degrees."""
    turn = [[0, -1, box.bottom], [1, 0, -box.x]] if rotation == 90 else [[0, 1, -box.y], [-1, 0, box.right]]
    return np.array([*turn, [0, 0, 1]], np.float64)


def heading(to_source: Transform, shape: tuple[int, ...]) -> float:
    """The angle on the uploaded page of the middle row of a working frame of this shape."""
    (left, top), (right, bottom) = project(to_source, np.array([[0, 0.5], [1, 0.5]]) * shape[1::-1])
    return float(np.degrees(np.arctan2(top - bottom, right - left)))


def warp_ink(ink: Mask, forward: Transform, size: tuple[int, int]) -> Mask:
    return warp(ink.view(np.uint8) * np.uint8(255), forward, size, fill=0) > 120
