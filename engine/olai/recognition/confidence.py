"""From a path to words, with the probability that each glyph and word is right."""

import math
from collections import defaultdict

from olai.recognition.reading import Guess, ReadGlyph, ReadWord
from olai.recognition.search import Candidate, Path
from olai.scripts import Script

ALTERNATIVES = 3
LEAST_CONFIDENCE = 0.002
"""Of an alternative worth listing."""


def read_path(path: Path, script: Script) -> list[ReadWord]:
    covering: dict[int, list[Candidate]] = defaultdict(list)
    for candidate in path.margins:
        for piece in range(candidate.start, candidate.stop):
            covering[piece].append(candidate)
    words = []
    for chosen in path.words:
        glyphs = [_glyph(glyph, covering[(glyph.start + glyph.stop - 1) // 2], path, script) for glyph in chosen]
        words.append(_word(_joined(glyphs, script), script))
    return words


def _glyph(chosen: Candidate, rivals: list[Candidate], path: Path, script: Script) -> ReadGlyph:
    """Weigh all readings of the glyph's middle piece, each by the best path through it."""
    weights: dict[str, float] = defaultdict(float)
    same_ink = {rival.label for rival in rivals if rival[:2] == chosen[:2]}
    for rival in rivals:
        # A joined pair says the same whether it is read as one glyph or two.
        agrees = rival[:2] != chosen[:2] and (
            chosen.label in script.to_glyphs(rival.label) or rival.label in script.to_glyphs(chosen.label)
        )
        weights[chosen.label if agrees else rival.label] += math.exp(path.margins[rival])
    scale = max(chosen.legibility, 0) / sum(weights.values())
    others = [(label, weight * scale) for label, weight in weights.items() if label in same_ink - {chosen.label, ""}]
    return ReadGlyph(chosen.start, chosen.stop, chosen.label, weights[chosen.label] * scale, _best(others))


def _joined(glyphs: list[ReadGlyph], script: Script) -> list[ReadGlyph]:
    merged = glyphs[:1]
    for glyph in glyphs[1:]:
        last = merged[-1]
        if whole := script.joins.get((last.label or "", glyph.label or "")):
            merged[-1] = ReadGlyph(last.start, glyph.stop, whole, last.confidence * glyph.confidence)
        else:
            merged.append(glyph)
    return merged


def _word(glyphs: list[ReadGlyph], script: Script) -> ReadWord:
    labels, confidence = [glyph.label or "" for glyph in glyphs], math.prod(glyph.confidence for glyph in glyphs)
    swaps = [
        (confidence * other / max(glyph.confidence, 1e-9), index, label)
        for index, glyph in enumerate(glyphs)
        for label, other in glyph.alternatives
    ]
    likeliest = sorted(swaps, reverse=True)[:ALTERNATIVES]
    others = [
        (script.to_text([*labels[:index], label, *labels[index + 1 :]]), odds) for odds, index, label in likeliest
    ]
    return ReadWord(glyphs, script.to_text(labels), confidence, _best(others))


def _best(guesses: list[Guess]) -> list[Guess]:
    ranked = sorted(guesses, key=lambda guess: -guess[1])[:ALTERNATIVES]
    return [guess for guess in ranked if guess[1] >= LEAST_CONFIDENCE]
