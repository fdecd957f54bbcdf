"""From the search's spellings to words, with the probability that each glyph and word is right."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from olai.recognition.confidence import ALTERNATIVES, best_of, joined
from olai.recognition.line.picture import Floats
from olai.recognition.line.search import NOTHING, Spelling
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts import Script
from olai.scripts.script import PUNCTUATION

MISSPELT = 0.3
"""The most confidence that an impossible spelling gets."""


def label_posteriors(spellings: list[Spelling], shape: tuple[int, ...]) -> Floats:
    """Spike x label."""
    spikes = [spike for one in spellings for spike in range(one.start, one.start + len(one.labels))]
    labels = [label for one in spellings for label in one.labels]
    shares = np.repeat(
        np.array([one.probability for one in spellings], np.float32), [len(one.labels) for one in spellings]
    )
    posteriors = np.zeros((shape[0], shape[1] + 1), np.float32)
    np.add.at(posteriors, (spikes, labels), shares)
    return posteriors[:, :NOTHING]


class Posterior:
    """What the spellings of some spikes say of each."""

    def __init__(self, spellings: list[Spelling], labels: list[str], script: Script, legibility: list[float]) -> None:
        """`legibility` has, for each spike, the probability that its writing is of a kind that the labels suit."""
        self._labels, self._script, self._legibility = [*labels, ""], script, legibility
        self._unpunctuated = [label * (label not in PUNCTUATION) for label in self._labels]
        self._best = [spelling for spelling in spellings if spelling.best]
        self._covering: list[list[Spelling]] = [[] for _ in legibility]
        self._glyphs = [defaultdict[int, float](float) for _ in legibility]
        for spelling in spellings:
            for spike, label in enumerate(spelling.labels, spelling.start):
                self._covering[spike].append(spelling)
                self._glyphs[spike][label] += spelling.probability

    def words(self) -> Iterator[ReadWord]:
        """The likeliest reading. Its glyphs' `start` and `stop` count spikes."""
        for spelling in self._best:
            placed = enumerate(spelling.labels, spelling.start)
            if glyphs := [self._glyph(spike, label) for spike, label in placed if label != NOTHING]:
                yield self._word(spelling, glyphs)

    def _glyph(self, spike: int, label: int) -> ReadGlyph:
        rivals, scale = self._glyphs[spike], self._legibility[spike]
        others = [(self._labels[other], scale * share) for other, share in rivals.items() if other != label]
        return ReadGlyph(spike, spike + 1, self._labels[label], min(scale * rivals[label], 1), best_of(others))

    def _word(self, chosen: Spelling, glyphs: list[ReadGlyph]) -> ReadWord:
        """Doubt about the spaces and punctuation around a word of letters is no doubt about the word."""
        first, stop, text = glyphs[0].start, glyphs[-1].stop, self._text(chosen)
        scale = min(self._legibility[first:stop])
        names = self._unpunctuated if any(map(str.isalpha, text)) and not any(map(str.isdigit, text)) else self._labels
        end = chosen.start + len(chosen.labels)
        wanted = self._letters(chosen, chosen.start, end, names)
        rivals = {id(one): one for spike in range(first, stop) for one in self._covering[spike] if one is not chosen}
        readings, doubt, agreement = defaultdict[str, float](float), 0.0, chosen.probability
        for rival in sorted(rivals.values(), key=lambda rival: -rival.probability):
            shared = max(rival.start, chosen.start), min(its_end := rival.start + len(rival.labels), end)
            letters = self._letters(rival, *shared, names)
            if letters != (wanted if shared == (chosen.start, end) else self._letters(chosen, *shared, names)):
                doubt += rival.probability
            elif letters == wanted:
                agreement += rival.probability
            if abs(rival.start - first) <= 1 and abs(its_end - stop) <= 1 and len(readings) <= ALTERNATIVES:
                readings[self._text(rival)] += scale * rival.probability
        confidence = scale * min(max(1 - doubt, agreement), 1)
        if not all(self._script.may_follow(*pair) for pair in pairwise(["", *(g.label or "" for g in glyphs), ""])):
            confidence *= MISSPELT
        return ReadWord(joined(glyphs, self._script), text, confidence, best_of(readings.items(), but=text))

    @staticmethod
    def _letters(spelling: Spelling, start: int, stop: int, names: list[str]) -> str:
        return "".join([names[label] for label in spelling.labels[start - spelling.start : stop - spelling.start]])

    def _text(self, spelling: Spelling) -> str:
        return self._script.to_text([self._labels[label] for label in spelling.labels if label != NOTHING])
