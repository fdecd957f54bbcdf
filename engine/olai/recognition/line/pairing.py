"""Pairs two sequences by the cheapest edit of the one into the other."""

import numpy as np
from numpy.typing import NDArray

from olai.recognition.features import Floats


def pair_up(scores: Floats, row_alone: Floats, column_alone: float) -> NDArray[np.intp]:
    """For each row of `scores` its column, or -1, in rising order. The other two score what is left unpaired."""
    joints = np.arange(scores.shape[1] + 1)
    best = ramp = column_alone * joints
    moves = []
    for row, alone in zip(scores, row_alone, strict=True):
        passed, paired = best + alone, np.append(-np.inf, best[:-1] + row)
        reached = np.maximum(passed, paired) - ramp
        most = np.maximum.accumulate(reached)
        moves.append((np.maximum.accumulate(np.where(reached == most, joints, 0)), paired > passed))
        best = most + ramp
    columns, done = np.full(len(scores), -1), len(joints) - 1
    for index, (origins, took) in reversed(list(enumerate(moves))):
        done = int(origins[done])
        if took[done]:
            columns[index] = done = done - 1
    return columns
