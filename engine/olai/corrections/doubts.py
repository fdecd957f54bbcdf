"""What on a page is worth a person's time."""

import heapq
from typing import Any, Literal

from olai.corrections import targets
from olai.geometry import Box
from olai.results import Alternative, FormField, Node, Page, Word

MOST_WORDS = 200
"""Of one page at a time, so that a page of noise cannot bury all the others."""


class Doubt(Node):
    target: str
    """What to correct."""
    kind: Literal["word", "field", "route"]
    text: str
    """As read. A check box is `true` or `false`, and a route its place and postcode."""
    confidence: float
    alternatives: list[Alternative]
    box: Box
    script: str
    """Of the page."""
    reasons: list[str]
    """Why a field or a route needs review."""


def doubts(page: Page, threshold: float) -> dict[int, Doubt]:
    """Each by a number that gives its place in the page, and that corrections do not change.

    A form or an envelope is judged by its fields or its route; any other page, by its words below `threshold`.
    """
    if page.form:
        return {
            place: _doubt(page, field, "field", _others(field), box=field.box, reasons=field.reasons)
            for place, field in enumerate(page.fields)
            if field.needs_review
        }
    if envelope := page.envelope:
        others = [Alternative(label=targets.route_text(way), confidence=way.confidence) for way in envelope.routes[1:]]
        box = envelope.box or Box(0, 0, page.width, page.height)
        doubt = _doubt(page, envelope, "route", others, box=box, reasons=envelope.reasons)
        return {0: doubt} if envelope.needs_review else {}
    doubtful = (word for word in targets.words(page) if word.confidence < threshold and _is_writing(word))
    return {
        word.glyphs[0].id: _doubt(page, word, "word", word.alternatives, box=word.box, reasons=[])
        for word in heapq.nsmallest(MOST_WORDS, doubtful, key=lambda word: word.confidence)
    }


def _doubt(page: Page, part: targets.Part, kind: Any, alternatives: list[Alternative], **rest: Any) -> Doubt:
    text, confidence = targets.reading(part)
    others = [other for other in alternatives if other.label != text]
    known = {"text": text, "confidence": confidence, "alternatives": others, "script": page.script}
    return Doubt(target=targets.target(part), kind=kind, **known, **rest)


def _others(field: FormField) -> list[Alternative]:
    if field.kind != "checkbox":
        return field.alternatives
    return [Alternative(label=label, confidence=round(1 - field.confidence, 4)) for label in targets.TICKS]


def _is_writing(word: Word) -> bool:
    """Punctuation that stands alone is mostly dirt, and would fill the head of the queue."""
    return any(character.isalnum() for character in word.text)
