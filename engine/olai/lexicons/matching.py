"""Which entry of a lexicon some words mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from olai.intake.tables import respelled
from olai.lexicons.alignment import slots, weigh
from olai.lexicons.lexicon import Lexicon
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.results import Line, Word
from olai.scripts import ALL_SCRIPTS, Script, script_of_text

UNLISTED_PRIOR = 0.2
"""That what is written is missing from the lexicon."""
VARIATION_ODDS = 0.02
"""The odds, against an entry, of an unlisted name that differs from it in a given place.

Names share stems and endings. Without such rivals, a long shared stretch would outweigh a plainly different letter.
"""
SHORTLIST_LENGTH = 60
MAX_MATCHES = 5
MIN_CONFIDENCE = 0.001


@dataclass(frozen=True)
class Match:
    text: str
    """As the lexicon spells it."""
    confidence: float
    entry: dict[str, str]
    """The first row that holds it, by column."""


def match(
    words: str | Word | Line | Sequence[str | Word | ReadWord], lexicon: Lexicon, script: Script | str | None = None
) -> list[Match]:
    """The entries that a text, or some words of a result together, may be, likeliest first.

    What their confidences leave of 1 is the probability that the writing is none of them. The `script` is by default
    that of the words.
    """
    if isinstance(words, Word | Line):
        words = words.words if isinstance(words, Line) else [words]
    given = respelled(words).split() if isinstance(words, str) else words
    if script in (None, "auto"):
        script = script_of_text(" ".join(word if isinstance(word, str) else word.text for word in given)) or "en"
    if not isinstance(script, Script):
        if script not in ALL_SCRIPTS:
            return []
        script = ALL_SCRIPTS[script]
    return _match([as_read(word, script) for word in given], lexicon, script)


def as_read(word: str | Word | ReadWord, script: Script) -> ReadWord:
    """Typed and corrected text is certain. A word of a result keeps the doubts of its glyphs."""
    if isinstance(word, ReadWord):
        return word
    if isinstance(word, str) or word.original or word.struck or not word.glyphs:
        text = respelled(word if isinstance(word, str) else word.standing)
        labels = (label for part in text.split() for label in script.to_glyphs(part))
        return ReadWord([ReadGlyph(0, 0, label, 1) for label in labels], text, 1)
    glyphs = [
        ReadGlyph(0, 0, glyph.label, glyph.confidence, [(one.label, one.confidence) for one in glyph.alternatives])
        for glyph in word.glyphs
    ]
    return ReadWord(glyphs, word.text, word.confidence, [(one.label, one.confidence) for one in word.alternatives])


def _match(words: list[ReadWord], lexicon: Lexicon, script: Script) -> list[Match]:
    names, read = lexicon.names(script), slots(words, script)
    if not names or not read:
        return []
    numbers = names.nearest(_queries(words), SHORTLIST_LENGTH)
    spellings, unrelated = names.spellings(numbers), len(names) * UNLISTED_PRIOR / (1 - UNLISTED_PRIOR)
    confidences = weigh(read, spellings) / (weigh(read, spellings, variation=VARIATION_ODDS).sum() + unrelated)
    return [
        Match(names.text(numbers[index]), float(confidences[index]), lexicon.entry(names.rows(numbers[index])[0]))
        for index in np.argsort(-confidences, kind="stable")[:MAX_MATCHES]
        if confidences[index] >= MIN_CONFIDENCE
    ]


def _queries(words: list[ReadWord]) -> list[str]:
    """The text as it was read, and with each word's best alternative in turn."""
    texts = [word.text for word in words]
    swaps = [(index, word.alternatives[0][0]) for index, word in enumerate(words) if word.alternatives]
    return ["".join(texts), *("".join([*texts[:index], other, *texts[index + 1 :]]) for index, other in swaps)]
