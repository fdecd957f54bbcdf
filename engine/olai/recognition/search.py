"""The best path through a strip's candidate glyphs, in a trellis that keeps its rivals."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from operator import attrgetter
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


Arc = tuple["Node", float, Candidate | None]
"""Where it comes from, its log score, and what it reads: None for the end of a word."""


@dataclass(slots=True, eq=False)
class Node:
    """A joint, reached in one state of the language."""

    state: State
    score: float = -math.inf
    arrival: Arc | None = None
    """The last arc of the best path here."""
    arcs: list[Arc] = field(default_factory=list)


@dataclass(frozen=True)
class Trellis:
    nodes: list[Node]
    """Every arc leads from an earlier to a later one; all paths start at the first and end at the last."""

    @property
    def score(self) -> float:
        return self.nodes[-1].score

    def best_words(self) -> list[list[Candidate]]:
        words: list[list[Candidate]] = []
        node = self.nodes[-1]
        while node.arrival:
            if node.state == START:
                words.append([])
            node, _, candidate = node.arrival
            if candidate and candidate.label:
                words[-1].append(candidate)
        return [word[::-1] for word in reversed(words) if word]


def search(candidates: list[Candidate], spaces: list[float], language: Language) -> Trellis:
    """`spaces` has the log odds of a space at each joint; some candidates must lead from the first to the last."""
    leaving: dict[int, list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        leaving[candidate.start].append(candidate)
    joints: dict[int, _Joint] = defaultdict(_Joint)
    joints[0].between.score = 0.0
    nodes = []
    for joint in sorted({*leaving, len(spaces) - 1}):
        here, space, no_space = joints[joint], _log_sigmoid(spaces[joint]), _log_sigmoid(-spaces[joint])
        within = here.beam()
        if space > -BEAM_DEPTH:
            for node in within:
                here.add(START, (node, space + language.end(node.state), None))
        nodes += [*within, here.between]
        onward = [(node, no_space) for node in within] + [(here.between, 0.0)]
        floor = max(node.score + cost for node, cost in onward) - BEAM_DEPTH
        for node, cost in onward:
            if node.score + cost > floor:
                for candidate in leaving[joint]:
                    label, there = candidate.label, joints[candidate.stop]
                    state, score = language.step(node.state, label) if label else (node.state, 0.0)
                    there.add(state, (node, cost + score + candidate.score, candidate))
                    if label and node.state == START and min(spaces[joint], spaces[candidate.stop]) > SURE:
                        there.add(START, (node, candidate.score + LONE_GLYPH, candidate))
    return Trellis([node for node in nodes if node.score > -math.inf])


class _Joint:
    def __init__(self) -> None:
        self.between = Node(START)
        self._nodes = {START: self.between}
        self._floor = -math.inf

    def add(self, state: State, arc: Arc) -> None:
        total = arc[0].score + arc[1]
        if state and total < self._floor:
            return
        if (node := self._nodes.get(state)) is None:
            node = self._nodes[state] = Node(state)
        node.arcs.append(arc)
        if total > node.score:
            node.score, node.arrival = total, arc
            if state and total - BEAM_DEPTH > self._floor:
                self._floor = total - BEAM_DEPTH

    def beam(self) -> list[Node]:
        """The best nodes within a word."""
        kept = [node for node in self._nodes.values() if node.state and node.score >= self._floor]
        return sorted(kept, key=attrgetter("score"), reverse=True)[:BEAM_WIDTH]


def _log_sigmoid(odds: float) -> float:
    return min(odds, 0) - math.log1p(math.exp(-abs(odds)))
