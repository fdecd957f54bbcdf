"""Small patches of the blank, sought again near where they should be, to a fraction of a pixel."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.layouts.form.keypoints import Points

COUNT = 160
RADIUS = 12
"""Of a patch, in pixels of the survey: a few printed letters."""
REACH = 11
LEAST_SIMILARITY, TWIN = 0.6, 0.88
"""Correlations."""
WRITTEN_OVER = (2.5, 0.08)
"""Writing pulls a patch aside. It shows as so many times the usual shortfall in correlation, and so much more."""


@dataclass(frozen=True)
class Anchors:
    points: Points
    patches: list[Pixels]

    @classmethod
    def of(cls, depth: Pixels) -> Self:
        """Corners all over the page, since a bare rule could slide along itself."""
        spacing = np.sqrt(depth.size / COUNT) / 2
        corners = cv2.goodFeaturesToTrack(depth, 0, qualityLevel=0.003, minDistance=spacing, blockSize=7)
        points = np.zeros((0, 2), np.float32) if corners is None else np.asarray(corners, np.float32).reshape(-1, 2)
        points = points[:: 1 + len(points) // (2 * COUNT)]
        pairs = zip(_windows(depth, points, RADIUS), _windows(depth, points, RADIUS + REACH), strict=True)
        points = points[[_is_unique(patch, window) for patch, window in pairs]]
        return cls(points, _windows(depth, points, RADIUS))

    def find_in(self, depth: Pixels) -> tuple[Points, Points]:
        """Those that show near their place in a picture like the blank's, and how far off each lies."""
        found, windows = [], _windows(depth, self.points, RADIUS + REACH)
        for point, patch, window in zip(self.points, self.patches, windows, strict=True):
            similarity = cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED)
            _, best, _, (x, y) = cv2.minMaxLoc(similarity)
            if best > LEAST_SIMILARITY and 0 < x < 2 * REACH and 0 < y < 2 * REACH:
                across, down = similarity[y, x - 1 : x + 2].tolist(), similarity[y - 1 : y + 2, x].tolist()
                found.append((*point, x - REACH + _summit(*across), y - REACH + _summit(*down), 1 - best))
        table = np.array(found, np.float32).reshape(-1, 5)
        if found:
            table = table[table[:, 4] < WRITTEN_OVER[0] * np.median(table[:, 4]) + WRITTEN_OVER[1]]
        return table[:, :2] + np.float32(0.5), table[:, 2:4]


def _is_unique(patch: Pixels, window: Pixels) -> bool:
    """A stretch of a dotted line would be found a dot further on just as well."""
    similarity = cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED)
    similarity[REACH - 2 : REACH + 3, REACH - 2 : REACH + 3] = 0
    return bool(similarity.max() < TWIN)


def _windows(depth: Pixels, points: Points, radius: int) -> list[Pixels]:
    framed, side = np.pad(depth, radius), 2 * radius + 1
    return [framed[y : y + side, x : x + side] for x, y in points.astype(int).tolist()]


def _summit(before: float, middle: float, after: float) -> float:
    """Of the parabola through three values, from the middle one."""
    return (after - before) / (2 * max(2 * middle - before - after, 1e-6))
