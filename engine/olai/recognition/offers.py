"""Which runs of a strip's pieces might be glyphs, going by the joints between them."""

import math
from dataclasses import astuple, dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from olai.recognition.features import Floats, Runs, describe_joints
from olai.recognition.model import Model
from olai.segmentation.extents import Extents
from olai.segmentation.strips import Strip
from olai.segmentation.words import SURE_SPACE

LEAST_ODDS = -3.0
"""A joint with lower log odds is never a boundary."""
DEAREST_SKIP = -7.0
"""A run may pass over likely boundaries until their log probability of being none falls to this."""
CUTTING_ODDS = 1.0
"""The first guess cuts through ink only at such log odds."""
CERTAIN = 30.0
WIDEST = 6.0
"""In body heights; a run between neighbouring boundaries is offered at any width."""
JOINT_WEIGHT = 0.5
LEAST_ALONE = -0.5
"""The lowest score of one component that stands quite alone: that is seldom a crowded word."""


@dataclass(frozen=True)
class Offers:
    runs: Runs
    scores: Floats
    """The joints' evidence for each run, as a log."""
    likeliest: NDArray[np.bool_]
    """Marks the runs of one path: the one that the joints alone would take."""

    def __getitem__(self, chosen: NDArray[np.bool_]) -> "Offers":
        return Offers(self.runs[chosen], self.scores[chosen], self.likeliest[chosen])

    def __add__(self, more: "Offers") -> "Offers":
        return Offers(*(np.concatenate(both) for both in zip(astuple(self), astuple(more), strict=True)))


def offer_runs(strip: Strip, extents: Extents, model: Model, *, latitude: float = 1) -> Offers:
    """More `latitude` offers more."""
    by_shape = list(pairwise([0, *strip.glyph_ends]))
    if strip.fixed:
        return Offers(np.array(by_shape), np.zeros(len(by_shape), np.float32), np.ones(len(by_shape), bool))
    odds = np.concatenate(([CERTAIN], model.judge_joints(describe_joints(extents)), [CERTAIN]))
    odds[extents.gaps > SURE_SPACE] = CERTAIN
    ending, passing = -np.logaddexp(0, -odds), np.cumsum(-np.logaddexp(0, odds))
    likeliest = set(pairwise(np.flatnonzero(odds > np.where(extents.severed, CUTTING_ODDS, 0)).tolist()))
    offered = sorted(likeliest | set(by_shape) | _possible(extents, odds, passing, latitude))

    runs = np.array(offered)
    starts, stops = runs.T
    scores = JOINT_WEIGHT * (ending[stops] + passing[stops - 1] - passing[starts])
    breaks = np.cumsum(~extents.severed)
    one_component = stand_alone(extents, runs) & (breaks[stops - 1] == breaks[starts])
    scores = np.where(one_component, np.maximum(scores, LEAST_ALONE), scores)
    return Offers(runs, scores.astype(np.float32), np.array([run in likeliest for run in offered]))


def margins(runs: Runs, scores: Floats) -> Floats:
    """For runs in the order of their starts: the score of the best path through each, less that of the best of all."""
    end, starts, stops = int(runs.max()), *runs.T
    steps = list(zip(starts.tolist(), stops.tolist(), scores.tolist(), strict=True))
    before, after = [0.0] + [-math.inf] * end, [-math.inf] * end + [0.0]
    for start, stop, score in steps:
        if before[start] + score > before[stop]:
            before[stop] = before[start] + score
    for start, stop, score in reversed(steps):
        if score + after[stop] > after[start]:
            after[start] = score + after[stop]
    return np.asarray(np.array(before)[starts] + scores + np.array(after)[stops] - before[end], np.float32)


def stand_alone(extents: Extents, runs: Runs) -> NDArray[np.bool_]:
    return np.asarray(np.all(extents.gaps[runs] > SURE_SPACE, axis=1))


def _possible(extents: Extents, odds: Floats, passing: Floats, latitude: float) -> set[tuple[int, int]]:
    kept, passed = np.flatnonzero(odds > latitude * LEAST_ODDS).tolist(), passing.tolist()
    lefts, _, rights, _ = (extents.edges.T / extents.body.height).tolist()
    found = set(pairwise(kept))
    for index, start in enumerate(kept):
        for stop in kept[index + 2 : index + 20]:
            if passed[stop - 1] - passed[start] < latitude * DEAREST_SKIP or rights[stop - 1] - lefts[start] > WIDEST:
                break
            found.add((start, stop))
    return found
