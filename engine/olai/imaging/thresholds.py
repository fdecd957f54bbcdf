"""Global thresholds from the papers: one grey level for a whole picture. Ink is what is no lighter."""

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Pixels

FULL_COLUMN_SHARE = 0.95


def otsu(grey: Pixels) -> Mask:
    """One threshold for the page, where the variance between ink and paper is greatest.

    Otsu, IEEE Transactions on Systems, Man, and Cybernetics 9, 1979.
    """
    return grey <= otsu_level(histogram(grey))


def histogram(grey: Pixels) -> NDArray[np.float64]:
    return np.asarray(cv2.calcHist([grey], [0], None, [256], [0, 256]), np.float64).ravel()


def otsu_level(counts: NDArray[np.float64]) -> int:
    """The lightest level of the dark class, or -1 if there is only one level.

    It maximises (M w - m)² / (w (1 - w)), where w is the share of pixels up to the level, m their first moment and M
    the mean of all.
    """
    below, moment = np.cumsum(counts), np.cumsum(counts * np.arange(len(counts)))
    above = below[-1] - below
    between = (moment[-1] * below - moment * below[-1]) ** 2 / np.maximum(below * above, 1)
    return int(between.argmax()) if between.any() else -1


def integral_ratio(grey: Pixels) -> Mask:
    """The mean of the NIR, QIR and mid-peak thresholds, lowered while the column profile is abnormal.

    After Karunanayaka, Marasinghe and Kodikara, for Sinhala words. The paper only cites its NIR and QIR thresholds, and
    does not say what makes a column profile abnormal. Olai reads them so:

    - The ink and paper peaks are the highest bins on either side of Otsu's threshold.
    - Going inward from a peak, its class ends at the distance u at which the pixels within u most outnumber those in
      the next u levels. The threshold lies midway between the two ends. NIR takes this ratio on the histogram itself,
      QIR on a parabola fitted to the histogram between the peaks.
    - A profile is abnormal if no column within the writing is empty, or if one is nearly all ink: paper has then been
      taken for ink. If no lower threshold of the three mends that, the mean stands.
    """
    levels = three_levels(histogram(grey))
    mean = sum(levels) / len(levels)
    for level in [mean, *sorted((level for level in levels if level < mean), reverse=True)]:
        ink = grey <= level
        if _has_normal_profile(ink):
            return ink
    return grey <= mean


def three_levels(counts: NDArray[np.float64]) -> tuple[float, float, float]:
    """NIR, QIR and mid-peak, from a histogram."""
    split = otsu_level(counts) + 1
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
    return bool(len(profile) and profile.min() == 0 and profile.max() < FULL_COLUMN_SHARE * len(ink))
