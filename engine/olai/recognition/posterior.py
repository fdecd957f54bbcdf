"""The probability of each glyph and each word in a trellis, summed over all paths (the forward-backward algorithm)."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

from olai.recognition.language import START
from olai.recognition.search import Candidate, Node, Trellis

NEGLIGIBLE = 3e-4
ENDINGS = 8
"""Ways to finish a word that are followed back from each node."""


class Spelling(NamedTuple):
    """A word that some paths hold, from one joint to another."""

    start: int
    stop: int
    labels: tuple[str, ...]


NOTHING = Spelling(0, 0, ())


@dataclass(frozen=True)
class Posterior:
    glyphs: dict[Candidate, float]
    words: dict[Spelling, float]

    @classmethod
    def of(cls, trellis: Trellis) -> "Posterior":
        posterior, totals = cls(defaultdict(float), defaultdict(float)), _forward(trellis)
        reached: dict[Node, float] = defaultdict(float, {trellis.nodes[-1]: 1.0})
        endings: dict[Node, dict[Spelling, float]] = defaultdict(lambda: defaultdict(float))
        for node in reversed(trellis.nodes):
            if node not in reached:
                continue
            ahead = heapq.nlargest(ENDINGS, endings[node].items(), key=itemgetter(1))
            if node.state == START:
                for spelling, probability in ahead:
                    posterior.words[spelling] += probability
                ahead = [(NOTHING, reached[node])]
            for arc in node.arcs:
                source, score, candidate = arc
                share = math.exp(totals[source] + score - totals[node])
                if share * reached[node] < NEGLIGIBLE and arc is not node.arrival:
                    continue
                reached[source] += share * reached[node]
                if candidate:
                    posterior.glyphs[candidate] += share * reached[node]
                for spelling, probability in ahead:
                    if (longer := _after(candidate, spelling)).labels or source.state:
                        endings[source][longer] += share * probability
        return posterior


def _forward(trellis: Trellis) -> dict[Node, float]:
    """The log of the summed weight of all paths to each node."""
    totals = {trellis.nodes[0]: 0.0}
    for node in trellis.nodes[1:]:
        weight = 0.0
        for source, score, _ in node.arcs:
            weight += math.exp(totals[source] + score - node.score)
        totals[node] = node.score + math.log(weight)
    return totals


def _after(candidate: Candidate | None, ending: Spelling) -> Spelling:
    if not (candidate and candidate.label):
        return ending
    return Spelling(candidate.start, ending.stop or candidate.stop, (candidate.label, *ending.labels))
