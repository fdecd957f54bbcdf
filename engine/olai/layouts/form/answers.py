"""The fields of the result: each one's value, and whether and why a person should see it."""

from olai.geometry import Box
from olai.layouts.form import marks, values
from olai.layouts.form.blank import LINE
from olai.layouts.form.checking import check
from olai.layouts.form.constraints import constrained
from olai.layouts.form.fields import MARKED, FieldDefinition
from olai.layouts.form.placement import Place
from olai.layouts.form.template import Template
from olai.layouts.form.values import Value
from olai.lexicons import Lexicon
from olai.recognition.confidence import best_of
from olai.recognition.reading import Reading
from olai.results import Alternative, Barcode, FormField

DOUBTED = 0.5
"""The most confidence in a field that was cut off, covered or otherwise not seen as it should be."""
SIGNATURE_IN_LINES, STEEPNESS = 0.04, 4
"""A box with so many square lines of ink is as likely signed as not."""

Found = tuple[FieldDefinition, Place, Reading, Box]
"""A field, what it holds, how that was read, and where it lies on the uploaded page."""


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
                odds = (place.ink / (SIGNATURE_IN_LINES * LINE**2)) ** STEEPNESS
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
        return Value("", 0, reasons=["illegible"]) if place.ink > SIGNATURE_IN_LINES * LINE**2 else Value("", 1)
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
        confidence=min(confidence, DOUBTED) if doubts else confidence,
        alternatives=[Alternative(label=text, confidence=round(p, 4)) for text, p in best_of(value.alternatives)],
        options=[option.value for option in field.options],
        box=box,
        needs_review=bool(reasons),
        reasons=reasons,
    )
