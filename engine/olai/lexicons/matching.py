"""Which entry of a lexicon some words mean."""

from dataclasses import dataclass

import numpy as np

from olai.lexicons.alignment import slots, weigh
from olai.lexicons.lexicon import Lexicon
from olai.recognition.reading import ReadWord
from olai.scripts import ALL_SCRIPTS, Script

UNLISTED = 0.2
"""How often, before the ink is seen, what is written is taken to be missing from the lexicon."""
VARIATION = 0.02
"""The odds, against an entry, of an unlisted name that differs from it in a given place.

Names share stems and endings. Without such rivals, a long shared stretch would outweigh a plainly different letter.
"""
SHORTLIST = 60
MOST_MATCHES = 5
LEAST_CONFIDENCE = 0.001


@dataclass(frozen=True)
class Match:
    text: str
    """As the lexicon spells it."""
    confidence: float
    entry: dict[str, str]
    """The first row that holds it, by column."""


def match(words: list[ReadWord], lexicon: Lexicon, script: Script | str) -> list[Match]:
    """The entries that all the words together may be, likeliest first.

    What their confidences leave of 1 is the probability that the writing is none of them.
    """
    if isinstance(script, str):
        if script not in ALL_SCRIPTS:
            return []
        script = ALL_SCRIPTS[script]
    names, read = lexicon.names(script), slots(words, script)
    if not names or not read:
        return []
    numbers = names.nearest(_queries(words), SHORTLIST)
    spellings, unrelated = names.spellings(numbers), len(names) * UNLISTED / (1 - UNLISTED)
    confidences = weigh(read, spellings) / (weigh(read, spellings, variation=VARIATION).sum() + unrelated)
    return [
        Match(names.text(numbers[index]), float(confidences[index]), lexicon.entry(names.rows(numbers[index])[0]))
        for index in np.argsort(-confidences, kind="stable")[:MOST_MATCHES]
        if confidences[index] >= LEAST_CONFIDENCE
    ]


def _queries(words: list[ReadWord]) -> list[str]:
    """The text as it was read, and with each word's best alternative in turn."""
    texts = [word.text for word in words]
    swaps = [(index, word.alternatives[0][0]) for index, word in enumerate(words) if word.alternatives]
    return ["".join(texts), *("".join([*texts[:index], other, *texts[index + 1 :]]) for index, other in swaps)]
