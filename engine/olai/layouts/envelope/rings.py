"""Finds the rings of postmarks, which are worn, crossed by writing and, in a photograph, a little oval."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import ArrayLike

from olai.geometry import Box, Mask, Pixels, Transform, project
from olai.imaging.components import Floats
from olai.imaging.outlines import Points

RADIUS_IN_SIDES = (1 / 28, 1 / 8)
"""Of the envelope's longer side."""
OUTER_IN_RADII = (1.3, 2.2)
"""Where a second ring may lie around the one that was found."""
CANDIDATES = 5
BALLOT = 6
"""The side, in pixels of the survey, of the squares in which votes for a centre are counted."""
ASLANT = 0.12
"""The sine of the least tilt of an edge that votes. Rules and baselines would outvote any ring."""
RADIAL = 0.96
"""The cosine of the greatest angle between the normal of a ring's outer edge and the way to its centre."""
TOLERANCES = (0.05, 0.035, 0.025, 0.025)
"""How far an edge may lie from the ring, in radii, in each round of fitting."""
SECTORS, INKED = 72, 0.55
"""A ring shows in at least this share of so many sectors. Writing alone seldom fills 0.45."""


@dataclass(frozen=True, eq=False)
class Ring:
    frame: Transform
    """Takes the unit circle to the ring's outer edge."""

    @property
    def box(self) -> Box:
        centre, reach = self.frame[:2, 2], np.hypot(*self.frame[:2, :2].T)
        return Box(*np.rint([*(centre - reach), *(2 * reach)]).astype(int).tolist())

    def moved(self, transform: Transform) -> Self:
        return type(self)(transform @ self.frame)

    def offsets(self, xs: ArrayLike, ys: ArrayLike) -> Points:
        """From its centre, in radii."""
        return np.asarray(project(np.linalg.inv(self.frame).astype(float), np.c_[xs, ys]) @ (1, 1j))

    def distances(self, xs: ArrayLike, ys: ArrayLike) -> Floats:
        return np.asarray(np.abs(self.offsets(xs, ys)), np.float64)


def find_rings(depth: Pixels, faintest: int) -> list[Ring]:
    """The outer ring of each postmark. `faintest` is the depth of the faintest ink."""
    least, most = np.multiply(RADIUS_IN_SIDES, max(depth.shape))
    if min(depth.shape) < 2 * least or least < 2 * BALLOT:
        return []
    points, normals = _edges(depth, faintest)
    found: list[Ring] = []
    for x, y in _centres(points, normals, np.arange(least, most, BALLOT), depth.shape):
        if any(other.distances(x, y) < 1 for other in found):
            continue
        if ring := _fitted(Ring(np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])), (least, most), points, normals):
            ring = _fitted(ring, OUTER_IN_RADII, points, normals) or ring
            found.append(_fitted(ring, (1, 1), points, normals) or ring)  # Closer, now that its centre is known.
    return found


def _edges(depth: Pixels, faintest: int) -> tuple[Points, Points]:
    """Points on the edges of all ink, however faint, and the unit normal at each, which points into the ink."""
    half = cv2.resize(np.minimum(depth, min(3 * faintest, 255)), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    across, down = cv2.spatialGradient(half)
    ys, xs = np.nonzero(cv2.Canny(across, down, 2 * faintest, 2 * faintest))
    return 2 * (xs + 1j * ys) + (1 + 1j), np.sign(across[ys, xs] + 1j * down[ys, xs])


def _centres(points: Points, normals: Points, radii: Floats, shape: tuple[int, ...]) -> Floats:
    """Where most normals meet: a Hough transform. N x 2, likeliest first."""
    aslant = np.minimum(np.abs(normals.real), np.abs(normals.imag)) > ASLANT
    votes = (points[aslant, None] + normals[aslant, None] * np.concatenate((radii, -radii))) / BALLOT
    height, width = (side // BALLOT for side in shape)
    votes = votes[(votes.real >= 0) & (votes.real < width) & (votes.imag >= 0) & (votes.imag < height)]
    counts = np.bincount(votes.imag.astype(int) * width + votes.real.astype(int), minlength=height * width)
    tally = counts.reshape(height, width).astype(np.float32)
    lead = cv2.GaussianBlur(tally, (0, 0), 1) - cv2.GaussianBlur(tally, (0, 0), 3)
    ys, xs = np.nonzero(lead == cv2.dilate(lead, np.ones((9, 9))))
    return np.asarray((np.column_stack((xs, ys))[np.argsort(-lead[ys, xs])[:CANDIDATES]] + 0.5) * BALLOT)


def _fitted(about: Ring, span: tuple[float, float], points: Points, normals: Points) -> Ring | None:
    """The best ring that lies around nearly the same centre, within a span of this one's radii."""
    offsets = about.offsets(points.real, points.imag)
    facing = (np.sign(complex(*about.frame[:2, 2]) - points) / normals).real > RADIAL
    radii, angles = np.abs(offsets[facing]), np.angle(offsets[facing])
    sectors = (angles * SECTORS / (2 * np.pi) % SECTORS).astype(int)
    # A small shift adds one wave to the radius over a turn, and a small squeeze adds two.
    waves = np.column_stack([np.ones_like(angles), *(wave(n * angles) for n in (1, 2) for wave in (np.cos, np.sin))])

    def inked(chosen: Mask) -> float:
        return np.count_nonzero(np.bincount(sectors[chosen])) / SECTORS

    near = max((np.abs(radii / radius - 1) < TOLERANCES[0] for radius in np.geomspace(*span, 32)[::-1]), key=inked)
    for tolerance in TOLERANCES:
        radius, x, y, wide, oblique = terms = np.linalg.lstsq(waves[near], radii[near])[0]
        near = np.abs(radii - waves @ terms) < tolerance * radius
    if inked(near) < INKED:
        return None
    return Ring(about.frame @ [[radius + wide, oblique, x], [oblique, radius - wide, y], [0, 0, 1]])
