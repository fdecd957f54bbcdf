"""What a quick pen does to a letter. Lengths are body heights, and `haste` runs from 0 to 1."""

from dataclasses import replace

import numpy as np

from olai.training.rng import Rng
from olai.training.strokes import Points, Strokes

SMALL_LOOP = 0.25
"""The radius up to which a loop may be dropped, and the letter still be known."""
LONGEST_LIGATURE = 1.3


def simplified(strokes: Strokes, haste: float, rng: Rng) -> Strokes:
    """With loops dropped, swollen or left open, corners rounded, and strokes that fail to meet."""
    points, kept = strokes.points, np.ones(len(strokes.points), bool)
    for one, other in strokes.loops[:5]:
        centre, radius = (points[one] + points[other]) / 2, max(abs(points[one] - points[other]) / 2, 0.04)
        if rng.happens(0.3 + 0.5 * haste):
            pull = rng.uniform(-0.8, 0.4 + 0.8 * haste) if radius < SMALL_LOOP else rng.gauss(0, 0.2)
            points = _pinched(points, complex(centre), 1.8 * radius, min(pull, 1))
        if rng.happens(0.3 * haste):
            gap = centre + radius * np.exp(1j * rng.uniform(0, 7))
            kept &= np.abs(points - gap) > min(radius, rng.uniform(0.06, 0.16))
    # One region of a letter grows at the cost of the rest.
    points = _pinched(points, complex(rng.choice(points)), rng.uniform(0.3, 0.6), rng.gauss(0, 0.15 + 0.2 * haste))
    if rng.happens(haste):
        points = _rounded(points, strokes, rng.uniform(0.04, 0.06 + 0.07 * haste))
    if rng.happens(0.4 * haste):
        kept &= (np.abs(points - rng.choice(points)) > rng.uniform(0.05, 0.12)) | (strokes.parts > 0)
    if kept.mean() < 0.7:
        return replace(strokes, points=points)
    numbers = kept.cumsum() - 1
    tips = tuple(int(numbers[tip]) for tip in strokes.tips if kept[tip])
    return Strokes(points[kept], strokes.parts[kept], strokes.advance, tips)


def ligature(before: Strokes, glyph: Strokes, rng: Rng) -> Strokes:
    """Join a glyph to the one before by a curve, from somewhere near that one's end to somewhere near its start."""
    old, new = before.points[::6], glyph.points[::6]
    start = old[(old * np.exp(1j * rng.gauss(0, 0.8))).real.argmax()]
    stop = new[(new * np.exp(1j * rng.gauss(0, 0.8))).real.argmin()]
    if abs(stop - start) > LONGEST_LIGATURE:
        return glyph
    along = np.linspace(0, 1, 50)
    sag = 1j * rng.gauss(0.3, 0.5) * along * (1 - along)
    return glyph.extended((start + (stop - start) * (along + sag)).astype(np.complex64), part=0)


def _pinched(points: Points, centre: complex, reach: float, pull: float) -> Points:
    """Draw what lies near `centre` towards it, or push it away if `pull` is negative."""
    offsets = points - centre
    return np.asarray(points - pull * offsets * np.exp(-np.square(np.abs(offsets) / reach)), np.complex64)


def _rounded(points: Points, strokes: Strokes, reach: float) -> Points:
    """Move each point to the mean of its stroke's points nearby, which also merges strokes that run side by side."""
    step = max(len(points) // 120, 1)
    distances = np.abs(points[:, None] - points[::step])
    weights = np.exp(np.square(distances) / np.float32(-2 * reach**2)) * (
        strokes.parts[:, None] == strokes.parts[::step]
    )
    return np.asarray((weights @ points[::step] + 1e-3 * points) / (weights.sum(axis=1) + 1e-3), np.complex64)
