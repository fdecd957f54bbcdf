"""Which runs of a strip's pieces might be glyphs, and what each might say."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from olai.errors import InvalidOptionError
from olai.layout.extents import Extents
from olai.layout.strips import Strip
from olai.layout.words import SURE_SPACE
from olai.recognition.features import Floats, Runs, describe_joints, describe_runs, without_line
from olai.recognition.model import FIRST_LABEL, NOT_A_GLYPH, STRAY_INK, Model, log_softmax
from olai.recognition.search import Candidate
from olai.scripts.script import DIGITS, PUNCTUATION

if TYPE_CHECKING:
    from olai.options import Charset

LEAST_ODDS = -3.5
"""A joint with lower log odds is never a boundary."""
DEAREST_SKIP = -5.5
"""A run may pass over likely boundaries until their log probability of being none falls to this."""
CERTAIN = 30.0
LEAST_ALONE = -0.5
WIDEST = 6.0
"""In body heights; a run between neighbouring boundaries is offered at any width."""
JOINT_WEIGHT = 0.6
LABELS, LABEL_DEPTH = 5, 7.0
"""Labels offered for a run, and how far below the best their log probability may lie."""
STRAY_ODDS = 0.0
"""Ink is dropped only where the network holds it likelier stray than not."""


@dataclass(frozen=True)
class Alphabet:
    """The outputs of a model that a charset allows."""

    labels: list[str]
    outputs: NDArray[np.intp]
    """`NOT_A_GLYPH`, `STRAY_INK`, then one for each label."""


@cache
def alphabet_of(model: Model, charset: "Charset") -> Alphabet:
    labels, script = model.header.labels, model.script
    allowed = {
        "any": set(labels),
        "letters": set(labels) - {*DIGITS, *PUNCTUATION, *script.native_digits},
        "digits": set(DIGITS),
        "native-digits": set(script.native_digits),
    }[charset]
    rows = np.array([row for row, label in enumerate(labels) if label in allowed], np.intp)
    if not len(rows):
        raise InvalidOptionError(f"charset: the {script.name} model has no {charset}")
    outputs = np.concatenate(([NOT_A_GLYPH, STRAY_INK], rows + FIRST_LABEL))
    return Alphabet([labels[row] for row in rows], outputs)


def offer_runs(strip: Strip, extents: Extents, model: Model, *, latitude: float = 1) -> tuple[Runs, Floats]:
    """The runs that the joints leave possible, each with the joints' log score. More `latitude` offers more."""
    if strip.fixed:
        return np.array(list(pairwise([0, *strip.glyph_ends]))), np.zeros(len(strip.glyph_ends), np.float32)
    odds = np.concatenate(([CERTAIN], model.judge_joints(describe_joints(extents)), [CERTAIN]))
    odds[extents.gaps > SURE_SPACE] = CERTAIN
    ending, passing = -np.logaddexp(0, -odds), np.cumsum(-np.logaddexp(0, odds))
    kept = np.flatnonzero(odds > latitude * LEAST_ODDS).tolist()
    offered = set(pairwise(kept))
    for index, start in enumerate(kept):
        for stop in kept[index + 2 :]:
            width = (extents.edges[stop - 1, 2] - extents.edges[start, 0]) / extents.body.height
            if passing[stop - 1] - passing[start] < latitude * DEAREST_SKIP or width > WIDEST:
                break
            offered.add((start, stop))
    offered |= {run for run in pairwise([0, *strip.glyph_ends]) if min(extents.gaps[list(run)]) > SURE_SPACE}

    runs = np.array(sorted(offered))
    starts, stops = runs.T
    scores = JOINT_WEIGHT * (ending[stops] + passing[stops - 1] - passing[starts])
    # One blot that stands quite alone is seldom a crowded word.
    breaks = np.cumsum(~extents.severed)
    one_blot = stand_alone(extents, runs) & (breaks[stops - 1] == breaks[starts])
    return runs, np.where(one_blot, np.maximum(scores, LEAST_ALONE), scores).astype(np.float32)


def stand_alone(extents: Extents, runs: Runs) -> NDArray[np.bool_]:
    return np.all(extents.gaps[runs] > SURE_SPACE, axis=1)


def classify_runs(extents: Extents, runs: Runs, model: Model, alphabet: Alphabet) -> Floats:
    """Run x output of the alphabet: log probabilities."""
    pictures, geometry = describe_runs(extents, runs)
    outputs = model.classify(pictures, geometry)
    # A letter set apart owes its line no particular size or place, so it is also seen as if there were none.
    if len(apart := np.flatnonzero(stand_alone(extents, runs) & (geometry[:, 0] == 0))):
        outputs[apart] = np.logaddexp(outputs[apart], model.classify(pictures[apart], without_line(geometry[apart])))
    return log_softmax(outputs[:, alphabet.outputs])


def list_candidates(runs: Runs, scores: Floats, outputs: Floats, alphabet: Alphabet) -> list[Candidate]:
    """The likely labels of each run, on top of its score so far."""
    evidence = outputs[:, FIRST_LABEL:]
    count = min(LABELS, evidence.shape[1])
    best = np.argpartition(-evidence, count - 1, axis=1)[:, :count]
    totals = np.take_along_axis(evidence, best, axis=1) + scores[:, None]
    legibilities = 1 - np.exp(outputs[:, :FIRST_LABEL]).sum(axis=1)
    found = []
    for (start, stop), columns, row, legibility in zip(
        runs.tolist(), best.tolist(), totals.tolist(), legibilities.tolist(), strict=True
    ):
        floor = max(row) - LABEL_DEPTH
        found += [
            Candidate(start, stop, alphabet.labels[c], s, legibility)
            for c, s in zip(columns, row, strict=True)
            if s > floor
        ]
    for index in np.flatnonzero(outputs[:, STRAY_INK] > -np.logaddexp(0, -STRAY_ODDS)):
        start, stop = runs[index].tolist()
        found.append(Candidate(start, stop, "", float(outputs[index, STRAY_INK] + scores[index]), 1.0))
    return found
