"""The skew of a word, after Karunanayaka, Marasinghe and Kodikara.

Their pseudocode stores the height of the picture for each strip; the row at which ink was found is meant, and used.
The deskew stage then turns the picture by inverse mapping, as they do.
"""

import numpy as np

from olai.geometry import Mask
from olai.imaging.orientation import Pose

STRIP_WIDTH = 10
"""In pixels whatever the size of the writing, as published."""


def deskew(ink: Mask) -> Pose:
    """For one word: the least-squares line through the lowest ink of each 10-pixel strip."""
    starts = np.arange(0, ink.shape[1], STRIP_WIDTH)
    strips = np.logical_or.reduceat(ink, starts, axis=1)
    inked = strips.any(axis=0)
    if np.count_nonzero(inked) < 2:
        return Pose()
    above_bottom = strips[::-1].argmax(axis=0)
    slope = np.polyfit(starts[inked], above_bottom[inked], 1)[0]
    return Pose(float(np.degrees(np.arctan(slope))))
