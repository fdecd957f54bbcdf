"""The fuzzy recogniser for Tamil: a letter takes the label of the prototype in which its membership is highest.

The paper prints the membership as 1 - δ √Σ(x - y), where δ is the share of the letter's primitives that the prototype
matches. That sum lacks its square, and a better match lowers the result. Olai uses 1 - √mean((x - y)²) / δ, no less
than 0, and counts matches by the longest common subsequence. A membership is not a probability: it ranks labels, and
says little about how often the first is right.
"""

from functools import lru_cache
from pathlib import Path

import numpy as np

from olai.errors import InvalidModelError
from olai.recognition.fuzzy.prototypes import Prototypes
from olai.recognition.fuzzy.shape import describe
from olai.recognition.reading import ReadGlyph, Reading, ReadWord
from olai.recognition.recognizer import Request
from olai.recognition.unlabelled import unlabelled
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Strip

SHIPPED = Path(__file__).with_name("tamil.json")
GUESSES = 4


def recognize(strips: list[Strip], request: Request) -> Reading:
    """The prototype of highest fuzzy membership: your own prototypes, or the shipped Tamil ones."""
    path = request.prototypes or SHIPPED
    prototypes = _load(path, path.stat().st_mtime_ns if path.exists() else 0)
    script = prototypes.script or ("none" if request.script == "auto" else request.script)
    if request.script not in ("auto", script):
        raise InvalidModelError(
            f"the fuzzy prototypes are for script {script!r}; build some for {request.script!r} with `olai prototypes`"
        )
    if request.one_character:
        lines = [[ReadWord([ReadGlyph(0, strip.glyph_ends[-1])])] for strip in strips]
    else:
        lines = unlabelled(strips).lines
    labelled = [
        [_word([_glyph(strip, glyph, prototypes) for glyph in word.glyphs], script) for word in line]
        for strip, line in zip(strips, lines, strict=True)
    ]
    return Reading(script, labelled)


@lru_cache(maxsize=4)
def _load(path: Path, _modified: int) -> Prototypes:
    return Prototypes.load(path)


def _glyph(strip: Strip, glyph: ReadGlyph, prototypes: Prototypes) -> ReadGlyph:
    memberships = prototypes.memberships(describe(strip.ink(glyph.start, glyph.stop)))
    guesses: dict[str, float] = {}
    for index in np.argsort(-memberships, kind="stable"):
        guesses.setdefault(prototypes.labels[index], float(memberships[index]))
        if len(guesses) == GUESSES:
            break
    (label, membership), *others = guesses.items()
    return ReadGlyph(glyph.start, glyph.stop, label, membership, others)


def _word(glyphs: list[ReadGlyph], script: str) -> ReadWord:
    labels = [glyph.label or "" for glyph in glyphs]
    text = SCRIPTS[script].to_text(labels) if script in SCRIPTS else "".join(labels)
    return ReadWord(glyphs, text, min(glyph.confidence for glyph in glyphs))
