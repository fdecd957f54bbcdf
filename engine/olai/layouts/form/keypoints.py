"""A first, rough homography, from corners that can be recognised at any size and angle."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Pixels, Transform

Points = NDArray[np.float32]

OF_BLANK = 700
SCAN_PYRAMID, BLANK_PYRAMID = (1.25, 4), (1.118, 7)
"""The step and the number of levels. The blank's lie between the scan's too, so that one always suits."""
REGIONS = 64
"""The blank's keypoints are taken in turn from about so many parts of it, so that a letterhead does not get all."""
DISTINCT = 0.85
"""A match must be this much nearer than the next best; the cells of a comb all look alike."""
TOLERANCE = 0.006
"""Of the blank's longer side."""
FEWEST_MATCHES = 8
PATCH = 31


@dataclass(frozen=True)
class Keypoints:
    points: Points
    descriptors: Pixels

    @classmethod
    def of(cls, grey: Pixels, count: int, pyramid: tuple[float, int] = SCAN_PYRAMID) -> Self:
        """Strongest first."""
        # A border lets print that reaches the picture's edge count too.
        framed = np.pad(grey, PATCH, constant_values=255)
        orb = cv2.ORB.create(count, *pyramid, edgeThreshold=PATCH, fastThreshold=25)
        found, descriptors = orb.detectAndCompute(framed, None)
        if not found:
            return cls(np.zeros((0, 2), np.float32), np.zeros((0, 0), np.uint8))
        order = np.argsort([-corner.response for corner in found], kind="stable")
        points = np.array([corner.pt for corner in found], np.float32) + np.float32(0.5 - PATCH)
        return cls(points[order], np.asarray(descriptors, np.uint8)[order])

    @classmethod
    def of_blank(cls, grey: Pixels) -> Self:
        every = cls.of(grey, 4 * OF_BLANK, BLANK_PYRAMID)
        regions = np.unique(every.points // np.sqrt(grey.size / REGIONS), axis=0, return_inverse=True)[1]
        turns = [np.count_nonzero(regions[:index] == region) for index, region in enumerate(regions)]
        chosen = np.argsort(turns, kind="stable")[:OF_BLANK]
        return cls(every.points[chosen], every.descriptors[chosen])

    def find_in(self, scan: "Keypoints") -> Transform | None:
        """From the scan to these keypoints' picture."""
        if min(len(self.points), len(scan.points)) < FEWEST_MATCHES:
            return None
        pairs = cv2.BFMatcher(cv2.NORM_HAMMING).knnMatch(self.descriptors, scan.descriptors, k=2)
        matches = [(best.queryIdx, best.trainIdx) for best, other in pairs if best.distance < DISTINCT * other.distance]
        if len(matches) < FEWEST_MATCHES:
            return None
        own, theirs = np.transpose(matches)
        return homography(scan.points[theirs], self.points[own], TOLERANCE * float(self.points.max()))


def homography(sources: Points, targets: Points, tolerance: float) -> Transform | None:
    """The one that most pairs agree on. OpenCV seeds its own sampling, so it is always the same."""
    if len(sources) < FEWEST_MATCHES:
        return None
    found, agreeing = cv2.findHomography(sources, targets, cv2.USAC_DEFAULT, tolerance, maxIters=3000)
    if found is None or agreeing.sum() < FEWEST_MATCHES or np.linalg.cond(found) > 1e12:
        return None
    return np.asarray(found, np.float64)
