"""Which runs of a cut line are glyphs and which are not, known from where the pen went."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from olai.recognition.features import Runs
from olai.segmentation.extents import Extents
from olai.training.hand import Writing

GOOD_MATCH = 0.72
"""Intersection over union from which a run may stand for a glyph."""
CLEARLY_WORSE = 0.15
LONGEST_RUN = 14
MOST_LOST = 0.16
"""A glyph that has lost more to a faint pen, such as its dot, may look like another."""


@dataclass(frozen=True)
class Truth:
    glyphs: Runs
    """For each label of the writing, the run that matches it best."""
    matched: NDArray[np.bool_]
    """Whether that run is good enough; if not, a cut is missing, or ink."""
    strays: Runs
    wrong: Runs
    """Runs that are parts of glyphs, or more than one."""
    boundaries: NDArray[np.bool_]
    """Whether a glyph starts or stops at each joint."""


def find_truth(extents: Extents, writing: Writing, pieces: NDArray[np.intp]) -> Truth:
    """`pieces` has the number of the piece under each point of the writing, or 0 where the ink has failed."""
    count, columns = len(extents), len(writing.labels) + 1
    cells = pieces * columns + writing.owners % columns
    shared = np.bincount(cells, writing.weights, (count + 1) * columns).reshape(count + 1, columns)
    intact = (shared[0] < MOST_LOST * shared.sum(axis=0))[:-1]
    shared[0] = 0
    running = shared.cumsum(axis=0)
    starts, stops = np.triu_indices(count + 1, 1)
    runs = np.column_stack((starts, stops))[stops - starts <= LONGEST_RUN]

    held = running[runs[:, 1]] - running[runs[:, 0]]
    totals, common, sizes = held.sum(axis=1, keepdims=True), held[:, :-1], running[-1, :-1] + 1e-9
    overlaps = common / (totals + sizes - common)
    best, best_overlaps = (overlaps - 1e-6 * np.diff(runs)).argmax(axis=0), overlaps.max(axis=0)
    near = (overlaps >= np.minimum(best_overlaps - CLEARLY_WORSE, 0.8)) & (overlaps > 0.5)
    several = (common > 0.7 * sizes).sum(axis=1) > 1
    stray = common.sum(axis=1) == 0
    matched = (best_overlaps >= GOOD_MATCH) & ~several[best] & intact

    boundaries = np.zeros(count + 1, bool)
    boundaries[runs[best[best_overlaps > 0.5]]] = True
    wrong = (several | ~near.any(axis=1)) & ~stray
    return Truth(runs[best], matched, runs[stray & (runs[:, 1] - runs[:, 0] < 4)], runs[wrong], boundaries)
