"""From what was read in a field to its value, by the field's pattern and lexicon."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice, takewhile

from olai.intake.tables import plain_digits
from olai.layouts.form import patterns
from olai.layouts.form.definition import FieldDefinition
from olai.lexicons import Lexicon, match
from olai.recognition.confidence import ALTERNATIVES, best_of
from olai.recognition.reading import Guess, ReadWord
from olai.recognition.spellings import spellings
from olai.scripts import SCRIPTS

BROKEN_RULE = 0.01
"""The odds that what was written is not what the pattern or lexicon allows."""
NEGLIGIBLE = 1e-3
"""A spelling with this share of the reading's probability is not worth trying."""
TICK = 0.035
"""A check box with this share inked is as likely ticked as not."""
TICK_STEEPNESS = 4
SCRIBBLE = 0.75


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
    allows = patterns.matcher(definition.pattern) if definition.pattern else None
    found = _likely_spellings(words, script, digits=definition.kind == "digits")
    if allows is None and lexicon is None:
        (text, confidence), *others = islice(found, 2 * ALTERNATIVES)
        return Value(text, confidence, best_of(others, but=text))
    value = _patterned(list(found), allows or bool)
    if lexicon is None:
        return value
    entries = [(entry.text, entry.confidence) for entry in match(words, lexicon, script)]
    return _listed(value, [entry for entry in entries if (allows or bool)(entry[0])])


def _likely_spellings(words: list[ReadWord], script: str, *, digits: bool) -> Iterator[Guess]:
    glyphs = math.prod(glyph.confidence for word in words for glyph in word.glyphs)
    # A word's own confidence also knows of doubtful spaces and cuts.
    scale = min(math.prod(word.confidence for word in words) / max(glyphs, 1e-300), 1)
    every = spellings(words, SCRIPTS[script].to_text)
    for text, probability in takewhile(lambda guess: guess[1] >= NEGLIGIBLE * glyphs, every):
        yield plain_digits(text).replace(" ", "") if digits else text, scale * probability


def _patterned(known: list[Guess], allows: Callable[[str], bool]) -> Value:
    """Rule out what the pattern forbids, unless the ink leaves no doubt that it was written."""
    # Where a space falls is the least sure thing in handwriting.
    fitted = [(next(filter(allows, (text, text.replace(" ", ""))), ""), probability) for text, probability in known]
    allowed, (text, confidence) = [guess for guess in fitted if guess[0]], known[0]
    if not allowed or allowed[0][1] < BROKEN_RULE * confidence:
        return Value(text, confidence, best_of(allowed or known, but=text), ["pattern_mismatch"])
    ruled_out = sum(probability for text, probability in fitted if not text)
    total = max(1 - (1 - BROKEN_RULE) * ruled_out, allowed[0][1], 1e-12)
    (text, confidence), *others = ((text, probability / total) for text, probability in allowed)
    return Value(text, confidence, best_of(others, but=text))


def _listed(read: Value, entries: list[Guess]) -> Value:
    """An entry replaces the reading only if it is likelier than not. Otherwise the name may be one that is missing."""
    reading, (entry, confidence) = str(read.value), entries[0] if entries else ("", 0.0)
    if confidence > 0.5 or entry == reading:
        return Value(entry, confidence, best_of([*entries, (reading, min(read.confidence, 1 - confidence))], but=entry))
    others = best_of([*entries, *read.alternatives], but=reading)
    return Value(reading, min(read.confidence, 1 - confidence), others, [*read.reasons, "not_in_lexicon"])
