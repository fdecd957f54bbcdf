"""What each offered run might say."""

import math

import numpy as np
from numpy.typing import NDArray

from olai.imaging.runs import Integers
from olai.recognition.features import SIZE, Floats, Runs, describe_runs, turned, without_line
from olai.recognition.model import FIRST_LABEL, STRAY_INK, Model, log_softmax
from olai.recognition.offers import Offers, margins, stand_alone
from olai.recognition.search import NOTHING, Lattice, top_of_groups
from olai.segmentation.extents import Extents

ROUNDS = (-1.0, -2.0, -3.0)
"""In each round, how far below the joints' own best path a run may lead."""
SETTLED = math.log(0.8)
"""A run is not cut another way if its best label has this log probability."""
SURELY_A_GLYPH = 0.9
"""Nor is it if all its labels together have this probability."""
BEYOND_DOUBT = math.log(0.99)
TURNS = (-5, 5)
LEAST_LETTER = 0.5
"""In body heights. Smaller ink is never judged without its size, or a speck would pass for a figure."""
LABELS = 4
DEPTH = 7.0
LEAST_STRAY = math.log(0.5)
"""Ink is passed over only where the network holds it likelier stray than not."""
LEGIBILITY_POWER = 0.25
"""Below 1, since a glyph's rivals already include the other ways of cutting the ink."""


def classify_runs(extents: Extents, runs: Runs, model: Model, allowed: Integers) -> Floats:
    """Run x allowed output: log probabilities."""
    pictures, geometry = describe_runs(extents, runs)
    outputs = model.classify(pictures, geometry)
    # A letter set apart has no word to help it, and owes its line no size or place: it gets second opinions without.
    sizeable = np.exp(geometry[:, SIZE].max(axis=1)) > LEAST_LETTER
    if len(apart := np.flatnonzero(stand_alone(extents, runs) & sizeable & (outputs.max(axis=1) < BEYOND_DOUBT))):
        views = np.array([turned(pictures[index], degrees) for degrees in TURNS for index in apart])
        seen = model.classify(views, np.tile(without_line(geometry[apart]), (len(TURNS), 1)))
        outputs[apart] = np.logaddexp.reduce([outputs[apart], *np.split(seen, len(TURNS))])
    return log_softmax(outputs.take(allowed, axis=1))


def classify_offers(extents: Extents, offers: Offers, model: Model, allowed: Integers) -> tuple[Offers, Floats]:
    """Classify the likeliest runs first, and ever less likely ones only where the best path so far leaves doubt."""
    outputs = np.full((len(offers.runs), len(allowed)), -np.inf, np.float32)
    known = offers.likeliest | stand_alone(extents, offers.runs)
    outputs[known] = classify_runs(extents, offers.runs[known], model, allowed)
    likelihood = margins(offers.runs, offers.scores)
    doubted = None
    for floor in ROUNDS:
        if doubted is None:
            doubted = ~known & _in_doubt(offers, known, outputs[known])
        if (fresh := doubted & (likelihood > floor)).any():
            outputs[fresh] = classify_runs(extents, offers.runs[fresh], model, allowed)
            known, doubted = known | fresh, None
    return offers[known], outputs[known]


def lattice_of(offers: Offers, outputs: Floats, spaces: Floats, depth: float = DEPTH) -> Lattice:
    """The likeliest labels of each run, if on the ink alone some path through them is within `depth` of the best."""
    evidence = outputs[:, STRAY_INK:].copy()
    evidence[evidence[:, 0] <= LEAST_STRAY, 0] = -np.inf
    best = evidence.max(axis=1)
    least = best - depth - margins(offers.runs, best + offers.scores)
    rows, columns = np.divmod(np.flatnonzero(evidence > least[:, None]), evidence.shape[1])
    order = top_of_groups(rows, evidence[rows, columns], LABELS)
    rows, columns = rows[order], columns[order]
    scores, legibility = evidence[rows, columns] + offers.scores[rows], _legibility(outputs).clip(0) ** LEGIBILITY_POWER
    return Lattice(offers.runs[rows, 0], offers.runs[rows, 1], columns + NOTHING, scores, legibility[rows], spaces)


def _in_doubt(offers: Offers, known: NDArray[np.bool_], outputs: Floats) -> NDArray[np.bool_]:
    """The runs that would replace a doubtful glyph of the best known path, and cut no settled one."""
    runs, best = offers.runs[known], outputs[:, STRAY_INK:].max(axis=1)
    chosen = margins(runs, best + offers.scores[known]) > -1e-3
    settled = (outputs[:, FIRST_LABEL:].max(axis=1) > SETTLED) | (_legibility(outputs) > SURELY_A_GLYPH)
    doubtful, inside = np.zeros((2, runs.max() + 1), bool)
    for (start, stop), sure in zip(runs[chosen].tolist(), settled[chosen].tolist(), strict=True):
        doubtful[start + 1 : stop + 1], inside[start + 1 : stop] = not sure, sure
    doubts, (starts, stops) = doubtful.cumsum(), offers.runs.T
    return np.asarray((doubts[stops] > doubts[starts]) & ~inside[starts] & ~inside[stops])


def _legibility(outputs: Floats) -> Floats:
    return np.asarray(1 - np.exp(outputs[:, :FIRST_LABEL]).sum(axis=1))
