"""How well a page's ink falls into rows, in every direction at once.

The spectrum of a projection profile is a slice through the page's spectrum, so one small Fourier transform holds
the profiles of all angles.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.imaging.runs import Runs

ANGLES = np.arange(-90, 90, 0.1)
WORD_CELL_IN_HEIGHTS = 0.25
PAGE_CELL_IN_HEIGHTS = 0.45
USUAL_SIDE_CELLS = 96
MAX_SIDE_CELLS = 400
MIN_PERIOD_IN_HEIGHTS = 0.7
"""Shorter waves are single strokes."""
MAX_PERIOD_IN_HEIGHTS = 8
"""Longer ones are the outline of the text."""


def row_sharpness(runs: Runs, height: float, blur: float) -> NDArray[np.float64]:
    """For each of `ANGLES`, the energy of the profile across rows that run at that angle.

    `blur`, in degrees, merges the peaks of lines that are not quite parallel.
    """
    power, cell = _spectrum(runs, height)
    shortest, longest = (period * height / cell for period in (MIN_PERIOD_IN_HEIGHTS, MAX_PERIOD_IN_HEIGHTS))
    top = power.shape[0] / max(shortest, 2.2)
    radii = np.arange(min(power.shape[0] / longest, top / 4), top, 0.8, dtype=np.float32)
    turn = np.radians(ANGLES[::4], dtype=np.float32)[:, None]
    slices = cv2.remap(power, radii * np.cos(turn), radii * np.sin(turn), cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
    waves = np.fft.rfft((slices * radii).sum(axis=1))
    return np.fft.irfft(waves * np.exp(-2 * (np.pi * blur / 180 * np.arange(len(waves))) ** 2), len(ANGLES))


def _spectrum(runs: Runs, height: float) -> tuple[NDArray[np.float32], float]:
    """The power of the ink's waves, by wave numbers across (rows) and down (columns), and the size of a cell."""
    longest = max(np.ptp(runs.xs), np.ptp(runs.ys), runs.lengths.max())
    usual = np.clip(longest / USUAL_SIDE_CELLS, WORD_CELL_IN_HEIGHTS * height, PAGE_CELL_IN_HEIGHTS * height)
    cell = round(max(usual, longest / MAX_SIDE_CELLS, 1))
    pieces = runs.cut(cell)
    rows, columns = ((middle - middle.min()) // cell for middle in pieces.middles)
    side = 2 * cv2.getOptimalDFTSize(int(0.65 * max(columns.max(), rows.max(), USUAL_SIDE_CELLS)) + 1)
    density = np.bincount(columns * side + rows, pieces.lengths, (columns.max() + 1) * side).astype(np.float32)
    waves = np.fft.fft(np.fft.rfft(density.reshape(-1, side)), side, axis=0)
    return np.asarray(waves.real**2 + waves.imag**2, np.float32), cell


def rule_angle(runs: Runs, height: float) -> float:
    """The turn, within 45 degrees, of a page whose rows and rules run both ways."""
    both_ways = row_sharpness(runs, height, blur=0).reshape(2, -1).sum(axis=0)
    return float((ANGLES[np.argmax(both_ways)] + 45) % 90 - 45)
