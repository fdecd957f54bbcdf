"""A beam search for the words that spikes may spell, and their probabilities by the forward-backward algorithm.

Spikes are taken in phrases, which end at certain spaces. All the phrases of a page advance together, so the number
of steps is that of the longest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olai.imaging.runs import Integers
from olai.recognition.line.language import Language, States
from olai.recognition.line.picture import Floats
from olai.recognition.search import LONE_GLYPH, SURE

NOTHING = -1
"""The label of a spike that is no glyph."""
BEAM_WIDTH, BEAM_DEPTH = 20, 7.0
"""Unfinished words kept in a phrase, and how far below the best their log score may lie."""
RESCUE = 2.0
"""A word that the ink puts this much further below the best is not shown to the language model."""
CERTAIN = 6.0
"""The log odds of a space that ends a phrase."""
NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Candidates:
    """Labels for spikes, in the order of the spikes. Each spike has at least one."""

    spikes: Integers
    labels: Integers
    scores: Floats
    """The ink's evidence, as a log."""


class Spelling(NamedTuple):
    """A word, or a spike between words."""

    start: int
    labels: list[int]
    """One a spike."""
    probability: float
    best: bool
    """Whether it is part of the likeliest reading."""


class _Words(NamedTuple):
    """Each array has a value for each word."""

    starts: Integers
    stops: Integers
    scores: Floats
    """Logs, with all ways from the phrase's first spike to the word's."""
    traces: Integers
    """The row of the word's last label in the history."""

    def take(self, chosen: Integers) -> "_Words":
        return _Words(self.starts[chosen], self.stops[chosen], self.scores[chosen], self.traces[chosen])


def search(candidates: Candidates, spaces: Floats, language: Language) -> list[Spelling]:
    """In the order of their ends. `spaces` has the log odds of a space before each spike, and after the last."""
    ends = spaces >= CERTAIN
    space, no_space = np.where(ends, 0, -np.logaddexp(0, -spaces)), -np.logaddexp(0, spaces)
    lone, firsts = np.minimum(spaces[:-1], spaces[1:]) > SURE, candidates.spikes.searchsorted(np.arange(len(spaces)))
    joints = ends[:-1].nonzero()[0]
    reached, history, finished = np.zeros(len(joints), np.float32), _History(), []
    words, states = _Words(joints, joints, reached, joints).take(joints[:0]), States.at_start(0)
    while len(joints):
        fresh = _Words(joints, joints, reached, np.full(len(joints), -1))
        order = np.concatenate((words.stops, joints)).argsort(kind="stable")
        words = _Words(*_joined(words, fresh)).take(order)
        states = States(*_joined(states, States.at_start(len(joints)))).take(order)

        parents, chosen = _pairs(firsts[words.stops], firsts[words.stops + 1])
        words, labels, ink = words.take(parents), candidates.labels[chosen], candidates.scores[chosen]
        words = words._replace(stops=words.stops + 1, scores=words.scores + ink)
        kept = _near_best(words, BEAM_DEPTH + RESCUE)
        words, labels, states = words.take(kept), labels[kept], states.take(parents[kept])
        alone = (states.last == 0) & (labels != NOTHING) & lone[words.stops - 1]
        states, scores = _advanced(states, labels, language)
        # The ending of a lone glyph makes up what the language denies it.
        least = np.where(alone, words.scores + LONE_GLYPH, -np.inf)
        words = words._replace(scores=words.scores + scores)

        kept = _best(words._replace(scores=np.maximum(words.scores, least)))
        words, states = words.take(kept), states.take(kept)
        words = words._replace(traces=history.add(words.traces, labels[kept]))
        begun = states.last > 0
        closing = np.where(begun, space[words.stops] + language.end(states), 0)
        totals = np.maximum(words.scores + closing, least[kept])
        first, phrases = _groups(words.stops)
        joints, reached = words.stops[first], np.logaddexp.reduceat(totals, first)
        shares = np.exp(totals - reached[phrases])
        finished.append(words._replace(scores=shares).take((shares > NEGLIGIBLE).nonzero()[0]))

        joints, reached = joints[~ends[joints]], reached[~ends[joints]]
        kept = (begun & ~ends[words.stops]).nonzero()[0]
        words, states = words._replace(scores=words.scores + no_space[words.stops]).take(kept), states.take(kept)
    return _spellings(_Words(*_joined(*finished)), ends, history)


class _History:
    """A tree of the labels that words were given."""

    def __init__(self) -> None:
        self._parents: list[int] = []
        self._labels: list[int] = []

    def add(self, parents: Integers, labels: Integers) -> Integers:
        self._parents += parents.tolist()
        self._labels += labels.tolist()
        return np.arange(len(self._labels) - len(labels), len(self._labels))

    def labels(self, row: int) -> list[int]:
        labels = []
        while row >= 0:
            labels.append(self._labels[row])
            row = self._parents[row]
        return labels[::-1]


def _advanced(states: States, labels: Integers, language: Language) -> tuple[States, Floats]:
    rows, scores = (labels != NOTHING).nonzero()[0], np.zeros(len(labels), np.float32)
    onward, scores[rows] = language.step(states.take(rows), labels[rows])
    states.last[rows], states.letters[rows], states.keys[rows], states.backoffs[rows] = onward
    return states, scores


def _joined(*tables: Sequence[NDArray[Any]]) -> list[NDArray[Any]]:
    return [np.concatenate(column) for column in zip(*tables, strict=True)]


def _pairs(starts: Integers, stops: Integers) -> tuple[Integers, Integers]:
    """Each range's index with each of its members."""
    counts = stops - starts
    ranges = np.arange(len(counts)).repeat(counts)
    return ranges, np.arange(len(ranges)) + (stops - counts.cumsum())[ranges]


def _groups(values: Integers) -> tuple[Integers, Integers]:
    """Of sorted values: the first row of each distinct one, and the index among those of each row's."""
    new = np.ones(len(values), bool)
    new[1:] = values[1:] != values[:-1]
    return new.nonzero()[0], new.cumsum() - 1


def _near_best(words: _Words, depth: float) -> Integers:
    first, phrases = _groups(words.stops)
    return (words.scores > np.maximum.reduceat(words.scores, first)[phrases] - depth).nonzero()[0]


def _best(words: _Words) -> Integers:
    near = _near_best(words, BEAM_DEPTH)
    stops = words.stops[near]
    order = near[np.lexsort((-words.scores[near], stops))]
    return order[np.arange(len(stops)) - stops.searchsorted(stops) < BEAM_WIDTH]


def _spellings(words: _Words, ends: NDArray[np.bool_], history: _History) -> list[Spelling]:
    """From the last spike back. A word's score is its share of all that end where it does."""
    reached, spellings, best = ends.astype(float).tolist(), [], len(ends) - 1
    words = words.take(np.lexsort((-words.scores, -words.stops)))
    for start, stop, share, trace in zip(*(part.tolist() for part in words), strict=True):
        probability = share * reached[stop]
        if not ends[start]:
            reached[start] += probability
        if stop == best or probability > NEGLIGIBLE:
            spellings.append(Spelling(start, history.labels(trace), probability, stop == best))
            best = start if stop == best else best
    return spellings[::-1]
