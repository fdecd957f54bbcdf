"""Array types and the one coordinate convention.

x runs right and y down. Pixel (x, y) covers the square from (x, y) to (x + 1, y + 1), so a transform maps pixel
corners, not centres. Angles are degrees counter-clockwise, as a viewer sees them.
"""

from dataclasses import dataclass
from operator import add
from typing import NamedTuple, Self

import cv2
import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]
"""Height x width (grey) or height x width x 3 (RGB); 255 is white."""

Mask = NDArray[np.bool_]
"""Height x width; True is ink."""

Transform = NDArray[np.float64]
"""A 3 x 3 homography on column vectors (x, y, 1)."""


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    @property
    def window(self) -> tuple[slice, slice]:
        """The index that cuts this box out of an array."""
        return slice(self.y, self.bottom), slice(self.x, self.right)

    @property
    def corners(self) -> NDArray[np.float64]:
        """4 x 2, clockwise from the top left."""
        return np.array(
            [[self.x, self.y], [self.right, self.y], [self.right, self.bottom], [self.x, self.bottom]], float
        )

    def holds(self, xs: NDArray[np.float64], ys: NDArray[np.float64]) -> Mask:
        return (self.x <= xs) & (xs < self.right) & (self.y <= ys) & (ys < self.bottom)

    def widened(self, across: float, down: float) -> "Box":
        """With so much more on each side."""
        x, y = round(across), round(down)
        return Box(self.x - x, self.y - y, self.width + 2 * x, self.height + 2 * y)

    def within(self, shape: tuple[int, ...]) -> "Box":
        """The part that lies on an array of this shape, which may be empty."""
        x, y = max(self.x, 0), max(self.y, 0)
        return Box(x, y, max(min(self.right, shape[1]) - x, 0), max(min(self.bottom, shape[0]) - y, 0))

    def moved(self, transform: Transform) -> "Box":
        """The box around this one's corners once they are mapped."""
        corners = np.rint(project(transform, self.corners)).astype(int)
        return Box(*corners.min(axis=0).tolist(), *np.ptp(corners, axis=0).tolist())

    @classmethod
    def around(cls, boxes: "list[Box]") -> Self:
        xs, ys, widths, heights = zip(*boxes, strict=True)
        x, y = min(xs), min(ys)
        return cls(x, y, max(map(add, xs, widths)) - x, max(map(add, ys, heights)) - y)


@dataclass(frozen=True)
class Patch:
    """Some of a page's ink, and none of its neighbours', with the place of its top left corner."""

    x: int
    y: int
    mask: Mask

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.mask.shape[1], self.mask.shape[0])

    def trimmed(self) -> "Patch":
        tight = Box(*cv2.boundingRect(self.mask.view(np.uint8)))
        return Patch(self.x + tight.x, self.y + tight.y, self.mask[tight.window])


def warp(image: Pixels, forward: Transform, size: tuple[int, int], *, fill: int) -> Pixels:
    """Resample `image` onto a canvas of `size` (width, height); `forward` maps old points to new."""
    # OpenCV puts whole numbers at pixel centres.
    to_corners = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
    matrix = np.linalg.inv(to_corners) @ forward @ to_corners
    if np.allclose(matrix[2], (0, 0, 1), rtol=0, atol=1e-12):
        return np.asarray(cv2.warpAffine(image, matrix[:2], size, borderValue=(fill,) * 3), np.uint8)
    return np.asarray(cv2.warpPerspective(image, matrix, size, borderValue=(fill,) * 3), np.uint8)


def shift(x: float, y: float) -> Transform:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], np.float64)


def inverse(transform: Transform) -> Transform:
    return np.asarray(np.linalg.inv(transform), np.float64)


def project(transform: Transform, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Map N x 2 points."""
    mapped = transform[:, :2] @ points.T + transform[:, 2:]
    return np.asarray((mapped[:2] / mapped[2]).T)
