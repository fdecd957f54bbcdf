"""The threshold of Karunanayaka, Marasinghe and Kodikara for Sinhala words: the mean of three.

The paper only cites its NIR and QIR thresholds, and does not say what makes a column profile abnormal. Olai reads
them so:

- The ink and paper peaks are the highest bins on either side of Otsu's threshold.
- Going inward from a peak, its class ends at the distance u at which the pixels within u most outnumber those in the
  next u levels. The threshold lies midway between the two ends. NIR takes this ratio on the histogram itself, QIR on
  a parabola fitted to the histogram between the peaks.
- A profile is abnormal if no column within the writing is empty, or if one is nearly all ink: paper has then been
  taken for ink. If no lower threshold of the three mends that, the mean stands.
"""

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Pixels
from olai.imaging import otsu

FULL_COLUMN = 0.95


def binarize(grey: Pixels) -> Mask:
    """The mean of the NIR, QIR and mid-peak thresholds, lowered while the column profile is abnormal."""
    levels = thresholds(otsu.histogram(grey))
    mean = sum(levels) / len(levels)
    for level in [mean, *sorted((level for level in levels if level < mean), reverse=True)]:
        ink = grey <= level
        if _has_normal_profile(ink):
            return ink
    return grey <= mean


def thresholds(counts: NDArray[np.float64]) -> tuple[float, float, float]:
    """NIR, QIR and mid-peak, from a histogram."""
    split = otsu.threshold(counts) + 1
    if not split:
        return -1, -1, -1
    ink, paper = int(counts[:split].argmax()), split + int(counts[split:].argmax())
    middle, valley = (ink + paper) / 2, counts[ink : paper + 1]
    if len(valley) < 4:
        return middle, middle, middle
    parabola = np.polynomial.Polynomial.fit(np.arange(len(valley)), valley, 2)(np.arange(len(valley))).clip(0)
    native, quadratic = (middle + (_reach(curve) - _reach(curve[::-1])) / 2 for curve in (valley, parabola))
    return native, quadratic, middle


def _reach(slope: NDArray[np.float64]) -> int:
    """How many levels belong to the peak at the start of `slope`."""
    sums, spans = np.cumsum(slope), np.arange(1, len(slope) // 2 + 1)
    near = sums[spans - 1]
    return int(spans[np.argmax(near / (sums[2 * spans - 1] - near + 1))])


def _has_normal_profile(ink: Mask) -> bool:
    profile = np.trim_zeros(np.count_nonzero(ink, axis=0))
    return bool(len(profile) and profile.min() == 0 and profile.max() < FULL_COLUMN * len(ink))
