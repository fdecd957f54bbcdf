"""Synthetic photographs, as a press, a copier or a fax reproduces them."""

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from olai.geometry import Pixels
from olai.training.rng import Rng

Tones = NDArray[np.float32]
"""Height x width x 3, from black at 0 to white at 1."""


def photograph(width: int, height: int, rng: Rng) -> Pixels:
    """In RGB: continuous tones, a halftone, a dithered copy, or only noise."""
    kind = rng.random()
    if kind < 0.33:
        return (255 * _scene(width, height, rng)).astype(np.uint8)
    # The dots are finer than the scan's pixels, and so leave moiré in it.
    fineness = rng.between(1, 3)
    tones = cv2.resize(_scene(width, height, rng)[..., 1], None, fx=fineness, fy=fineness)
    if kind < 0.76:
        light = tones > _screen(tones.shape, fineness * rng.between(1.4, 6), rng)
    elif kind < 0.88:
        light = np.asarray(Image.fromarray((255 * tones).astype(np.uint8)).convert("1"))
    else:
        tones = tones if rng.happens(0.5) else np.full_like(tones, rng.uniform(0.3, 0.7))
        light = tones > 0.5 + rng.between(0.1, 0.5) * rng.mottle(tones.shape, rng.between(1, 4))
    smoothing = rng.choice((cv2.INTER_AREA, cv2.INTER_LINEAR))
    dots = cv2.GaussianBlur(light * np.uint8(255), (0, 0), rng.between(0.2, 1))
    grey = cv2.resize(dots, (width, height), interpolation=smoothing)
    return np.asarray(cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB), np.uint8)


def _scene(width: int, height: int, rng: Rng) -> Tones:
    """Shapes that hide each other have the statistics of real scenes: the dead leaves model (Lee et al., 2001)."""
    saturation = rng.choice((0, 0.05, 0.15))
    scene = np.full((height, width, 3), rng.uniform(0.25, 0.9), np.float32)
    for radius in sorted((rng.between(2, 90) for _ in range(rng.choice((0, 0, 10, 60, 200)))), reverse=True):
        colour = (rng.uniform(0.05, 0.95) + rng.arrays.normal(0, saturation, 3)).tolist()
        centre = rng.randrange(width), rng.randrange(height)
        axes = round(radius), round(radius * rng.between(0.1, 1))
        corners = cv2.ellipse2Poly(centre, axes, rng.randrange(180), 0, 360, rng.choice((20, 20, 90)))
        cv2.fillConvexPoly(scene, np.asarray(corners), colour)
    roughness = rng.uniform(0.4, 1.2)
    texture = sum(rng.mottle((height, width), grain) * (grain / 120) ** roughness for grain in (3, 9, 30, 120))
    blurred = cv2.GaussianBlur(scene, (0, 0), rng.between(0.4, 3))
    return np.asarray(blurred + rng.uniform(0.06, 0.25) * np.asarray(texture)[..., None], np.float32).clip(0, 1)


def _screen(shape: tuple[int, ...], period: float, rng: Rng) -> Tones:
    """The threshold of each pixel in a screen of round dots."""
    ys, xs = np.indices(shape, np.float32) * np.float32(2 * np.pi / period)
    angle = np.radians(rng.choice((0, 45, 45, rng.uniform(0, 90))))
    cos, sin = np.float32(np.cos(angle)), np.float32(np.sin(angle))
    return np.asarray(0.5 + (np.cos(cos * xs + sin * ys) + np.cos(cos * ys - sin * xs)) / 4, np.float32)
