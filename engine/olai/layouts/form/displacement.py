"""What a homography leaves over on paper that is curled or was folded: a smooth field of small offsets."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from olai.geometry import Box, Pixels
from olai.layouts.form.keypoints import Points

CURL, CREASE = (0.3, 3.0), (0.07, 0.6)
"""How far each reaches, as a share of the page's side, and its usual size, in pixels of the survey."""
NOISE = 0.3
STRAY = 1.2
"""An anchor further than this from where the others would put it was found in the wrong place."""
MESH = 32
"""Pixels of the working frame between the nodes at which the offsets are computed."""


@dataclass(frozen=True)
class Displacement:
    offsets: Points
    """Height x width x 2: from each pixel of the blank to where the aligned scan shows it."""

    @classmethod
    def through(cls, points: Points, offsets: Points, shape: tuple[int, ...], scale: float) -> Self:
        """Gaussian-process regression over anchors of the survey, for a frame of `shape` and `scale` times its size."""
        side = np.sqrt(shape[0] * shape[1]) / scale
        covariance = _covariance(points, points, side) + NOISE**2 * np.eye(len(points))
        kept = np.arange(len(points))
        while True:
            inverse = np.linalg.inv(covariance[np.ix_(kept, kept)])
            weights = inverse @ offsets[kept]
            # Each anchor's error when it is left out, in closed form.
            errors = np.hypot(*weights.T) / np.diag(inverse)
            if errors.max(initial=0) < STRAY or len(kept) < len(points) / 2:
                break
            kept = kept[errors < max(STRAY, 0.6 * errors.max())]
        xs, ys = ((np.arange(count := length // MESH + 1) + 0.5) * length / count / scale for length in shape[1::-1])
        nodes = np.dstack(np.meshgrid(xs, ys)).astype(np.float32)
        mesh = scale * (_covariance(nodes.reshape(-1, 2), points[kept], side) @ weights).reshape(nodes.shape)
        return cls(np.asarray(cv2.resize(mesh.astype(np.float32), shape[1::-1]), np.float32))

    def box(self, box: Box) -> Box:
        x, y = self.offsets[box.y + box.height // 2, box.x + box.width // 2].tolist()
        return box._replace(x=max(box.x + round(x), 0), y=max(box.y + round(y), 0))

    def picture(self, blank: Pixels) -> Pixels:
        """A picture in the blank's frame, bent as the scan is."""
        return _shifted(blank, np.negative(self.offsets))

    def flattened(self, scan: Pixels) -> Pixels:
        return _shifted(scan, self.offsets)


def _shifted(picture: Pixels, sources: Points) -> Pixels:
    return np.asarray(cv2.remap(picture, sources, None, cv2.INTER_LINEAR | cv2.WARP_RELATIVE_MAP), np.uint8)


def _covariance(these: Points, those: Points, side: float) -> Points:
    squares = (np.square(these[:, :1] - those[:, 0]) + np.square(these[:, 1:] - those[:, 1])) / np.float32(side**2)
    curl, crease = (size**2 * np.exp(np.maximum(squares / (-2 * reach**2), -30)) for reach, size in (CURL, CREASE))
    return np.asarray(curl + crease, np.float32)
