"""From what was read in a field to its value, by its kind's grammar, its pattern and its lexicon."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations, islice, product, takewhile
from typing import NamedTuple

from olai.intake.tables import respelled
from olai.layouts.form import grammars
from olai.layouts.form.fields import BETWEEN_CHOICES, NUMBERS, FieldDefinition, matcher
from olai.layouts.form.rules import Rule
from olai.lexicons import Lexicon, match
from olai.recognition.confidence import best_of
from olai.recognition.reading import Guess, ReadWord
from olai.recognition.spellings import STRAY, spellings
from olai.results import TICKS
from olai.scripts import ALL_SCRIPTS, script_of_text

BROKEN_RULE_ODDS = 0.01
"""That what was written is not what the pattern, the lexicon or a rule allows."""
MAX_RESPELT_GUESSES = 12
MIN_SPELLING_SHARE = 1e-3
"""Of the best reading's probability."""

_PAIRS = ["O0", "o0", "I1", "l1", "lI", "D0", "S5", "s5", "Z2", "z2", "B8", "G6", "b6", "g9", "q9"]
_TWINS = {one: [b if a == one else a for a, b in map(tuple, _PAIRS) if one in (a, b)] for one in "".join(_PAIRS)}
SAME_SHAPE = set("Oo0Il1")
UNLIKE_TWIN_ODDS = 0.2
"""That a letter or digit which is not of the `SAME_SHAPE` was meant as its twin."""
MAX_VARIANTS = 300


@dataclass(frozen=True)
class Value:
    value: str | bool
    confidence: float
    alternatives: list[Guess] = field(default_factory=list)
    """Likeliest first."""
    reasons: list[str] = field(default_factory=list)


def written(
    words: list[ReadWord], script: str, definition: FieldDefinition, lexicon: Lexicon | None, *, boxed: bool = False
) -> Value:
    """The value of a field in which something was read. In a `boxed` number, an empty cell has the label ""."""
    value = _allowed(list(_likely_spellings(words, script, definition, boxed)), definition, boxed)
    if lexicon is None or not value.value:
        return value
    if definition.kind in ("date", "amount"):
        return listed_exactly(value, lexicon)
    words = [ReadWord([glyph for glyph in word.glyphs if glyph.label], word.text, word.confidence) for word in words]
    entries = [
        (entry.text, entry.confidence) for entry in match(words, lexicon, script_of_text(str(value.value)) or script)
    ]
    return _listed(value, [entry for entry in entries if _fits(entry[0], definition)])


def listed_exactly(read: Value, lexicon: Lexicon) -> Value:
    missing = ["not_in_lexicon"] * (not lexicon.lists(str(read.value)))
    return Value(read.value, read.confidence, read.alternatives, [*read.reasons, *missing])


def _likely_spellings(words: list[ReadWord], script: str, definition: FieldDefinition, boxed: bool) -> Iterator[Guess]:
    glyphs = math.prod(glyph.confidence for word in words for glyph in word.glyphs)
    # A word's own confidence also knows of doubtful spaces and cuts.
    scale = min(math.prod(word.confidence for word in words) / max(glyphs, 1e-300), 1)
    lettered = any(letter.isalpha() for word in words for letter in word.text)  # A date may name its month.
    to_text = "".join if definition.kind in NUMBERS and not lettered else ALL_SCRIPTS[script].to_text
    every = spellings(words, to_text, stray=0 if boxed else STRAY)  # A cell's own opinion says whether it is empty.
    for text, probability in takewhile(lambda guess: guess[1] >= MIN_SPELLING_SHARE * glyphs, every):
        yield text, scale * probability


def _fits(value: str, definition: FieldDefinition) -> bool:
    return not (value and definition.pattern) or matcher(definition.pattern)(value)


def _fitted(value: str, definition: FieldDefinition, *, respell: bool) -> Guess | None:
    """The value as its pattern would have it, with the odds that this was meant: O for 0, or no space."""
    # Where a space falls is the least sure thing in handwriting.
    for one in dict.fromkeys((value, value.replace(" ", ""))):
        tried = lookalike_spellings(one) if respell and definition.kind not in NUMBERS else [(one, 1.0)]
        if found := next((guess for guess in tried if _fits(guess[0], definition)), None):
            return found
    return None


def _allowed(known: list[Guess], definition: FieldDefinition, boxed: bool) -> Value:
    """Rule out what the grammar or the pattern forbids, unless the ink leaves no doubt that it was written."""
    allowed, forbidden = defaultdict[str, float](float), list[Value]()
    total, tried = 0.0, sum(probability for _, probability in known)
    for rank, (text, probability) in enumerate(known):
        parsed = grammars.parse(text, definition, boxed=boxed)
        if parsed and (fitted := _fitted(parsed.value, definition, respell=rank < MAX_RESPELT_GUESSES)):
            allowed[fitted[0]] += (weight := fitted[1] * parsed.odds * probability)
            total += BROKEN_RULE_ODDS * parsed.odds * probability * (fitted[1] < 1)
        else:
            reason = "pattern_mismatch" if parsed else grammars.GRAMMARS[definition.kind].reason
            odds = BROKEN_RULE_ODDS * parsed.odds if parsed else grammars.odds_of_misfit(text, definition)
            weight = odds * probability
            forbidden.append(Value(parsed.value if parsed else text, weight, reasons=[reason]))
        total += weight
    # The spellings that were not tried are taken to fit as often as those that were.
    total += max(1 - tried, 0) * total / max(tried, 1e-12)
    ranked = sorted(((value, weight / max(total, 1e-12)) for value, weight in allowed.items()), key=lambda g: -g[1])
    rival = max(forbidden, key=lambda one: one.confidence, default=None)
    if rival and rival.confidence >= max(allowed.values(), default=0):
        return Value(rival.value, known[0][1], ranked or known[1:], rival.reasons)
    return Value(*ranked[0], ranked[1:])


def _listed(read: Value, entries: list[Guess]) -> Value:
    """An entry replaces the reading only if it is likelier than not. Otherwise the name may be one that is missing."""
    reading, (entry, confidence) = str(read.value), entries[0] if entries else ("", 0.0)
    if confidence > 0.5 or entry == reading:
        return Value(entry, confidence, best_of([*entries, (reading, min(read.confidence, 1 - confidence))], but=entry))
    others = best_of([*entries, *read.alternatives], but=reading)
    return Value(reading, min(read.confidence, 1 - confidence), others, [*read.reasons, "not_in_lexicon"])


def lookalike_spellings(text: str) -> Iterator[tuple[str, float]]:
    """With O for 0 and the like, fewest changes first, each with its odds. Case is one change for all."""
    return islice(_variants(text), MAX_VARIANTS)


def _variants(text: str) -> Iterator[tuple[str, float]]:
    places = [place for place, letter in enumerate(text) if letter in _TWINS]
    for count in range(len(places) + 1):
        for chosen in combinations(places, count):
            for twins in product(*(_TWINS[text[place]] for place in chosen)):
                changes = dict(zip(chosen, twins, strict=True))
                changed = "".join(changes.get(place, letter) for place, letter in enumerate(text))
                odds = UNLIKE_TWIN_ODDS ** sum(not {text[place], twin} <= SAME_SHAPE for place, twin in changes.items())
                yield from ((one, odds) for one in dict.fromkeys((changed, changed.upper(), changed.lower())))


class Checked(NamedTuple):
    value: str
    """In the form that a reading has; as it was typed, if it cannot be understood."""
    reasons: list[str]
    """Why a reading of it would need review."""


def check(field: FieldDefinition, text: str, lexicon: Lexicon | None = None, rules: Iterable[Rule] = ()) -> Checked:
    """Hold typed text to the tests that a reading must pass. Of `rules`, those on this field alone are checked."""
    text = respelled(" ".join(text.split()))
    if field.kind in ("checkbox", "signature"):
        return Checked(
            text, ["not_an_option"] * (text not in TICKS) + ["required"] * (field.required and text == "false")
        )
    if not text:
        return Checked(text, ["required"] * field.required)
    if field.kind == "choice":
        return _chosen(field, text)
    parsed = grammars.parse(text, field)
    if not parsed or parsed.odds < grammars.UNUSUAL:
        return Checked(text, [grammars.GRAMMARS[field.kind].reason])
    value, cells = parsed.value, len(field.cells) if isinstance(field.cells, tuple) else field.cells
    faults = {
        "overflow": field.kind == "digits" and cells and len(value) > cells,
        "pattern_mismatch": field.pattern and not matcher(field.pattern)(value),
        "not_in_lexicon": lexicon is not None and not lexicon.lists(value),
        "check_digit": any(rule.field == field.name and not rule.holds([value]) for rule in rules),
    }
    return Checked(value, [reason for reason, found in faults.items() if found])


def _chosen(field: FieldDefinition, text: str) -> Checked:
    values = [option.value for option in field.options]
    given = {text} if text in values else {part.strip() for part in text.split(";")}
    if not given <= set(values):
        return Checked(text, ["not_an_option"])
    joined = BETWEEN_CHOICES.join(value for value in values if value in given)
    return Checked(joined, ["several_marks"] * (len(given) > 1 and not field.multiple))
