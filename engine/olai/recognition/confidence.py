"""From the search's spellings to words, with the probability that each glyph and word is right."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from operator import attrgetter

import numpy as np

from olai.recognition.language import Language
from olai.recognition.reading import Guess, ReadGlyph, ReadWord
from olai.recognition.search import NOTHING, Decoding, Spelling
from olai.scripts import Script
from olai.scripts.script import PUNCTUATION

ALTERNATIVES = 3
LEAST_CONFIDENCE = 0.002
"""Of an alternative worth listing."""
MISSPELT = 0.3
"""The most confidence that an impossible spelling gets."""
RIVALS = 8
"""Of a word's rivals, so many are looked at. The rest are taken to contradict it."""
_PUNCTUATION = frozenset(PUNCTUATION)


def read_words(decoding: Decoding, language: Language) -> list[list[ReadWord]]:
    """The likeliest reading of each line. Its glyphs' `start` and `stop` count that line's joints."""
    best = [spelling for spelling in decoding.spellings if spelling.best]
    word_at = np.repeat(np.arange(len(best)), [spelling.stop - spelling.start for spelling in best]).tolist()
    rivals: list[list[Spelling]] = [[] for _ in best]
    for rival in sorted(decoding.spellings, key=attrgetter("probability"), reverse=True):
        if not rival.best:
            for number in range(word_at[rival.start], word_at[rival.stop - 1] + 1):
                rivals[number].append(rival)

    posterior, firsts = _Posterior(decoding, language), decoding.lattice.lines
    lines: list[list[ReadWord]] = [[] for _ in firsts]
    for spelling, own in zip(best, rivals, strict=True):
        line = bisect_right(firsts, spelling.start) - 1
        if word := posterior.word(spelling, own, firsts[line]):
            lines[line].append(word)
    return lines


def best_of(others: Iterable[Guess], but: str = "") -> list[Guess]:
    """The few that are worth listing as alternatives."""
    best: dict[str, float] = {}
    for text, probability in sorted(others, key=lambda guess: -guess[1]):
        if text not in ("", but) and probability >= LEAST_CONFIDENCE:
            best.setdefault(text, probability)
    return list(best.items())[:ALTERNATIVES]


class _Posterior:
    """What the rivals of the likeliest reading say of its ink."""

    def __init__(self, decoding: Decoding, language: Language) -> None:
        lattice, names = decoding.lattice, np.array([*language.labels, ""], object)
        self._language, self._script, self._shapes = language, language.script, _shapes_of(language.script)
        self._starts, self._stops = lattice.starts.tolist(), lattice.stops.tolist()
        self._middles = ((lattice.starts + lattice.stops - 1) // 2).tolist()
        self._labels, self._names = lattice.labels.tolist(), names[lattice.labels].tolist()
        self._legibility, self._posteriors = lattice.legibility.tolist(), decoding.posteriors.tolist()
        self._path = decoding.history.path
        # For each piece or spike, the likely candidates that cover it.
        self._covering: list[list[int]] = [[] for _ in lattice.spaces]
        for candidate in np.flatnonzero(decoding.posteriors >= LEAST_CONFIDENCE).tolist():
            for piece in range(self._starts[candidate], self._stops[candidate]):
                self._covering[piece].append(candidate)

    def word(self, chosen: Spelling, rivals: list[Spelling], origin: int) -> ReadWord | None:
        """The `rivals` overlap it, and come likeliest first. The glyphs' joints are counted from `origin`."""
        if not (path := self._glyphs(chosen)):
            return None
        first, stop, text = self._starts[path[0]], self._stops[path[-1]], self._text(path)
        rivals = [rival for rival in rivals if rival.start < stop and rival.stop > first]
        likeliest = [(rival, self._glyphs(rival)) for rival in rivals[:RIVALS]]
        scale = min([self._legibility[candidate] for candidate in path])
        # A rival's text is an alternative if it starts and stops within a glyph of this word.
        starts, stops = range(first - 1, self._stops[path[0]] + 1), range(self._starts[path[-1]], stop + 2)
        readings = defaultdict[str, float](float)
        for rival, own in likeliest:
            if rival.start in starts and rival.stop in stops and len(readings) <= ALTERNATIVES:
                readings[self._text(own)] += scale * rival.probability

        agreement, doubt = self._weighed(chosen, path, text, likeliest)
        doubt += sum([rival.probability for rival in rivals[RIVALS:]])
        confidence = scale * min(max(1 - doubt, agreement), 1)
        if not self._language.allows([self._labels[candidate] for candidate in path]):
            confidence *= MISSPELT
        glyphs = _joined([self._glyph(candidate, origin) for candidate in path], self._script)
        return ReadWord(glyphs, text, confidence, best_of(readings.items(), but=text))

    def _weighed(
        self, chosen: Spelling, path: list[int], text: str, rivals: list[tuple[Spelling, list[int]]]
    ) -> tuple[float, float]:
        """The probability of the spellings that say the same, and of those that contradict it.

        Doubt about the spaces and punctuation around a word of letters is no doubt about the word.
        """
        agreement, doubt = chosen.probability, 0.0
        if not rivals:
            return agreement, doubt
        lenient = any(map(str.isalpha, text)) and not any(map(str.isdigit, text))
        wanted = self._letters(path, chosen, lenient)
        for rival, own in rivals:
            letters = self._letters(own, chosen if lenient else rival, lenient)
            if letters == wanted:
                agreement += rival.probability
            elif not lenient or letters != self._letters(path, rival, lenient):
                doubt += rival.probability
        return agreement, doubt

    def _glyph(self, chosen: int, origin: int) -> ReadGlyph:
        """Weigh all readings of the glyph's middle."""
        start, stop, name = self._starts[chosen], self._stops[chosen], self._names[chosen]
        scale, agreement, others = self._legibility[chosen], self._posteriors[chosen], []
        for rival in self._covering[self._middles[chosen]]:
            if rival == chosen:
                continue
            other = self._names[rival]
            if self._starts[rival] == start and self._stops[rival] == stop:
                others.append((other, scale * self._posteriors[rival]))
            elif other == name or other in self._shapes.get(name, ()) or name in self._shapes.get(other, ()):
                agreement += self._posteriors[rival]
        return ReadGlyph(start - origin, stop - origin, name, min(scale * agreement, 1), others and best_of(others))

    def _glyphs(self, spelling: Spelling) -> list[int]:
        return [candidate for candidate in self._path(spelling) if self._labels[candidate] != NOTHING]

    def _letters(self, path: list[int], within: Spelling, unpunctuated: bool) -> list[str]:
        names = [self._names[candidate] for candidate in path if within.start <= self._middles[candidate] < within.stop]
        if unpunctuated:
            names = [name for name in names if name not in _PUNCTUATION]
        return [shape for name in names for shape in self._shapes.get(name, (name,))] if self._shapes else names

    def _text(self, path: list[int]) -> str:
        return self._script.to_text([self._names[candidate] for candidate in path])


@cache
def _shapes_of(script: Script) -> dict[str, tuple[str, str]]:
    """The labels that say the same as two others side by side."""
    return {whole: pair for pair, whole in {**script.joins, **script.ligatures, **script.fusions}.items()}


def _joined(glyphs: list[ReadGlyph], script: Script) -> list[ReadGlyph]:
    if not script.joins:
        return glyphs
    merged = glyphs[:1]
    for glyph in glyphs[1:]:
        last = merged[-1]
        if whole := script.joins.get((last.label or "", glyph.label or "")):
            merged[-1] = ReadGlyph(last.start, glyph.stop, whole, last.confidence * glyph.confidence)
        else:
            merged.append(glyph)
    return merged
