"""What people put in boxes, as points along the pen's path. The points lie around the origin, within about a half."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from olai.imaging.thinning import guo_hall

Points = NDArray[np.float64]

SETS = {"latin/mnist": 16_000, "latin/letters": 6_000, "gu/goel_digits": 2_500, "gu/mistry_digits": 2_500}
"""With the most rows that are taken from each."""
STYLES = {
    "0": ["52 21 04 17 49 78 84 61 31", "61 21 05 28 68 84 60"],
    "1": ["40 49", "23 50|50 59", "14 60|60 59", "22 40|40 49|29 69"],
    "2": [
        "12 30 61 54 09|09 48 89",
        "12 40 62 47 19 07 26 58 89",
        "11 60|60 19|19 88",
        "21 50 64 48 19 17 45 84",
        "22 40 62 56 29 07 25 57 79",
        "12 40 52 37 19|19 47 78",
    ],
    "3": ["11 40 62 34|34 75 68 39 18", "10 70|70 34|34 75 68 39 08"],
    "4": [
        "50 06|06 86|50 59",
        "20 05|05 85|62 59",
        "10 14 35 64|60 69",
        "60 05|05 65|60 69",
        "40 06|06 85|54 49",
        "60 32 05|05 35 74|60 59",
        "20 15 37 55|60 56 69",
    ],
    "5": [
        "70 20|20 14|14 43 76 58 29 08",
        "80 30 12 34 66 48 08",
        "20 24|24 63 66 39|21 80",
        "30 24|24 54 57 29 18|30 90",
    ],
    "6": ["60 22 06 29 68 65 35 17", "50 14 18 49 76 44 26 28"],
    "7": ["00 80|80 39", "00 70|70 39|15 85", "02 10|10 70|70 49", "11 31 70|70 49|25 74", "02 00|00 70|70 49|25 85"],
    "8": ["61 30 12 45 67 49 17 44 71", "40 12 44 72 40|44 17 49 77 44"],
    "9": [
        "61 30 03 24 62|61 59",
        "61 30 03 24 62|61 66 49 18",
        "61 30 12 34 62|61 67 39 17 75",
        "71 30 12 34 71|71 29",
        "61 30 13 34 62|61 66 49 19 37 85",
    ],
}
"""Digits as schools in Asia and Europe teach them, which the American sets lack. Each stroke is a curve through
points, and each point is its x and y from 0 to 9."""


def load(data: Path, rng: Generator) -> dict[str, list[list[Points]]]:
    """For each label, the skeletons of its training rows in each set."""
    found: dict[str, list[list[Points]]] = defaultdict(list)
    for name, most in SETS.items():
        rows = np.load(data / "glyphs" / f"{name}.npz")
        chosen = rng.permutation(np.flatnonzero(rows["split"] == "train"))[:most]
        inks, own = rows["images"][chosen] < 128, defaultdict(list)
        skeletons = guo_hall(inks.reshape(-1, inks.shape[2])).reshape(inks.shape)
        for label, skeleton in zip(rows["labels"][chosen].tolist(), skeletons, strict=True):
            if skeleton.sum() > 10:
                own[label].append(_centred(np.argwhere(skeleton)[:, ::-1].astype(float)))
        for label, shapes in own.items():
            found[label].append(shapes)
    return found


def _centred(points: Points) -> Points:
    low, high = points.min(axis=0), points.max(axis=0)
    return np.asarray((points - (low + high) / 2) / (high - low).max())


def curve(knots: Points) -> Points:
    """A Catmull-Rom spline through the knots."""
    padded, t = np.vstack((knots[:1], knots, knots[-1:])), np.linspace(0, 1, 40)[:, None, None]
    a, b, c, d = padded[:-3], padded[1:-2], padded[2:-1], padded[3:]
    along = 2 * b + (c - a) * t + (2 * a - 5 * b + 4 * c - d) * t**2 + (3 * b - a - 3 * c + d) * t**3
    return np.asarray(along.reshape(-1, 2) / 2)


def drawn(style: str, rng: Generator, shake: float = 0.4) -> Points:
    """Strokes that share a point still meet there."""
    places = {
        point: np.array([*map(int, point)]) + rng.normal(0, shake, 2) for point in style.replace("|", " ").split()
    }
    return _centred(
        np.vstack([curve(np.array([places[point] for point in part.split()])) for part in style.split("|")])
    )


def cross(rng: Generator, joined: float = 0.05) -> Points:
    # The pen may stay down between the strokes.
    join = rng.choice(["", "|99 90", "|09 00", "|99 79 09"], p=[1 - 3 * joined, joined, joined, joined])
    return drawn("00 44 99|90 54 09" + join, rng, rng.uniform(0.3, 1.1))


def dash(rng: Generator) -> Points:
    return drawn("05 45 95", rng)


def tick(rng: Generator) -> Points:
    return drawn(
        rng.choice(["05 29|29 54 90", "06 29 55 90", "09 54 90", "00 45 99"], p=[0.5, 0.3, 0.15, 0.05]), rng, 0.6
    )


def ring(rng: Generator) -> Points:
    return drawn("60 11 05 28 69 96 81 30", rng)


def scribble(rng: Generator) -> Points:
    turns = np.arange(count := int(rng.integers(7, 20)))
    across = (-1.0) ** turns * rng.uniform(0.25, 0.5, count)
    along = np.linspace(-0.45, 0.45, count) + rng.normal(0, rng.uniform(0.02, 0.2), count)
    return curve(np.column_stack((across, along))) @ turning(rng.uniform(0, np.pi))


def turning(angle: float) -> Points:
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
