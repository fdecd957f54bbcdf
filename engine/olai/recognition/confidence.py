"""From a trellis to words, with the probability that each glyph and word is right."""

import math
from collections import defaultdict
from collections.abc import Iterable

from olai.recognition.posterior import Posterior, Spelling
from olai.recognition.reading import Guess, ReadGlyph, ReadWord
from olai.recognition.search import Candidate, Trellis
from olai.scripts import Script

LEGIBILITY_POWER = 0.25
"""Below 1, since the rivals already include the other ways of cutting the ink."""
ALTERNATIVES = 3
LEAST_CONFIDENCE = 0.002
"""Of an alternative worth listing."""


def read_words(trellis: Trellis, script: Script) -> list[ReadWord]:
    posterior = Posterior.of(trellis)
    covering: dict[int, list[tuple[Candidate, float]]] = defaultdict(list)
    for candidate, probability in posterior.glyphs.items():
        for piece in range(candidate.start, candidate.stop):
            covering[piece].append((candidate, probability))
    spellings = [(spelling, p) for spelling, p in posterior.words.items() if p >= LEAST_CONFIDENCE]
    words = []
    for chosen in trellis.best_words():
        glyphs = [_glyph(glyph, covering[_middle(glyph)], script) for glyph in chosen]
        words.append(_word(chosen, joined(glyphs, script), spellings, script))
    return words


def _glyph(chosen: Candidate, rivals: list[tuple[Candidate, float]], script: Script) -> ReadGlyph:
    """Weigh all readings of the glyph's middle piece."""
    # A joined pair says the same whether it is read as one glyph or as two.
    kin = {label for pair, whole in script.joins.items() if chosen.label in (*pair, whole) for label in (*pair, whole)}
    same_ink, agreeing, scale = {}, 0.0, _legible(chosen)
    for rival, probability in rivals:
        if rival[:2] == chosen[:2] and rival.label not in {chosen.label, ""}:
            same_ink[rival.label] = scale * probability
        elif rival.label == chosen.label or rival.label in kin:
            agreeing += scale * probability
    return ReadGlyph(chosen.start, chosen.stop, chosen.label, min(agreeing, 1), best_of(same_ink.items()))


def joined(glyphs: list[ReadGlyph], script: Script) -> list[ReadGlyph]:
    merged = glyphs[:1]
    for glyph in glyphs[1:]:
        last = merged[-1]
        if whole := script.joins.get((last.label or "", glyph.label or "")):
            merged[-1] = ReadGlyph(last.start, glyph.stop, whole, last.confidence * glyph.confidence)
        else:
            merged.append(glyph)
    return merged


def _word(
    chosen: list[Candidate], glyphs: list[ReadGlyph], spellings: list[tuple[Spelling, float]], script: Script
) -> ReadWord:
    """Weigh all readings that are one word where this is, however they cut it. One that splits it agrees with none."""
    first, last, scale = chosen[0], chosen[-1], math.prod(map(_legible, chosen))
    text, readings = script.to_text([glyph.label for glyph in chosen]), defaultdict[str, float](float)
    for (start, stop, labels), probability in spellings:
        if abs(start - first.start) < first.stop - first.start and abs(stop - last.stop) < last.stop - last.start:
            readings[script.to_text(labels)] += scale * probability
    return ReadWord(glyphs, text, min(readings.pop(text, 0.0), 1), best_of(readings.items()))


def _middle(glyph: Candidate) -> int:
    return (glyph.start + glyph.stop - 1) // 2


def _legible(glyph: Candidate) -> float:
    return math.pow(max(glyph.legibility, 0), LEGIBILITY_POWER)


def best_of(others: Iterable[Guess], but: str = "") -> list[Guess]:
    """The few that are worth listing as alternatives."""
    best: dict[str, float] = {}
    for text, probability in sorted(others, key=lambda guess: -guess[1]):
        if text not in ("", but) and probability >= LEAST_CONFIDENCE:
            best.setdefault(text, probability)
    return list(best.items())[:ALTERNATIVES]
