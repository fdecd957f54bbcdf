"""The best path through a strip's candidate glyphs, and how each step fares against its rivals."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from olai.recognition.language import START, Language, State

BEAM_WIDTH, BEAM_DEPTH = 6, 7.0
"""States kept at a joint, and how far below the best their log score may lie."""
SURE = 3.0
"""Log odds from which a gap is certainly a space."""
LONE_GLYPH = -3.0
"""The score of any glyph between two certain spaces: an initial, or a letter on a sheet, follows no word's rules."""


class Candidate(NamedTuple):
    start: int
    stop: int
    label: str
    """Empty for ink that is not writing."""
    score: float
    """The ink's evidence, as a log."""
    legibility: float
    """The probability that this run is any glyph at all."""


@dataclass(frozen=True)
class Path:
    words: list[list[Candidate]]
    score: float
    margins: dict[Candidate, float]
    """For every candidate on some path: the score of the best path through it, less that of the best of all."""


_Node = tuple[int, State]


class _Arc(NamedTuple):
    source: _Node
    target: _Node
    score: float
    candidate: Candidate | None
    """None for the end of a word."""


def search(candidates: list[Candidate], spaces: list[float], language: Language) -> Path:
    """`spaces` has the log odds of a space at each joint; some candidates must lead from the first to the last."""
    leaving: dict[int, list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        leaving[candidate.start].append(candidate)
    trellis = _Trellis()
    for joint in sorted({*leaving, len(spaces) - 1}):
        space, no_space = _log_sigmoid(spaces[joint]), _log_sigmoid(-spaces[joint])
        if spaces[joint] > -BEAM_DEPTH / 2:
            for state in trellis.beam(joint):
                if state:
                    trellis.add((joint, state), (joint, START), space + language.end(state), None)
        for state in trellis.beam(joint):
            for candidate in leaving[joint]:
                after, score = language.step(state, candidate.label) if candidate.label else (state, 0.0)
                score += candidate.score + (no_space if state and candidate.label else 0)
                trellis.add((joint, state), (candidate.stop, after), score, candidate)
                if not state and candidate.label and min(spaces[joint], spaces[candidate.stop]) > SURE:
                    trellis.add((joint, START), (candidate.stop, START), candidate.score + LONE_GLYPH, candidate)
    return trellis.best_path((len(spaces) - 1, START))


class _Trellis:
    def __init__(self) -> None:
        self._scores: dict[int, dict[State, float]] = defaultdict(dict, {0: {START: 0.0}})
        self._arrivals: dict[_Node, _Arc] = {}
        self._arcs: list[_Arc] = []

    def beam(self, joint: int) -> list[State]:
        scores = self._scores[joint]
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)[:BEAM_WIDTH]
        return [state for state in ranked if scores[state] > scores[ranked[0]] - BEAM_DEPTH]

    def add(self, source: _Node, target: _Node, score: float, candidate: Candidate | None) -> None:
        arc, total = _Arc(source, target, score, candidate), self._scores[source[0]][source[1]] + score
        self._arcs.append(arc)
        if total > self._scores[target[0]].get(target[1], -math.inf):
            self._scores[target[0]][target[1]], self._arrivals[target] = total, arc

    def best_path(self, end: _Node) -> Path:
        words: list[list[Candidate]] = []
        node = end
        while arc := self._arrivals.get(node):
            if arc.target[1] == START:
                words.append([])
            if arc.candidate and arc.candidate.label:
                words[-1].append(arc.candidate)
            node = arc.source
        best = self._scores[end[0]][end[1]]
        return Path([word[::-1] for word in reversed(words) if word], best, self._margins(end, best))

    def _margins(self, end: _Node, best: float) -> dict[Candidate, float]:
        remaining, margins = {end: 0.0}, dict[Candidate, float]()
        for source, target, score, candidate in reversed(self._arcs):
            if target in remaining:
                ahead = remaining[target] + score
                remaining[source] = max(ahead, remaining.get(source, -math.inf))
                if candidate:
                    margin = self._scores[source[0]][source[1]] + ahead - best
                    margins[candidate] = max(margin, margins.get(candidate, -math.inf))
        return margins


def _log_sigmoid(odds: float) -> float:
    return min(odds, 0) - math.log1p(math.exp(-abs(odds)))
