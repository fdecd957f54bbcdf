"""What someone means who types an Indic word by its sounds, in Latin letters.

A beam search spells the word a syllable at a time under the script's language model. The spellings are then rescored by
the ink: each gains for every glyph of it that was read there, or was among the alternatives.
"""

import heapq
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np

from olai.recognition.language import States, Words
from olai.recognition.ngram import ngram_table
from olai.results import Glyph
from olai.scripts import SCRIPTS, Script
from olai.scripts.keyboard import Keyboard, Table
from olai.scripts.script import ZWJ

KEYBOARDS = {code: script.keyboard for code, script in SCRIPTS.items() if script.keyboard}
BEAM_WIDTH = 24
MAX_PREFIXES_SCORED = 200
"""By the language model, for each number of keys."""
MAX_WORD_LENGTH = 40

# Penalties, as log probabilities.
RANK_PENALTY = -0.7
"""For each place that a letter stands below its key's likeliest."""
DOUBLING_PENALTY = -1.0
LONE_VOWEL_PENALTY = -1.5
"""For a vowel within a word that follows no consonant."""
UNKNOWN_GLYPH_PENALTY = -6.0

INK_WEIGHT = 0.8
INK_FLOOR = 0.02
"""A glyph that was read with confidence p adds INK_WEIGHT * log(1 + p / INK_FLOOR)."""

Scored = dict[str, float]
_LATIN_WORD = re.compile("([A-Za-z]+)")


def spellings(typed: str, script: str, ink: Sequence[Glyph] = (), count: int = 8) -> list[str]:
    """`typed` with its Latin words in `script`, likeliest first. `ink` is what was read where it is written."""
    evidence = _ink_evidence(SCRIPTS[script], ink)
    texts: Scored = {"": 0}
    for index, piece in enumerate(_LATIN_WORD.split(typed)):
        words = _words(piece.lower(), script) if index % 2 and len(piece) <= MAX_WORD_LENGTH else {}
        weighed = {word: score + _support(SCRIPTS[script].to_glyphs(word), evidence) for word, score in words.items()}
        choices = _best(weighed, count) or {piece: 0}
        texts = _best({text + word: a + b for text, a in texts.items() for word, b in choices.items()}, count)
    return [text for text in texts if text != typed]


@lru_cache(maxsize=256)  # A text is asked about again with each key that is added to it.
def _words(typed: str, script: str) -> Scored:
    """The likeliest spellings of one word."""
    keyboard = KEYBOARDS[script]
    # By the number of keys that they take: prefixes, each with the score of its keys, and a guess at its whole score.
    prefixes: dict[int, dict[str, tuple[float, float]]] = defaultdict(dict, {0: {"": (0, 0)}})
    for start in range(len(typed) + 1):
        judged = heapq.nlargest(MAX_PREFIXES_SCORED, prefixes[start], key=lambda text: prefixes[start][text][1])
        likelihoods = _likelihoods(script, judged, whole=start == len(typed))
        scores = {text: prefixes[start][text][0] + own for text, own in zip(judged, likelihoods, strict=True)}
        kept = _best(scores, BEAM_WIDTH)
        for end, syllable, cost in _syllables(keyboard, typed, start):
            for text, score in kept.items():
                if _may_follow(keyboard, text, syllable):
                    longer = prefixes[start][text][0] + cost, score + cost
                    prefixes[end][text + syllable] = max(longer, prefixes[end].get(text + syllable, longer))
    return kept


def _syllables(keyboard: Keyboard, typed: str, start: int) -> Iterator[tuple[int, str, float]]:
    """Each way to read the keys from `start` on: where it ends, what it writes, and its score."""
    for end, vowel, cost in _letters(keyboard.vowels, typed, start):
        yield end, vowel, cost + LONE_VOWEL_PENALTY * (start > 0)
    if start:
        yield from _letters(keyboard.finals, typed, start)
    consonants = list(_letters(keyboard.consonants, typed, start))
    if keyboard.doubles and start:
        twice = [
            (end, one + keyboard.endings[0] + one, cost + DOUBLING_PENALTY)
            for end, one, cost in consonants
            if len(one) == 1
        ]
        consonants += twice
    for middle, consonant, cost in consonants:
        for end, sign, more in _letters(keyboard.signs, typed, middle):
            yield end, consonant + sign, cost + more
        if typed[middle : middle + 1] not in {*"aeiou"}:
            for place, ending in enumerate(keyboard.endings):
                yield middle, consonant + ending, cost + RANK_PENALTY * place


def _letters(table: Table, typed: str, start: int) -> Iterator[tuple[int, str, float]]:
    for keys, letters in table.items():
        if typed.startswith(keys, start):
            yield from ((start + len(keys), letter, RANK_PENALTY * place) for place, letter in enumerate(letters))


def _may_follow(keyboard: Keyboard, text: str, syllable: str) -> bool:
    """A joiner binds a consonant to one that has lost its vowel."""
    return not syllable.startswith(ZWJ) or text.endswith(keyboard.endings[-1])


@cache
def _language(script: str) -> tuple[Words, dict[str, int]]:
    labels = list(SCRIPTS[script].glyphs)
    return Words(SCRIPTS[script], labels, ngram_table(script)), {label: index for index, label in enumerate(labels)}


def _likelihoods(script: str, texts: list[str], *, whole: bool) -> list[float]:
    """Log scores of the starts of words, or of `whole` words."""
    language, indices = _language(script)
    shapes = [SCRIPTS[script].to_glyphs(text) for text in texts]
    labels = [[indices[shape] for shape in own if shape in indices] for own in shapes]
    scores = UNKNOWN_GLYPH_PENALTY * np.array(
        [len(own) - len(known) for own, known in zip(shapes, labels, strict=True)]
    )
    states = States.at_start(len(texts))
    for place in range(max(map(len, labels), default=0)):
        rows = np.flatnonzero([len(own) > place for own in labels])
        following, more = language.step(states.take(rows), np.array([labels[row][place] for row in rows]))
        scores[rows] += more
        states.put(rows, following)
    return list(map(float, scores + language.end(states) if whole and texts else scores))


def _ink_evidence(script: Script, ink: Sequence[Glyph]) -> list[Scored]:
    """For each shape of the ink, what a spelling gains by each label that it may have there."""
    evidence: list[Scored] = []
    for glyph in ink:
        own: dict[int, Scored] = defaultdict(dict)
        for label, confidence in (
            *((one.label, one.confidence) for one in glyph.alternatives),
            (glyph.label, glyph.confidence),
        ):
            for place, shape in enumerate(script.to_glyphs(label or "")):
                own[place][shape] = INK_WEIGHT * math.log1p(confidence / INK_FLOOR)
        evidence += own.values()
    return evidence


def _support(shapes: list[str], evidence: list[Scored]) -> float:
    """The most that the shapes can gain, taken in order: a weighted longest common subsequence."""
    gains = [0.0] * (len(shapes) + 1)
    for labels in evidence:
        before = gains.copy()
        for place, shape in enumerate(shapes, 1):
            gains[place] = max(before[place], gains[place - 1], before[place - 1] + labels.get(shape, 0))
    return gains[-1]


def _best(scored: Scored, count: int) -> Scored:
    return dict(heapq.nlargest(count, scored.items(), key=lambda item: item[1]))
