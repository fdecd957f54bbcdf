"""What on a page is worth a person's time."""

import heapq
from typing import Literal

from olai.corrections import targets
from olai.geometry import Box
from olai.results import TICKS, Alternative, FormField, Node, Page, Word

Kind = Literal["word", "field", "form", "route"]

MOST_WORDS = 200
"""Of one page at a time, so that a page of noise cannot bury all the others."""


class Doubt(Node):
    target: str
    """What to correct."""
    kind: Kind
    """`form` is a whole page that is some other form than its template's."""
    text: str
    """As read. A check box is `true` or `false`, a route its place and postcode, and another form nothing."""
    confidence: float
    alternatives: list[Alternative]
    box: Box
    script: str
    """Of the page."""
    reasons: list[str]
    """Why it needs review, unless it is a word."""


def doubts(page: Page, threshold: float) -> dict[int, Doubt]:
    """Each by a number that gives its place in the page, and that corrections do not change.

    A form or an envelope is judged by its fields or its route; any other page, by its words below `threshold`.
    """
    whole = Box(0, 0, page.width, page.height)
    if form := page.form:
        if form.needs_review:
            return {0: _doubt(page, form, "form", whole, [], ["other_form"])}
        return {
            place: _doubt(page, field, "field", field.box, _others(field), field.reasons)
            for place, field in enumerate(page.fields)
            if field.needs_review
        }
    if envelope := page.envelope:
        others = [Alternative(label=targets.route_text(way), confidence=way.confidence) for way in envelope.routes[1:]]
        doubt = _doubt(page, envelope, "route", envelope.box or whole, others, envelope.reasons)
        return {0: doubt} if envelope.needs_review else {}
    doubtful = (word for word in targets.words(page) if word.confidence < threshold and _is_writing(word))
    return {
        word.glyphs[0].id: _doubt(page, word, "word", word.box, word.alternatives, [])
        for word in heapq.nsmallest(MOST_WORDS, doubtful, key=lambda word: word.confidence)
    }


def _doubt(
    page: Page, part: targets.Part, kind: Kind, box: Box, others: list[Alternative], reasons: list[str]
) -> Doubt:
    text, confidence = targets.reading(part)
    return Doubt(
        target=targets.target(part),
        kind=kind,
        text=text,
        confidence=confidence,
        alternatives=[other for other in others if other.label != text],
        box=box,
        script=page.script,
        reasons=reasons,
    )


def _others(field: FormField) -> list[Alternative]:
    if not isinstance(field.value, bool):
        unlikely = (option for option in field.options if all(option != one.label for one in field.alternatives))
        return [*field.alternatives, *(Alternative(label=option, confidence=0) for option in unlikely)]
    return [Alternative(label=label, confidence=round(1 - field.confidence, 4)) for label in TICKS]


def _is_writing(word: Word) -> bool:
    """Punctuation that stands alone is mostly dirt, and would fill the head of the queue."""
    return any(character.isalnum() for character in word.standing)
