"""From what was read in a field to its value, by the field's pattern and lexicon."""

import math
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice, takewhile

from olai.forms import patterns
from olai.forms.definition import FieldDefinition
from olai.lexicons import Lexicon, match
from olai.recognition.confidence import ALTERNATIVES, best_of
from olai.recognition.reading import Guess, ReadWord
from olai.recognition.spellings import spellings
from olai.scripts import SCRIPTS

BROKEN_RULE = 0.01
"""The odds that what was written is not what the pattern or lexicon allows."""
NEGLIGIBLE = 1e-3
"""A spelling with this share of the reading's probability is not worth trying."""
RIVAL = 0.1
"""An entry may replace the reading unasked if the ink gives it this share of the reading's probability."""
CLEARLY_READ = 0.9
"""A reading so sure stays, however near an entry is."""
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
    known = list(found)
    value = _patterned(known, allows or bool)
    if lexicon is None:
        return value
    entries = [(entry.text, entry.confidence) for entry in match(words, lexicon, script)]
    return _listed(value, known, [entry for entry in entries if (allows or bool)(entry[0])])


def _likely_spellings(words: list[ReadWord], script: str, *, digits: bool) -> Iterator[Guess]:
    glyphs = math.prod(glyph.confidence for word in words for glyph in word.glyphs)
    # A word's own confidence also knows of doubtful spaces and cuts.
    scale = min(math.prod(word.confidence for word in words) / max(glyphs, 1e-300), 1)
    every = spellings(words, SCRIPTS[script].to_text)
    for text, probability in takewhile(lambda guess: guess[1] >= NEGLIGIBLE * glyphs, every):
        yield _plain_digits(text).replace(" ", "") if digits else text, scale * probability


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


def _listed(read: Value, known: list[Guess], entries: list[Guess]) -> Value:
    """An entry replaces the reading unasked only if the recogniser itself thought of it."""
    reading, (entry, confidence) = str(read.value), entries[0] if entries else ("", 0.0)
    thought_of = {_letters(text) for text, probability in known if probability >= RIVAL * known[0][1]}
    if confidence > 0.5 and _letters(entry) in thought_of:
        return Value(entry, confidence, best_of(entries, but=entry))
    if confidence > 0.5 and read.confidence < CLEARLY_READ:
        # A near miss may be a misreading, or a name that the list lacks. Only a person can tell.
        others = [(reading, read.confidence), *best_of(entries, but=entry)][:ALTERNATIVES]
        return Value(entry, min(confidence, 1 - read.confidence), others, ["nearest_entry"])
    rivals = [(text, min(probability, max(1 - read.confidence, BROKEN_RULE))) for text, probability in entries]
    others = best_of([*rivals, *read.alternatives], but=reading)
    return Value(reading, read.confidence, others, [*read.reasons, "not_in_lexicon"])


def _letters(text: str) -> str:
    return "".join(letter for letter in _plain_digits(text) if unicodedata.category(letter)[0] in "LMN")


def _plain_digits(text: str) -> str:
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in text)
