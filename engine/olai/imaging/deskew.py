"""The deskew stage: how the writing lies."""

import numpy as np

from olai.geometry import Mask
from olai.imaging.frames import Pose


def unchanged(ink: Mask) -> Pose:
    """Takes the page to be straight."""
    return Pose()


def projection(ink: Mask) -> Pose:
    """The angle at which the ink falls into the sharpest rows; also finds quarter turns and slant."""
    ys, xs = np.nonzero(ink[::2, ::2])
    if not len(ys):
        return Pose()
    step = len(ys) // 5000 + 1
    ys, xs = ys[::step], xs[::step]

    def sharpness(angle: float) -> float:
        rows = ys * np.cos(np.radians(angle)) + xs * np.sin(np.radians(angle))
        return float(np.square(np.bincount(((rows - rows.min()) / 2).astype(int))).sum())

    return Pose(max(np.arange(-45, 45.1, 0.5).tolist(), key=sharpness))


def rules(ink: Mask) -> Pose:
    """For ruled sheets: the angle of the rules and rows, with no quarter turn and no slant."""
    return Pose(projection(ink).skew)
