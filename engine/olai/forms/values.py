"""From what the recogniser read in a field to its value, by the field's pattern and lexicon."""

import heapq
import math
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from olai.forms import patterns
from olai.forms.definition import FieldDefinition
from olai.lexicons import Lexicon, match
from olai.recognition.reading import Guess, ReadGlyph, ReadWord
from olai.scripts import SCRIPTS

MOST_SPELLINGS = 300
"""Tried against a pattern or a lexicon, likeliest first."""
ALTERNATIVES = 3
LEAST_ALTERNATIVE = 0.002
BROKEN_RULE = 0.01
"""The odds that what was written is not what the pattern or lexicon allows."""
STRAY = 0.3
"""Of the doubt that a glyph's alternatives leave unexplained: the share that it is no glyph at all."""
TICK = 0.035
"""A check box with this share inked is as likely ticked as not."""
TICK_STEEPNESS = 5
SCRIBBLE = 0.6


@dataclass(frozen=True)
class Value:
    value: str | bool
    confidence: float
    alternatives: list[Guess] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)


def ticked(inked: float) -> Value:
    odds = (inked / TICK) ** TICK_STEEPNESS
    # People black out a box both to choose it and to take a tick back.
    return Value(odds > 1, max(odds, 1) / (odds + 1), reasons=["scribbled"] if inked > SCRIBBLE else [])


def written(words: list[ReadWord], script: str, definition: FieldDefinition, lexicon: Lexicon | None) -> Value:
    """The value of a field in which something was read."""
    spellings = _spellings(words, script, definition.kind == "digits")
    allows = patterns.matcher(definition.pattern) if definition.pattern else None
    value = _plain(spellings) if allows is None else _patterned(list(islice(spellings, MOST_SPELLINGS)), allows)
    if lexicon is None:
        return value
    entries = [(found.text, found.confidence) for found in match(words, lexicon, script)]
    entries = [entry for entry in entries if allows is None or allows(entry[0])]
    if not entries or entries[0][1] < 0.5:
        others = _best([*entries, *value.alternatives], but=value.value)
        return Value(
            value.value, value.confidence * (1 - sum(p for _, p in entries)), others, [*value.reasons, "not_in_lexicon"]
        )
    (text, confidence), others = entries[0], entries[1:]
    if _may_say(_spellings(words, script, definition.kind == "digits"), text):
        return Value(text, confidence, _best(others, but=text))
    # A near miss may be a misreading, or a name that the list lacks. Only a person can tell.
    return Value(
        text,
        min(confidence, 1 - value.confidence),
        [(str(value.value), value.confidence), *_best(others, but=text)][:ALTERNATIVES],
        ["nearest_entry"],
    )


def _plain(spellings: Iterator[Guess]) -> Value:
    (text, confidence), *others = islice(spellings, 2 * ALTERNATIVES)
    return Value(text, confidence, _best(others, but=text))


def _patterned(spellings: list[Guess], allows: Callable[[str], bool]) -> Value:
    """Rule out what the pattern forbids, unless the ink leaves no doubt that it was written."""
    # Where a space falls is the least sure thing in handwriting.
    forms = ((form, p) for text, p in spellings for form in dict.fromkeys((text, text.replace(" ", ""))))
    allowed = [(text, p) for text, p in forms if text and allows(text)]
    if not allowed or allowed[0][1] < BROKEN_RULE * spellings[0][1]:
        text, confidence = spellings[0]
        return Value(text, confidence, _best(allowed or spellings, but=text), ["pattern_mismatch"])
    ruled_out = sum(p for text, p in spellings if not allows(text) and not allows(text.replace(" ", "")))
    total = max(1 - (1 - BROKEN_RULE) * ruled_out, allowed[0][1], 1e-12)
    (text, confidence), *others = ((text, p / total) for text, p in allowed)
    return Value(text, confidence, _best(others, but=text))


def _may_say(spellings: Iterator[Guess], entry: str) -> bool:
    """Whether the recogniser itself thought of this entry, and not much less well than of its first reading."""
    letters, best = _letters(entry), 0.0
    for text, probability in islice(spellings, MOST_SPELLINGS):
        if probability < BROKEN_RULE * (best := max(best, probability)):
            break
        if _letters(text) == letters:
            return True
    return False


def _letters(text: str) -> str:
    return "".join(letter for letter in _plain_digits(text) if unicodedata.category(letter)[0] in "LMN")


def _plain_digits(text: str) -> str:
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in text)


def _spellings(words: list[ReadWord], script: str, digits: bool) -> Iterator[Guess]:
    """Every choice among the glyphs' alternatives, with its probability: the reading itself, then the likeliest first."""
    choices = [_choices(glyph) for word in words for glyph in word.glyphs]
    doubtful = [index for index, own in enumerate(choices) if len(own) > 1]
    queue = [(-math.prod(own[0][1] for own in choices), (0,) * len(choices), 0)]
    while queue:
        probability, picks, last = heapq.heappop(queue)
        labels = (own[pick][0] for own, pick in zip(choices, picks, strict=True))
        if digits:
            yield _plain_digits("".join(labels)), -probability
        else:
            texts = (SCRIPTS[script].to_text([*filter(None, islice(labels, len(word.glyphs)))]) for word in words)
            yield " ".join(filter(None, texts)), -probability
        for index in doubtful:
            own, pick = choices[index], picks[index]
            if index >= last and pick + 1 < len(own):
                following = (*picks[:index], pick + 1, *picks[index + 1 :])
                heapq.heappush(queue, (probability * own[pick + 1][1] / max(own[pick][1], 1e-12), following, index))


def _choices(glyph: ReadGlyph) -> list[Guess]:
    stray = STRAY * (1 - glyph.confidence - sum(p for _, p in glyph.alternatives))
    others = [*glyph.alternatives, *([("", stray)] if stray > LEAST_ALTERNATIVE else [])]
    return [(glyph.label or "", glyph.confidence), *sorted(others, key=lambda guess: -guess[1])]


def _best(guesses: list[Guess], but: str | bool) -> list[Guess]:
    best: dict[str, float] = {}
    for text, probability in sorted(guesses, key=lambda guess: -guess[1]):
        if text and text != but and probability >= LEAST_ALTERNATIVE:
            best.setdefault(text, probability)
    return list(best.items())[:ALTERNATIVES]
