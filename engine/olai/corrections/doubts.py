"""A page's verdict as items for a queue."""

import heapq
import zlib
from collections.abc import Collection
from typing import Literal

from olai.corrections import targets
from olai.geometry import Box
from olai.results import TICKS, Alternative, Envelope, FieldKind, Form, FormField, Node, Page, Unread, Word

Kind = Literal["word", "field", "form", "route", "unread", "page"]

MAX_WORD_ITEMS = 200
"""The most that one page has in the queue at a time, so that a page of noise cannot bury all the others."""
SAMPLE = "sample"
"""The reason of a value that needs no review, and was drawn at random."""
PAGE_PLACE = 10**8
"""Beyond the place of any word or field. Those of unread boxes follow it."""

_KINDS: dict[type[Node], Kind] = {
    Word: "word",
    FormField: "field",
    Form: "form",
    Envelope: "route",
    Unread: "unread",
    Page: "page",
}


class Doubt(Node):
    target: str
    """What to correct."""
    kind: Kind
    """`form` is a page that is some other form than its template's, `unread` is writing to be typed, and `page` is a
    page to be seen as a whole."""
    text: str
    """As read. A check box is `true` or `false`, and a route its place and postcode."""
    confidence: float
    alternatives: list[Alternative]
    box: Box
    script: str
    """Of the page."""
    reasons: list[str]
    """Why it needs review. A word that is merely doubtful has none."""
    field_kind: FieldKind | None = None
    version: str = targets.AS_READ
    """Of the target, for `If-Match`."""


def doubts(page: Page, threshold: float | None = None, sample: Collection[str] = ()) -> dict[int, Doubt]:
    """Each by a number that gives its place in the page, and that corrections do not change.

    `threshold` replaces the page's `review_below`. The targets in `sample` are added, until someone has checked them.
    """
    if threshold is not None:
        page = page.model_copy(update={"review_below": threshold})
    found = [(part, [] if isinstance(part, Word) else reasons) for part, reasons in page.open_parts()]
    if sample:
        found += [(part, [SAMPLE]) for part in unchecked(page) if targets.target(part) in sample]
    writing = [one for one in found if isinstance(one[0], Word | Unread)]
    others = [one for one in found if not isinstance(one[0], Word | Unread)]
    worst = heapq.nsmallest(MAX_WORD_ITEMS, writing, key=lambda one: targets.reading(one[0])[1])
    return {_place(page, part): doubt_of(page, part, reasons) for part, reasons in (*others, *worst)}


def unchecked(page: Page) -> list[FormField | Envelope | Word]:
    """The values that need no review, and that nobody has seen. A sample is drawn from these."""
    doubted = {id(part) for part, _ in page.open_parts()}
    values: list[FormField | Envelope | Word | None] = [*page.fields, page.envelope, *page.loose_words()]
    return [value for value in values if value and id(value) not in doubted and not value.original]


def _place(page: Page, part: targets.Part) -> int:
    match part:
        case FormField():
            return [field.name for field in page.fields].index(part.name)
        case Word(glyphs=[first, *_]):
            return first.id + bool(page.form)  # The first place is then the form's own.
        case Word() | Unread():
            return PAGE_PLACE + 1 + zlib.crc32(targets.target(part).encode()) % PAGE_PLACE
        case Page():
            return PAGE_PLACE
    return 0


def doubt_of(page: Page, part: targets.Part, reasons: list[str]) -> Doubt:
    text, confidence = targets.reading(part)
    return Doubt(
        target=targets.target(part),
        kind=_KINDS[type(part)],
        text=text,
        confidence=confidence,
        alternatives=[other for other in _alternatives(part) if other.label != text],
        box=getattr(part, "box", None) or Box(0, 0, page.width, page.height),
        script=page.script,
        reasons=reasons,
        field_kind=part.kind if isinstance(part, FormField) else None,
        version=targets.version(part),
    )


def _alternatives(part: targets.Part) -> list[Alternative]:
    match part:
        case FormField(value=bool()):
            return [Alternative(label=label, confidence=round(1 - part.confidence, 4)) for label in TICKS]
        case FormField():
            unlikely = (option for option in part.options if all(option != one.label for one in part.alternatives))
            return [*part.alternatives, *(Alternative(label=option, confidence=0) for option in unlikely)]
        case Envelope():
            return [Alternative(label=targets.route_text(way), confidence=way.confidence) for way in part.routes[1:]]
        case Word():
            return part.alternatives
    return []
