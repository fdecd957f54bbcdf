"""The three steps of image registration by which a scan is laid on its blank.

ORB keypoints give a rough homography at any size and angle. Anchors make it exact to a fraction of a pixel. What it
leaves over on curled or folded paper is a smooth displacement. All work on the survey, a small copy of the working
frame, and pixels are the survey's unless said otherwise.
"""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Pixels, Transform

Points = NDArray[np.float32]

LINE = 60
"""The height in the working frame of a field for one line, in pixels; writing then has about the usual size."""
SURVEY_SCALE = 0.5
"""The size at which scans are aligned, against the working frame."""

BLANK_KEYPOINTS = 700
SCAN_PYRAMID = (1.25, 4)
BLANK_PYRAMID = (1.118, 7)
"""The step and the number of levels. The blank's lie between the scan's too, so that one always suits."""
BLANK_REGIONS = 64
"""The blank's keypoints are taken in turn from about so many parts of it, so that a letterhead does not get all."""
MAX_DISTANCE_RATIO = 0.85
"""Lowe's ratio test: the cells of a comb all look alike."""
MAX_ERROR_IN_PAGE_SIDES = 0.006
MIN_MATCHES = 8
ORB_PATCH_PIXELS = 31

USUAL_ANCHORS = 160
ANCHOR_RADIUS_PIXELS = 12
"""A few printed letters."""
ANCHOR_REACH_PIXELS = 11
WINDOW_RADIUS_PIXELS = ANCHOR_RADIUS_PIXELS + ANCHOR_REACH_PIXELS
MIN_ANCHOR_CORRELATION = 0.6
MAX_TWIN_CORRELATION = 0.88
MAX_MISFIT_IN_MEDIANS = 2.5
MISFIT_MARGIN = 0.08
"""Writing pulls an anchor aside, and shows in its misfit, which is 1 less the correlation."""

CURL_REACH_IN_PAGE_SIDES = 0.3
CURL_PIXELS = 3.0
CREASE_REACH_IN_PAGE_SIDES = 0.07
CREASE_PIXELS = 0.6
NOISE_PIXELS = 0.3
MAX_ANCHOR_ERROR_PIXELS = 1.2
"""An anchor further than this from where the others would put it was found in the wrong place."""
MESH_STEP_PIXELS = 32
"""Of the working frame."""


@dataclass(frozen=True)
class Keypoints:
    points: Points
    descriptors: Pixels

    @classmethod
    def of(cls, grey: Pixels, count: int, pyramid: tuple[float, int] = SCAN_PYRAMID) -> Self:
        """Strongest first."""
        # A border lets print that reaches the picture's edge count too.
        framed = np.pad(grey, ORB_PATCH_PIXELS, constant_values=255)
        orb = cv2.ORB.create(count, *pyramid, edgeThreshold=ORB_PATCH_PIXELS, fastThreshold=25)
        found, descriptors = orb.detectAndCompute(framed, None)
        if not found:
            return cls(np.zeros((0, 2), np.float32), np.zeros((0, 0), np.uint8))
        order = np.argsort([-corner.response for corner in found], kind="stable")
        points = np.array([corner.pt for corner in found], np.float32) + np.float32(0.5 - ORB_PATCH_PIXELS)
        return cls(points[order], np.asarray(descriptors, np.uint8)[order])

    @classmethod
    def of_blank(cls, grey: Pixels) -> Self:
        every = cls.of(grey, 4 * BLANK_KEYPOINTS, BLANK_PYRAMID)
        regions = np.unique(every.points // np.sqrt(grey.size / BLANK_REGIONS), axis=0, return_inverse=True)[1]
        turns = [np.count_nonzero(regions[:index] == region) for index, region in enumerate(regions)]
        chosen = np.argsort(turns, kind="stable")[:BLANK_KEYPOINTS]
        return cls(every.points[chosen], every.descriptors[chosen])

    def find_in(self, scan: "Keypoints") -> Transform | None:
        """From the scan to these keypoints' picture."""
        if min(len(self.points), len(scan.points)) < MIN_MATCHES:
            return None
        pairs = cv2.BFMatcher(cv2.NORM_HAMMING).knnMatch(self.descriptors, scan.descriptors, k=2)
        matches = [(a.queryIdx, a.trainIdx) for a, b in pairs if a.distance < MAX_DISTANCE_RATIO * b.distance]
        if len(matches) < MIN_MATCHES:
            return None
        own, theirs = np.transpose(matches)
        return homography(scan.points[theirs], self.points[own], MAX_ERROR_IN_PAGE_SIDES * float(self.points.max()))


def homography(sources: Points, targets: Points, tolerance: float) -> Transform | None:
    """The one that most pairs agree on. OpenCV seeds its own sampling, so it is always the same."""
    if len(sources) < MIN_MATCHES:
        return None
    found, agreeing = cv2.findHomography(sources, targets, cv2.USAC_DEFAULT, tolerance, maxIters=3000)
    if found is None or agreeing.sum() < MIN_MATCHES or np.linalg.cond(found) > 1e12:
        return None
    return np.asarray(found, np.float64)


@dataclass(frozen=True)
class Anchors:
    """Small patches of the blank, sought again near where they should be."""

    points: Points
    patches: list[Pixels]

    @classmethod
    def of(cls, depth: Pixels) -> Self:
        """Corners all over the page, since a bare rule could slide along itself."""
        spacing = np.sqrt(depth.size / USUAL_ANCHORS) / 2
        corners = cv2.goodFeaturesToTrack(depth, 0, qualityLevel=0.003, minDistance=spacing, blockSize=7)
        points = np.zeros((0, 2), np.float32) if corners is None else np.asarray(corners, np.float32).reshape(-1, 2)
        points = points[:: 1 + len(points) // (2 * USUAL_ANCHORS)]
        patches, windows = (_windows(depth, points, radius) for radius in (ANCHOR_RADIUS_PIXELS, WINDOW_RADIUS_PIXELS))
        points = points[[*map(_is_unique, patches, windows)]]
        return cls(points, _windows(depth, points, ANCHOR_RADIUS_PIXELS))

    def find_in(self, depth: Pixels) -> tuple[Points, Points]:
        """Those that show near their place in a picture like the blank's, and how far off each lies."""
        found, windows = [], _windows(depth, self.points, WINDOW_RADIUS_PIXELS)
        for point, patch, window in zip(self.points, self.patches, windows, strict=True):
            similarity = cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED)
            _, best, _, (x, y) = cv2.minMaxLoc(similarity)
            if best > MIN_ANCHOR_CORRELATION and 0 < x < 2 * ANCHOR_REACH_PIXELS and 0 < y < 2 * ANCHOR_REACH_PIXELS:
                across, down = similarity[y, x - 1 : x + 2].tolist(), similarity[y - 1 : y + 2, x].tolist()
                offset = np.subtract((x + _subpixel_peak(*across), y + _subpixel_peak(*down)), ANCHOR_REACH_PIXELS)
                found.append((*point, *offset, 1 - best))
        table = np.array(found, np.float32).reshape(-1, 5)
        if found:
            table = table[table[:, 4] < MAX_MISFIT_IN_MEDIANS * np.median(table[:, 4]) + MISFIT_MARGIN]
        return table[:, :2] + np.float32(0.5), table[:, 2:4]


def _is_unique(patch: Pixels, window: Pixels) -> bool:
    """A stretch of a dotted line would be found a dot further on just as well."""
    similarity = cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED)
    similarity[ANCHOR_REACH_PIXELS - 2 : ANCHOR_REACH_PIXELS + 3, ANCHOR_REACH_PIXELS - 2 : ANCHOR_REACH_PIXELS + 3] = 0
    return bool(similarity.max() < MAX_TWIN_CORRELATION)


def _windows(depth: Pixels, points: Points, radius: int) -> list[Pixels]:
    framed, side = np.pad(depth, radius), 2 * radius + 1
    return [framed[y : y + side, x : x + side] for x, y in points.astype(int).tolist()]


def _subpixel_peak(before: float, middle: float, after: float) -> float:
    """Of the parabola through three values, from the middle one."""
    return (after - before) / (2 * max(2 * middle - before - after, 1e-6))


@dataclass(frozen=True)
class Displacement:
    offsets: Points
    """Height x width x 2: from each pixel of the blank to where the aligned scan shows it."""

    @classmethod
    def through(cls, points: Points, offsets: Points, shape: tuple[int, ...], scale: float) -> Self:
        """Gaussian-process regression over anchors of the survey, for a frame of `shape` and `scale` times its size."""
        side = np.sqrt(shape[0] * shape[1]) / scale
        covariance = _covariance(points, points, side) + NOISE_PIXELS**2 * np.eye(len(points))
        kept = np.arange(len(points))
        while True:
            inverse = np.linalg.inv(covariance[np.ix_(kept, kept)])
            weights = inverse @ offsets[kept]
            # Each anchor's error when it is left out, in closed form.
            errors = np.hypot(*weights.T) / np.diag(inverse)
            if errors.max(initial=0) < MAX_ANCHOR_ERROR_PIXELS or len(kept) < len(points) / 2:
                break
            kept = kept[errors < max(MAX_ANCHOR_ERROR_PIXELS, 0.6 * errors.max())]
        counts = ((length, length // MESH_STEP_PIXELS + 1) for length in shape[1::-1])
        xs, ys = ((np.arange(count) + 0.5) * length / count / scale for length, count in counts)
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
    kernels = (CURL_REACH_IN_PAGE_SIDES, CURL_PIXELS), (CREASE_REACH_IN_PAGE_SIDES, CREASE_PIXELS)
    curl, crease = (size**2 * np.exp(np.maximum(squares / (-2 * reach**2), -30)) for reach, size in kernels)
    return np.asarray(curl + crease, np.float32)
