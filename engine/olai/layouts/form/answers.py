"""The fields of the result: each one's value, and whether and why a person should see it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from heapq import nlargest

from olai.geometry import Box
from olai.layouts.form import marks, values
from olai.layouts.form.fields import MARKED, FieldDefinition
from olai.layouts.form.placement import Place
from olai.layouts.form.registration import LINE
from olai.layouts.form.rules import Rule
from olai.layouts.form.template import Template
from olai.layouts.form.values import BROKEN_RULE_ODDS, Value, check
from olai.lexicons import Lexicon
from olai.recognition.confidence import best_of
from olai.recognition.reading import Reading
from olai.results import Alternative, Barcode, FormField

MAX_DOUBTED_CONFIDENCE = 0.5
"""Of a field that was cut off, covered or otherwise not seen as it should be."""
SIGNATURE_IN_SQUARE_LINES = 0.04
"""A box with so much ink is as likely signed as not."""
SIGNATURE_ODDS_EXPONENT = 4

Found = tuple[FieldDefinition, Place, Reading, Box]
"""A field, what it holds, how that was read, and where it lies on the uploaded page."""

BEAM_WIDTH = 400
MAX_GUESSES = 30


def answers(found: list[Found], template: Template, barcodes: list[Barcode]) -> list[FormField]:
    cancels = marks.scribbles_cancel(
        one for field, place, *_ in found if field.kind in MARKED for one in place.opinions
    )
    read = {}
    for field, place, reading, box in found:
        lexicon = template.lexicons.get(field.lexicon or "")
        match field.kind:
            case "checkbox":
                read[field.name] = marks.ticked(place.opinions[0], cancels)
            case "choice":
                read[field.name] = marks.chosen(field, place.opinions, cancels)
            case "signature":
                odds = (place.ink / (SIGNATURE_IN_SQUARE_LINES * LINE**2)) ** SIGNATURE_ODDS_EXPONENT
                read[field.name] = Value(odds > 1, max(odds, 1) / (odds + 1))
            case "barcode":
                read[field.name] = _decoded(field, place, box, barcodes, lexicon)
            case _:
                read[field.name] = _written(field, place, reading, lexicon)
    read = ruled(read, template)
    return [answer(field, read[field.name], box, template, place.reasons) for field, place, _, box in found]


def ruled(read: dict[str, Value], template: Template) -> dict[str, Value]:
    """A page's values, weighed by the template's rules."""
    read = constrained(read, [rule for rule in template.definition.expanded_rules if not rule.lookup])
    for master in template.masters:
        read |= master.weigh(read)
    return read


def _written(field: FieldDefinition, place: Place, reading: Reading, lexicon: Lexicon | None) -> Value:
    words = [word for line in reading.lines for word in line]
    if not any(word.text for word in words) and not (words and place.opinions):
        return Value("", 0, reasons=["illegible"]) if place.strips else Value("", 1)
    if not place.strips:  # The slight doubt of each empty cell does not add up.
        return Value("", min(glyph.confidence for word in words for glyph in word.glyphs))
    return values.written(words, reading.script, field, lexicon, boxed=bool(place.opinions))


def _decoded(field: FieldDefinition, place: Place, box: Box, codes: list[Barcode], lexicon: Lexicon | None) -> Value:
    texts = [*dict.fromkeys(code.text for code in codes if box.holds(*code.box.corners.mean(axis=0)))]
    if not texts:
        return Value("", 0, reasons=["illegible"]) if place.ink > SIGNATURE_IN_SQUARE_LINES * LINE**2 else Value("", 1)
    reasons = check(field, texts[0], lexicon).reasons + ["several_marks"] * (len(texts) > 1)
    return Value(texts[0], 1 / len(texts), [(text, 1 / len(texts)) for text in texts[1:]], reasons)


def answer(field: FieldDefinition, value: Value, box: Box, template: Template, doubts: list[str]) -> FormField:
    """`doubts` are about where it was found, whatever it says."""
    least = template.definition.review_below if field.review_below is None else field.review_below
    confidence, reasons = round(value.confidence, 4), [*dict.fromkeys([*doubts, *value.reasons])]
    reasons += ["required"] * (field.required and not value.value) + ["low_confidence"] * (confidence < least)
    return FormField(
        name=field.name,
        kind=field.result_kind,
        value=value.value,
        confidence=min(confidence, MAX_DOUBTED_CONFIDENCE) if doubts else confidence,
        alternatives=[Alternative(label=text, confidence=round(p, 4)) for text, p in best_of(value.alternatives)],
        options=[option.value for option in field.options],
        box=box,
        needs_review=bool(reasons),
        reasons=reasons,
    )


def constrained(values: dict[str, Value], rules: Iterable[Rule]) -> dict[str, Value]:
    """A rule that holds settles a doubt, and one that fails is flagged. Each waits for all its fields to be read."""
    values, failed = dict(values), dict[str, str]()
    for rule in rules:
        if all(name in values and not values[name].reasons for name in rule.names):
            values |= zip(rule.names, _weighed([values[name] for name in rule.names], rule), strict=True)
            if not rule.holds([str(values[name].value) for name in rule.names]):
                failed |= dict.fromkeys(rule.names, "check_digit" if rule.check_digit else "rule_failed")
    return values | {name: replace(values[name], reasons=[reason]) for name, reason in failed.items()}


def _weighed(fields: list[Value], rule: Rule) -> Iterator[Value]:
    """Bayes' rule over the likeliest combinations of the fields' guesses."""
    guesses = [dict([(str(one.value), one.confidence), *one.alternatives[:MAX_GUESSES]]) for one in fields]
    beam: list[tuple[float, tuple[str, ...]]] = [(1.0, ())]
    for own in guesses:
        beam = nlargest(BEAM_WIDTH, ((p * q, (*texts, text)) for p, texts in beam for text, q in own.items()))
    holding = [(p, texts) for p, texts in beam if rule.holds(texts)]
    if not holding or holding[0][0] <= BROKEN_RULE_ODDS * beam[0][0]:
        yield from fields
        return
    untried, odds = max(1 - math.fsum(p for p, _ in beam), 0), BROKEN_RULE_ODDS
    total = odds + (1 - odds) * (math.fsum(p for p, _ in holding) + rule.chance * untried)
    for index, own in enumerate(guesses):
        support = defaultdict[str, float](float)
        for p, texts in holding:
            support[texts[index]] += p
        weights = {text: (odds * p + (1 - odds) * support[text]) / total for text, p in own.items()}
        best = holding[0][1][index]
        confidence = min(weights.pop(best), 1)
        yield Value(best, confidence, sorted(weights.items(), key=lambda guess: -guess[1]))
