"""What each offered run might say."""

import math

import numpy as np

from olai.layout.extents import Extents
from olai.recognition.alphabet import Alphabet
from olai.recognition.features import SIZE, Floats, Runs, describe_runs, turned, without_line
from olai.recognition.model import FIRST_LABEL, STRAY_INK, Model, log_softmax
from olai.recognition.offers import Offers, stand_alone
from olai.recognition.search import Candidate

SETTLED = math.log(0.8)
"""A run whose best label has this log probability is not cut another way."""
BEYOND_DOUBT = math.log(0.99)
TURNS = (-5, 5)
LEAST_LETTER = 0.5
"""In body heights. Smaller ink is never judged without its size, or a speck would pass for a figure."""
LABELS = 4
DEPTH = 7.0
"""A candidate is dropped if, on the ink alone, the best path through it scores this much below the best of all."""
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
    return log_softmax(outputs[:, alphabet.outputs])


def find_candidates(extents: Extents, offers: Offers, model: Model, alphabet: Alphabet) -> list[Candidate]:
    """Classify the likeliest runs first, and the others only where those leave doubt."""
    first = offers[offers.likeliest]
    outputs = classify_runs(extents, first.runs, model, alphabet)
    settled = np.repeat(outputs[:, FIRST_LABEL:].max(axis=1) > SETTLED, np.diff(first.runs)[:, 0])
    inside = np.append(settled, False)
    inside[first.runs[:, 0]] = False
    doubts, (starts, stops) = np.concatenate(([0], np.cumsum(~settled))), offers.runs.T
    doubted = (doubts[stops] > doubts[starts]) & ~inside[starts] & ~inside[stops]
    second = offers[~offers.likeliest & (doubted | stand_alone(extents, offers.runs))]
    found = list_candidates(first, outputs, alphabet)
    if len(second.runs):
        found += list_candidates(second, classify_runs(extents, second.runs, model, alphabet), alphabet)
    return _contenders(found, len(extents))


def list_candidates(offers: Offers, outputs: Floats, alphabet: Alphabet) -> list[Candidate]:
    """The likeliest labels of each run."""
    evidence = outputs[:, FIRST_LABEL:]
    count = min(LABELS, evidence.shape[1])
    best = np.argpartition(-evidence, count - 1, axis=1)[:, :count]
    totals = np.take_along_axis(evidence, best, axis=1) + offers.scores[:, None]
    legibilities = 1 - np.exp(outputs[:, :FIRST_LABEL]).sum(axis=1)
    rows = zip(offers.runs.tolist(), best.tolist(), totals.tolist(), legibilities.tolist(), strict=True)
    found = [
        Candidate(start, stop, alphabet.labels[column], score, legibility)
        for (start, stop), columns, scores, legibility in rows
        for column, score in zip(columns, scores, strict=True)
    ]
    for index in np.flatnonzero(outputs[:, STRAY_INK] > LEAST_STRAY):
        start, stop = offers.runs[index].tolist()
        found.append(Candidate(start, stop, "", float(outputs[index, STRAY_INK] + offers.scores[index]), 1.0))
    return found


def _contenders(candidates: list[Candidate], end: int) -> list[Candidate]:
    candidates.sort()
    before, after = [0.0] + [-math.inf] * end, [-math.inf] * end + [0.0]
    for start, stop, _, score, _ in candidates:
        before[stop] = max(before[stop], before[start] + score)
    for start, stop, _, score, _ in reversed(candidates):
        after[start] = max(after[start], score + after[stop])
    return [c for c in candidates if before[c.start] + c.score + after[c.stop] > before[end] - DEPTH]
