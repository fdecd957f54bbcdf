"""What each offered run might say."""

import math

import numpy as np
from numpy.typing import NDArray

from olai.recognition.alphabet import Alphabet
from olai.recognition.features import SIZE, Floats, Runs, describe_runs, turned, without_line
from olai.recognition.model import FIRST_LABEL, STRAY_INK, Model, log_softmax
from olai.recognition.offers import Offers, margins, stand_alone
from olai.recognition.search import Candidate
from olai.segmentation.extents import Extents

ROUNDS = (-1.0, -2.0, -3.0)
"""In each round, how far below the joints' own best path a run may lead."""
SETTLED, SURELY_A_GLYPH = math.log(0.8), 0.9
"""A run is not cut another way if its best label has the first as its log probability, or all its labels the second."""
BEYOND_DOUBT = math.log(0.99)
TURNS = (-5, 5)
LEAST_LETTER = 0.5
"""In body heights. Smaller ink is never judged without its size, or a speck would pass for a figure."""
LABELS = 4
DEPTH = 7.0
LEAST_STRAY = math.log(0.5)
"""Ink is passed over only where the network holds it likelier stray than not."""


def classify_runs(extents: Extents, runs: Runs, model: Model, alphabet: Alphabet) -> Floats:
    """Run x output of the alphabet: log probabilities."""
    pictures, geometry = describe_runs(extents, runs)
    outputs = model.classify(pictures, geometry)
    # A letter set apart has no word to help it, and owes its line no size or place: it gets second opinions without.
    sizeable = np.exp(geometry[:, SIZE].max(axis=1)) > LEAST_LETTER
    if len(apart := np.flatnonzero(stand_alone(extents, runs) & sizeable & (outputs.max(axis=1) < BEYOND_DOUBT))):
        views = np.array([turned(pictures[index], degrees) for degrees in TURNS for index in apart])
        seen = model.classify(views, np.tile(without_line(geometry[apart]), (len(TURNS), 1)))
        outputs[apart] = np.logaddexp.reduce([outputs[apart], *np.split(seen, len(TURNS))])
    return log_softmax(outputs.take(alphabet.outputs, axis=1))


def find_candidates(extents: Extents, offers: Offers, model: Model, alphabet: Alphabet) -> list[Candidate]:
    """Classify the likeliest runs first, and ever less likely ones only where the best path so far leaves doubt."""
    outputs = np.full((len(offers.runs), len(alphabet.outputs)), -np.inf, np.float32)
    known = offers.likeliest | stand_alone(extents, offers.runs)
    outputs[known] = classify_runs(extents, offers.runs[known], model, alphabet)
    likelihood = margins(offers.runs, offers.scores)
    doubted = None
    for floor in ROUNDS:
        if doubted is None:
            doubted = ~known & _in_doubt(offers, known, outputs[known])
        if (fresh := doubted & (likelihood > floor)).any():
            outputs[fresh] = classify_runs(extents, offers.runs[fresh], model, alphabet)
            known, doubted = known | fresh, None
    return list_candidates(offers[known], outputs[known], alphabet, DEPTH)


def list_candidates(offers: Offers, outputs: Floats, alphabet: Alphabet, depth: float) -> list[Candidate]:
    """The likeliest labels of each run, if on the ink alone some path through them is within `depth` of the best."""
    evidence = outputs[:, STRAY_INK:].copy()
    evidence[evidence[:, 0] <= LEAST_STRAY, 0] = -np.inf
    best = evidence.max(axis=1)
    least = best - depth - margins(offers.runs, best + offers.scores)
    rows, columns = np.divmod(np.flatnonzero(evidence > least[:, None]), evidence.shape[1])
    order = np.lexsort((-evidence[rows, columns], rows))
    order = order[np.arange(len(rows)) - np.searchsorted(rows, rows) < LABELS]
    rows, columns = rows[order], columns[order]
    labels, scores = np.array(["", *alphabet.labels], object), evidence[rows, columns] + offers.scores[rows]
    fields = (*offers.runs[rows].T, labels[columns], scores, _legibility(outputs)[rows])
    return list(map(Candidate._make, zip(*(field.tolist() for field in fields), strict=True)))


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
