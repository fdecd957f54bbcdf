"""Which script a page and each of its words is in, by what the network says of their glyphs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from olai.imaging.runs import Integers
from olai.recognition.features import Floats
from olai.recognition.line.outputs import COMMON, TURNED, UNKNOWN
from olai.recognition.line.spikes import Spikes
from olai.scripts.latin import LATIN

SMALL_SHARE = 0.15
"""A page is English if no other script has this share of English's votes."""
LOOK_ALIKES = 0.5
"""Some glyphs of an unknown script always look like a known one's, so that needs this share of their votes."""
FOREIGN_SHARE = 0.22
"""Of the votes. Training shows few unknown scripts, so the network leans to the known ones."""
MISJUDGED = 0.01
"""The least probability that a glyph is of any script."""
GLYPH_WEIGHT = 0.7
"""Of each glyph's log probability. Neighbours are seen together, so they err together."""
ENGLISH_AMONG = 0.75
"""The odds of a Latin letter in a run of another script, against one in a run of English."""
NEW_SCRIPT = -9.0
"""The log score of starting a run in a script that the page is not yet known to have."""
KNOWN_SCRIPT = -3.0
"""The same once another run has shown it, and for English."""
AWAY = -0.2
"""The log score of each word that is not in its page's script."""


@dataclass(frozen=True)
class Run:
    """Words of a line that are in one script, or `UNKNOWN`, between two columns of its picture."""

    script: str
    left: float = -np.inf
    right: float = np.inf


def votes_of(lines: Sequence[Spikes], kinds: list[str]) -> dict[str, float]:
    """How many glyphs are expected to be of each kind of writing."""
    spikes = Spikes.joined(lines)
    return dict(zip(kinds, np.exp(spikes.presence[:, None] + spikes.kinds).sum(axis=0).tolist(), strict=True))


def scripts_on_page(votes: Mapping[str, float], scripts: Collection[str]) -> list[str]:
    """Those that it may have, the main one first."""
    others = [code for code in scripts if code != LATIN.code and votes[code] >= LOOK_ALIKES * votes[UNKNOWN]]
    others.sort(key=votes.__getitem__, reverse=True)
    english = not others or (votes[LATIN.code] > 1 and votes[others[0]] < SMALL_SHARE * votes[LATIN.code])
    return [LATIN.code, *others] if english else others


def is_foreign(votes: Mapping[str, float]) -> bool:
    return votes[UNKNOWN] > FOREIGN_SHARE * (sum(votes.values()) - votes[COMMON])


def runs_of(lines: Sequence[Spikes], kinds: list[str], scripts: Sequence[str]) -> list[list[Run]]:
    """For each line of a page that is mostly in the first of `scripts`, and may have the others."""
    states = list(dict.fromkeys((scripts[0], LATIN.code, *scripts, UNKNOWN)))
    words = [_Words.of(spikes, _suitability(kinds, states)) for spikes in lines]
    entry = np.array([0, *(KNOWN_SCRIPT if state == LATIN.code else NEW_SCRIPT for state in states[1:])], np.float32)
    paths = [_best_path(own.scores, entry) for own in words]
    if shown := [state for state in {state for path in paths for state in path} if entry[state] == NEW_SCRIPT]:
        entry[shown] = KNOWN_SCRIPT
        paths = [_best_path(own.scores, entry) for own in words]
    return [
        own.runs([states[state] for state in path]) or [Run(states[0])] for own, path in zip(words, paths, strict=True)
    ]


@dataclass(frozen=True)
class _Words:
    """As the network alone parts a line."""

    scores: Floats
    """Word x state: log likelihoods."""
    borders: list[float]
    """The column before each word, and the one after the last."""

    @classmethod
    def of(cls, spikes: Spikes, suitability: Floats) -> "_Words":
        if not len(spikes):
            return cls(np.zeros((0, suitability.shape[1]), np.float32), [])
        presence, middles = np.exp(spikes.presence), spikes.middles
        starts = np.flatnonzero(np.append(True, spikes.word_starts[1:] > 0))
        logs = GLYPH_WEIGHT * presence[:, None] * np.log(np.exp(spikes.kinds) @ suitability + MISJUDGED)
        scores = np.add.reduceat(logs, starts)
        scores[:, 1:] += AWAY
        return cls(scores, [-np.inf, *((middles[starts[1:] - 1] + middles[starts[1:]]) / 2).tolist(), np.inf])

    def runs(self, scripts: list[str]) -> list[Run]:
        groups = groupby(zip(scripts, pairwise(self.borders), strict=True), lambda word: word[0])
        spans = ((script, [span for _, span in words]) for script, words in groups)
        return [Run(script, own[0][0], own[-1][1]) for script, own in spans]


def _suitability(kinds: list[str], states: list[str]) -> Floats:
    """Kind x state: the odds of each kind of glyph in a run of each script."""

    def odds(kind: str, state: str) -> float:
        if kind in {state, COMMON, TURNED}:
            return 1
        return ENGLISH_AMONG if kind == LATIN.code and state != UNKNOWN else 0

    return np.array([[odds(kind, state) for state in states] for kind in kinds], np.float32)


def _best_path(scores: Floats, entry: Floats) -> list[int]:
    """Viterbi's. Each run costs its state's `entry`."""
    if (scores - scores[:, :1]).clip(0).sum() < -KNOWN_SCRIPT:
        return [0] * len(scores)
    best, steps = np.full(len(entry), -np.inf), list[Integers]()
    for row in scores:
        entered = (best.max() if steps else 0) + entry
        steps.append(np.where(entered > best, best.argmax(), np.arange(len(entry))))
        best = np.maximum(entered, best) + row
    path = [int(best.argmax())]
    for origins in reversed(steps[1:]):
        path.append(int(origins[path[-1]]))
    return path[::-1]
