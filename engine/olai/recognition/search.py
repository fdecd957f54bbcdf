"""A beam search for the words that candidate glyphs may spell, with probabilities by the forward-backward algorithm.

The writing is taken in phrases, which end at certain spaces. All the phrases of a page advance together, as arrays, so
the number of steps is that of the longest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from olai.imaging.runs import Integers
from olai.recognition.features import Floats
from olai.recognition.language import Language, States

NOTHING = -1
"""The label of ink that is no glyph."""
BEAM_WIDTH = 20
"""Unfinished words kept at a joint."""
BEAM_DEPTH = 6.0
"""How far below the best their log score may lie."""
LANGUAGE_MARGIN = 2.0
"""A word that the ink puts this much further below the best is not shown to the language model."""
CERTAIN_SPACE = 6.0
"""The log odds of a space that ends a phrase."""
CLEAR_SPACE = 3.0
LONE_GLYPH = 0.0
"""The least log score of a glyph between two clear spaces: an initial follows no word's rules."""
NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Lattice:
    """Candidate glyphs, in the order of their starts. Some of them lead from the first joint to the last.

    A joint lies between two spikes of the line network, or two pieces of ink for a glyph model.
    """

    starts: Integers
    stops: Integers
    labels: Integers
    scores: Floats
    """The ink's evidence, as a log."""
    legibility: Floats
    """The probability that the labels suit this ink at all."""
    spaces: Floats
    """For each joint, the log odds of a space."""
    lines: Sequence[int] = (0,)
    """The first joint of each line."""

    @classmethod
    def joined(cls, lines: Sequence["Lattice"]) -> Self:
        firsts = [0, *accumulate(len(line.spaces) - 1 for line in lines[:-1])]
        shifts = np.repeat(firsts, [len(line.starts) for line in lines])
        starts, stops, labels, scores, legibility = (
            np.concatenate([getattr(line, name) for line in lines])
            for name in ("starts", "stops", "labels", "scores", "legibility")
        )
        spaces = np.concatenate([*(line.spaces[:-1] for line in lines), lines[-1].spaces[-1:]])
        return cls(starts + shifts, stops + shifts, labels, scores, legibility, spaces, firsts)

    @cached_property
    def phrase_ends(self) -> NDArray[np.bool_]:
        """The ends of lines, and the certain spaces that no candidate crosses."""
        joints = len(self.spaces)
        crossing = (np.bincount(self.starts + 1, minlength=joints) - np.bincount(self.stops, minlength=joints)).cumsum()
        ends = (self.spaces >= CERTAIN_SPACE) & (crossing == 0)
        ends[[*self.lines, -1]] = True
        return np.asarray(ends)


class Spelling(NamedTuple):
    """A word between two joints, or ink between words."""

    start: int
    stop: int
    trace: int
    """Its row in the history."""
    probability: float
    best: bool
    """Whether it is part of the likeliest reading."""


@dataclass(frozen=True)
class Decoding:
    lattice: Lattice
    spellings: list[Spelling]
    """In the order of their stops."""
    history: "History"
    score: float
    """The log of the summed weight of all readings."""

    @cached_property
    def posteriors(self) -> Floats:
        """The probability of each candidate."""
        posteriors = np.zeros(len(self.lattice.starts))
        parents, candidates = np.array(self.history.parents), np.array(self.history.candidates)
        rows = np.array([spelling.trace for spelling in self.spellings])
        shares = np.array([spelling.probability for spelling in self.spellings])
        while len(rows):
            np.add.at(posteriors, candidates[rows], shares)
            rows, shares = parents[rows][parents[rows] >= 0], shares[parents[rows] >= 0]
        return posteriors.astype(np.float32)


class _Beam(NamedTuple):
    """Each array has a value for each word."""

    starts: Integers
    stops: Integers
    scores: Floats
    """Logs, with all ways from the phrase's first joint to the word's."""
    candidates: Integers
    """Its last."""
    traces: Integers
    """Its row in the history."""
    states: States

    @classmethod
    def starting_at(cls, joints: Integers, scores: Floats) -> "_Beam":
        none = np.full(len(joints), -1)
        return cls(joints, joints, scores, none, none, States.at_start(len(joints)))

    @classmethod
    def joined(cls, *beams: "_Beam") -> "_Beam":
        *columns, states = zip(*beams, strict=True)
        return cls._make((*map(np.concatenate, columns), States(*map(np.concatenate, zip(*states, strict=True)))))

    def take(self, rows: Integers) -> "_Beam":
        return _Beam._make((*[column[rows] for column in self[:-1]], self.states.take(rows)))


class History:
    """A tree of the candidates that words were given."""

    def __init__(self) -> None:
        self.parents: list[int] = []
        self.candidates: list[int] = []

    def extended(self, beam: _Beam) -> _Beam:
        first = len(self.parents)
        self.parents += beam.traces.tolist()
        self.candidates += beam.candidates.tolist()
        return beam._replace(traces=np.arange(first, len(self.parents)))

    def path(self, spelling: Spelling) -> list[int]:
        """The indices of its candidates."""
        path, row = [], spelling.trace
        while row >= 0:
            path.append(self.candidates[row])
            row = self.parents[row]
        return path[::-1]


def search(lattice: Lattice, language: Language) -> Decoding:
    ends, spaces = lattice.phrase_ends, lattice.spaces
    space, no_space = np.where(ends, 0, -np.logaddexp(0, -spaces)), -np.logaddexp(0, spaces)
    may_end, phrases = ends | (spaces > -BEAM_DEPTH), ends.cumsum() - ends
    lone = (np.minimum(spaces[lattice.starts], spaces[lattice.stops]) > CLEAR_SPACE) & (lattice.labels != NOTHING)
    leaving = lattice.starts.searchsorted(np.arange(len(spaces) + 1))

    joints, history, finished, score = ends[:-1].nonzero()[0], History(), [], 0.0
    beam = _Beam.starting_at(joints, np.zeros(len(joints), np.float32))
    waiting = beam.take(joints[:0])
    while len(beam.stops) or len(waiting.stops):
        parents, chosen = _members(leaving[beam.stops], leaving[beam.stops + 1])
        beam = beam.take(parents)
        beam = beam._replace(
            stops=lattice.stops[chosen], scores=beam.scores + lattice.scores[chosen], candidates=chosen
        )
        beam, waiting = _due(_Beam.joined(waiting, beam), phrases)

        # The ending of a lone glyph makes up what the language denies it.
        least = np.where((beam.states.last == 0) & lone[beam.candidates], beam.scores + LONE_GLYPH, -np.inf)
        beam = _advanced(beam, lattice.labels[beam.candidates], language)
        kept = _best(beam.stops, np.maximum(beam.scores, least))
        beam, least = history.extended(beam.take(kept)), least[kept]

        begun = beam.states.last > 0
        ended = beam.take(rows := (may_end[beam.stops] | ~begun).nonzero()[0])
        closing = np.where(begun[rows], space[ended.stops] + language.end(ended.states), 0)
        totals = np.maximum(ended.scores + closing, least[rows])
        firsts, groups = _groups(ended.stops)
        joints, reached = ended.stops[firsts], np.logaddexp.reduceat(totals, firsts)
        finished.append(ended._replace(scores=np.exp(totals - reached[groups])))
        score += float(reached[ends[joints]].sum())

        unfinished = beam._replace(scores=beam.scores + no_space[beam.stops])
        beam = _Beam.joined(
            unfinished.take((begun & ~ends[beam.stops]).nonzero()[0]),
            _Beam.starting_at(joints[~ends[joints]], reached[~ends[joints]]),
        )
    return Decoding(lattice, _spellings(_Beam.joined(beam, *finished), ends), history, score)


def _due(beam: _Beam, phrases: Integers) -> tuple[_Beam, _Beam]:
    """The words that reach each phrase's next joint with some hope, in the order of their stops; and those beyond."""
    order = beam.stops.argsort(kind="stable")
    stops = beam.stops[order]
    firsts, groups = _groups(phrases[stops])
    due = stops == stops[firsts][groups]
    hopeful = _near_best(stops[due], beam.scores[order[due]], BEAM_DEPTH + LANGUAGE_MARGIN)
    return beam.take(order[due][hopeful]), beam.take(order[~due])


def _advanced(beam: _Beam, labels: Integers, language: Language) -> _Beam:
    """In place."""
    rows = (labels != NOTHING).nonzero()[0]
    onward, scores = language.step(beam.states.take(rows), labels[rows])
    beam.states.put(rows, onward)
    beam.scores[rows] += scores
    return beam


def _members(starts: Integers, stops: Integers) -> tuple[Integers, Integers]:
    """Each range's index with each of its members."""
    counts = stops - starts
    ranges = np.arange(len(counts)).repeat(counts)
    return ranges, np.arange(len(ranges)) + (stops - counts.cumsum())[ranges]


def _groups(values: Integers) -> tuple[Integers, Integers]:
    """Of sorted values: the first row of each distinct one, and the index among those of each row's."""
    new = np.ones(len(values), bool)
    new[1:] = values[1:] != values[:-1]
    return new.nonzero()[0], new.cumsum() - 1


def _near_best(stops: Integers, scores: Floats, depth: float) -> Integers:
    firsts, groups = _groups(stops)
    return (scores > np.maximum.reduceat(scores, firsts)[groups] - depth).nonzero()[0]


def _best(stops: Integers, scores: Floats) -> Integers:
    near = _near_best(stops, scores, BEAM_DEPTH)
    return near[top_of_groups(stops[near], scores[near], BEAM_WIDTH)]


def top_of_groups(groups: Integers, scores: Floats, count: int) -> Integers:
    """The rows of the `count` highest scores in each of the sorted groups."""
    return np.lexsort((-scores, groups))[np.arange(len(groups)) - groups.searchsorted(groups) < count]


def _spellings(words: _Beam, ends: NDArray[np.bool_]) -> list[Spelling]:
    """From the last joint back. A word's score is its share of all that end where it does."""
    reached, spellings, best = ends.astype(float).tolist(), [], len(ends) - 1
    order = np.lexsort((-words.scores, -words.stops))
    order = order[words.scores[order] > NEGLIGIBLE]
    columns = (column[order].tolist() for column in (words.starts, words.stops, words.scores, words.traces))
    for start, stop, share, trace in zip(*columns, strict=True):
        probability = share * reached[stop]
        if not ends[start]:
            reached[start] += probability
        if stop == best or probability > NEGLIGIBLE:
            spellings.append(Spelling(start, stop, trace, probability, stop == best))
            best = start if stop == best else best
    return spellings[::-1]
