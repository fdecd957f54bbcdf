"""How well a page's ink falls into rows, in every direction at once.

The spectrum of a projection profile is a slice through the page's spectrum, so one small Fourier transform holds
the profiles of all angles.
"""

import cv2
import numpy as np

from olai.imaging.blots import Floats, Integers

ANGLES = np.arange(-90, 90, 0.1)
CELLS_A_HEIGHT = 3.5
MOST_CELLS = 400
"""Along the page's longer side."""
PERIODS_IN_HEIGHTS = (0.7, 8)
"""Shorter waves are single strokes; longer ones are the outline of the text."""


def row_sharpness(xs: Integers, ys: Integers, height: float) -> Floats:
    """For each of `ANGLES`, the energy of the profile across rows that run at that angle."""
    xs, ys = xs - xs.min(), ys - ys.min()
    cell = round(max(height / CELLS_A_HEIGHT, max(xs.max(), ys.max()) / MOST_CELLS, 1))
    columns, rows = xs // cell, ys // cell
    side = 2 * cv2.getOptimalDFTSize(int(0.75 * max(columns.max(), rows.max(), 96)) + 1)
    density = np.bincount(rows * side + columns, minlength=side * side).reshape(side, side).astype(np.float32)
    power = np.square(np.abs(np.fft.rfft2(density.T))).astype(np.float32)

    shortest, longest = (period * height / cell for period in PERIODS_IN_HEIGHTS)
    top = side / max(shortest, 2.2)
    radii = np.arange(min(side / longest, top / 4), top, 0.7, dtype=np.float32)
    turn = np.radians(ANGLES, dtype=np.float32)[:, None]
    slices = cv2.remap(power, radii * np.cos(turn), radii * np.sin(turn), cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
    return np.asarray(slices @ radii, np.float64)


def blurred(sharpness: Floats, degrees: float) -> Floats:
    """Merge the peaks of lines that are not quite parallel."""
    sigma = degrees / (ANGLES[1] - ANGLES[0])
    waves = np.fft.rfft(sharpness) * np.exp(-2 * (np.pi * sigma * np.fft.rfftfreq(len(sharpness))) ** 2)
    return np.fft.irfft(waves, len(sharpness))


def rule_angle(xs: Integers, ys: Integers, height: float) -> float:
    """The turn, within 45 degrees, of a page whose rows and rules run both ways."""
    both_ways = row_sharpness(xs, ys, height).reshape(2, -1).sum(axis=0)
    return float((ANGLES[np.argmax(both_ways)] + 45) % 90 - 45)
