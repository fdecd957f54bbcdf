"""From a path to words, with the probability that each glyph and word is right."""

import math
from collections import defaultdict

from olai.recognition.reading import Guess, ReadGlyph, ReadWord
from olai.recognition.search import Candidate, Path
from olai.scripts import Script

LEGIBILITY_POWER = 0.35
"""Below 1, since the rivals already include the other ways of cutting the ink."""
ALTERNATIVES = 3
LEAST_CONFIDENCE = 0.002
"""Of an alternative worth listing."""


def read_path(path: Path, script: Script) -> list[ReadWord]:
    covering: dict[int, list[tuple[Candidate, float]]] = defaultdict(list)
    for candidate, margin in path.margins.items():
        for piece in range(candidate.start, candidate.stop):
            covering[piece].append((candidate, math.exp(margin)))
    words = []
    for chosen in path.words:
        glyphs = [_glyph(glyph, covering[(glyph.start + glyph.stop - 1) // 2], script) for glyph in chosen]
        words.append(_word(_joined(glyphs, script), script))
    return words


def _glyph(chosen: Candidate, rivals: list[tuple[Candidate, float]], script: Script) -> ReadGlyph:
    """Weigh all readings of the glyph's middle piece, each by the best path through it."""
    # A joined pair says the same whether it is read as one glyph or as two.
    kin = {label for pair, whole in script.joins.items() if chosen.label in (*pair, whole) for label in (*pair, whole)}
    same_ink, agreeing = {}, 0.0
    for rival, weight in rivals:
        if rival[:2] == chosen[:2] and rival.label not in {chosen.label, ""}:
            same_ink[rival.label] = weight
        elif rival.label == chosen.label or rival.label in kin:
            agreeing += weight
    scale = max(chosen.legibility, 0) ** LEGIBILITY_POWER / sum(weight for _, weight in rivals)
    others = [(label, weight * scale) for label, weight in same_ink.items()]
    return ReadGlyph(chosen.start, chosen.stop, chosen.label, agreeing * scale, _best(others))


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
