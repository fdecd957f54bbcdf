"""From the search's spellings to words, with the probability that each glyph and word is right."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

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


def read_words(decoding: Decoding, language: Language) -> list[list[ReadWord]]:
    """The likeliest reading of each line. Its glyphs' `start` and `stop` count that line's joints."""
    posterior, firsts = _Posterior(decoding, language), decoding.lattice.lines
    lines: list[list[ReadWord]] = [[] for _ in firsts]
    for spelling in decoding.spellings:
        if spelling.best:
            line = bisect_right(firsts, spelling.start) - 1
            if word := posterior.word(spelling, firsts[line]):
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
        lattice, names = decoding.lattice, [*language.labels, ""]
        self._language, self._script, self._shapes = language, language.script, _shapes_of(language.script)
        self._starts, self._stops = lattice.starts.tolist(), lattice.stops.tolist()
        self._middles = ((lattice.starts + lattice.stops - 1) // 2).tolist()
        self._labels, self._legibility = lattice.labels.tolist(), lattice.legibility.tolist()
        self._names, self._posteriors = [names[label] for label in self._labels], decoding.posteriors.tolist()
        # By the piece or spike that they cover.
        self._rival_words: dict[int, list[Spelling]] = defaultdict(list)
        self._rival_glyphs: dict[int, list[int]] = defaultdict(list)
        rivals = [spelling for spelling in decoding.spellings if not spelling.best]
        for rival in rivals:
            for piece in range(rival.start, rival.stop):
                self._rival_words[piece].append(rival)
        for candidate in sorted({candidate for rival in rivals for candidate in rival.path}):
            for piece in range(self._starts[candidate], self._stops[candidate]):
                self._rival_glyphs[piece].append(candidate)

    def word(self, chosen: Spelling, origin: int) -> ReadWord | None:
        if not (path := [candidate for candidate in chosen.path if self._labels[candidate] != NOTHING]):
            return None
        first, stop, text = self._starts[path[0]], self._stops[path[-1]], self._text(chosen)
        rivals = {id(rival): rival for piece in range(first, stop) for rival in self._rival_words.get(piece, ())}
        likeliest = sorted(rivals.values(), key=lambda rival: -rival.probability)
        starts, stops = range(first - 1, self._stops[path[0]] + 1), range(self._starts[path[-1]], stop + 2)
        readings, scale = defaultdict[str, float](float), min(self._legibility[candidate] for candidate in path)
        for rival in likeliest:
            # Its text is an alternative if it starts and stops within a glyph of this word.
            if rival.start in starts and rival.stop in stops and len(readings) <= ALTERNATIVES:
                readings[self._text(rival)] += scale * rival.probability
        confidence = scale * self._agreement(chosen, text, likeliest)
        if not self._language.allows([self._labels[candidate] for candidate in path]):
            confidence *= MISSPELT
        glyphs = _joined([self._glyph(candidate, origin) for candidate in path], self._script)
        return ReadWord(glyphs, text, confidence, best_of(readings.items(), but=text))

    def _agreement(self, chosen: Spelling, text: str, rivals: list[Spelling]) -> float:
        """Doubt about the spaces and punctuation around a word of letters is no doubt about the word."""
        if not rivals:
            return 1
        lenient = any(map(str.isalpha, text)) and not any(map(str.isdigit, text))
        whole = chosen.start, chosen.stop
        wanted, doubt, agreement = self._letters(chosen, *whole, lenient), 0.0, chosen.probability
        for rival in rivals:
            shared = (max(rival.start, chosen.start), min(rival.stop, chosen.stop)) if lenient else whole
            letters = self._letters(rival, *(shared if lenient else (rival.start, rival.stop)), lenient)
            if letters != (wanted if shared == whole else self._letters(chosen, *shared, lenient)):
                doubt += rival.probability
            elif letters == wanted:
                agreement += rival.probability
        return min(max(1 - doubt, agreement), 1)

    def _glyph(self, chosen: int, origin: int) -> ReadGlyph:
        """Weigh all readings of the glyph's middle."""
        start, stop, name = self._starts[chosen], self._stops[chosen], self._names[chosen]
        scale, agreement, others = self._legibility[chosen], self._posteriors[chosen], []
        for rival in self._rival_glyphs.get(self._middles[chosen], ()):
            other = self._names[rival]
            if (self._starts[rival], self._stops[rival]) == (start, stop):
                others.append((other, scale * self._posteriors[rival]))
            elif other == name or other in self._shapes.get(name, ()) or name in self._shapes.get(other, ()):
                agreement += self._posteriors[rival]
        alternatives = best_of(others, but=name) if others else []
        return ReadGlyph(start - origin, stop - origin, name, min(scale * agreement, 1), alternatives)

    def _letters(self, spelling: Spelling, start: int, stop: int, unpunctuated: bool) -> list[str]:
        names = [self._names[candidate] for candidate in spelling.path if start <= self._middles[candidate] < stop]
        kept = (name for name in names if name and not (unpunctuated and name in _PUNCTUATION))
        return [shape for name in kept for shape in self._shapes.get(name, (name,))]

    def _text(self, spelling: Spelling) -> str:
        return self._script.to_text([name for candidate in spelling.path if (name := self._names[candidate])])


_PUNCTUATION = frozenset(PUNCTUATION)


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
