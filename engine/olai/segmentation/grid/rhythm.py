"""Finds rows from the writing alone, for sheets whose rules have faded away."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from olai.imaging.components import Floats
from olai.segmentation.grid.bend import blurred, peaks

CLOSEST_IN_HEIGHTS = 1.2
REGULAR = 0.17
"""The share of the ink that must swing with the pitch."""
FAINTEST_ROW = 0.06


@dataclass(frozen=True)
class Rhythm:
    pitch: float
    gutters: list[float]
    """The levels between the written rows, and just outside them."""


def find_rhythm(profile: Floats, height: float) -> Rhythm | None:
    """From the amount of writing at each level; None unless it comes in evenly spaced rows."""
    pitch = _pitch(profile, height)
    if pitch is None:
        return None
    smooth = blurred(profile, pitch / 5)
    rows = peaks(smooth, 0.55 * pitch, FAINTEST_ROW * np.quantile(smooth[smooth > 0], 0.9))
    if len(rows) < 2:
        return None
    gutters = [rows[0] - pitch / 2]
    for above, below in pairwise(rows):
        if below - above < 1.6 * pitch:
            gutters.append(_gutter(profile, above, below))
        else:
            gutters += [above + pitch / 2, below - pitch / 2]
    return Rhythm(pitch, [*gutters, rows[-1] + pitch / 2])


def _pitch(profile: Floats, height: float) -> float | None:
    written = np.flatnonzero(profile > 0.02 * profile.max())
    if not len(written):
        return None
    stretch = profile[written[0] : written[-1] + 1]
    size = 16 * len(stretch)
    power = np.abs(np.fft.rfft(stretch - stretch.mean(), size)) ** 2 / stretch.sum() ** 2
    pitches = size / np.arange(len(power)).clip(1)
    # Summed over nearby pitches, since perspective and hand ruling make the pitch drift.
    sums, bins = np.cumsum(power), np.arange(len(power))
    near = (sums[np.minimum(bins * 1.06 + 8, bins[-1]).astype(int)] - sums[(bins * 0.94 - 8).clip(0).astype(int)]) / 16
    tops = [top for top in peaks(power, 8, 0) if CLOSEST_IN_HEIGHTS * height <= pitches[top] <= len(stretch) / 1.15]
    return float(pitches[tops][near[tops].argmax()]) if tops and near[tops].max() >= REGULAR**2 else None


def _gutter(profile: Floats, above: int, below: int) -> float:
    """The middle of the emptiest stretch between two rows."""
    between = blurred(profile[above : below + 1], 2)
    middle = slice(len(between) // 5, len(between) - len(between) // 5)
    low = between[middle] <= between[middle].min() + 0.05 * np.ptp(between)
    return above + middle.start + float(np.median(np.flatnonzero(low)))
