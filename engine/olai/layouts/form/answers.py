"""A field of the result: its value, and whether and why a person should see it."""

from olai.geometry import Box
from olai.layouts.form import values
from olai.layouts.form.definition import FieldDefinition
from olai.layouts.form.placement import Place
from olai.layouts.form.template import Template
from olai.recognition.reading import Reading
from olai.results import Alternative, FormField

DOUBTED = 0.5
"""The most confidence in a field that was cut off, covered or otherwise not seen as it should be."""


def answer(field: FieldDefinition, place: Place, reading: Reading, template: Template, box: Box) -> FormField:
    value = _value(field, place, reading, template)
    least = template.definition.review_below if field.review_below is None else field.review_below
    confidence, reasons = round(value.confidence, 4), [*dict.fromkeys(place.reasons), *value.reasons]
    reasons += ["required"] * (field.required and not value.value) + ["low_confidence"] * (confidence < least)
    return FormField(
        name=field.name,
        kind=field.kind,
        value=value.value,
        confidence=min(confidence, DOUBTED) if place.reasons else confidence,
        alternatives=[Alternative(label=text, confidence=round(p, 4)) for text, p in value.alternatives],
        box=box,
        needs_review=bool(reasons),
        reasons=reasons,
    )


def _value(field: FieldDefinition, place: Place, reading: Reading, template: Template) -> values.Value:
    if field.kind == "checkbox":
        return values.ticked(place.inked)
    words = [word for line in reading.lines for word in line]
    if not any(word.text for word in words):
        return values.Value("", 0, reasons=["illegible"]) if place.strips else values.Value("", 1)
    return values.written(words, reading.script, field, template.lexicons.get(field.lexicon or ""))
