"""The parts of a page that can be corrected: their names, and what each says as text."""

import re
from datetime import datetime

from pydantic_core import to_jsonable_python

from olai.geometry import Box
from olai.intake.tables import plain_digits
from olai.layouts.form import grammars
from olai.layouts.form.fields import NUMBERS, FieldDefinition
from olai.results import Envelope, Form, FormField, Glyph, Page, Route, Unread, Word

Part = Word | Glyph | FormField | Form | Envelope | Unread | Page

DATE_ORDERS = ("dmy", "mdy", "ymd")
AS_READ = "read"
"""The version of a part that no correction has reached."""

_BOX = re.compile("box:" + ",".join(["(0|[1-9][0-9]{0,6})"] * 4))


def parts(page: Page) -> dict[str, Part]:
    """By target."""
    foreign = page.form if page.form and not page.form.matched else None
    found: list[Part | None] = [*page.words(), *page.glyphs(), *page.fields, foreign, page.envelope]
    return {target(part): part for part in (*found, *page.unread, page) if part}


def find(page: Page, name: str) -> Part | None:
    """The part with this target. Any box within the page is one: it holds writing that was missed."""
    return parts(page).get(name) or missed(page, name)


def missed(page: Page, name: str) -> Unread | None:
    if found := _BOX.fullmatch(name):
        box = Box(*map(int, found.groups()))
        if box.width and box.height and box.right <= page.width and box.bottom <= page.height:
            return Unread(box=box, reason="unread_ink")
    return None


def ink(page: Page, part: Part) -> list[Glyph]:
    """The glyphs that were read where the part is written."""
    match part:
        case Glyph():
            return [part]
        case Word():
            return part.glyphs
        case FormField():
            return [glyph for glyph in page.glyphs() if glyph.id in part.glyphs]
    return []


def version(part: Part) -> str:
    """It changes whenever a correction reaches the part, also through its word, its glyph or its field."""
    original = None if isinstance(part, Unread) else part.original
    return version_at(original.at) if original else AS_READ


def version_at(moment: datetime) -> str:
    """The time of a correction, as JSON gives it."""
    return str(to_jsonable_python(moment))


def target(part: Part) -> str:
    match part:
        case Word(glyphs=[first, *_]):
            return f"word:{first.id}"
        case Word() | Unread():
            return "box:{},{},{},{}".format(*part.box)
        case Page():
            return "page"
        case Glyph():
            return f"glyph:{part.id}"
        case FormField():
            return f"field:{part.name}"
        case Form():
            return "form"
        case Envelope():
            return "route"


def reading(part: Part) -> tuple[str, float]:
    """Its text and its confidence."""
    match part:
        case Word():
            return part.text, part.confidence
        case Glyph():
            return part.label or "", part.confidence
        case FormField():
            return part.value if isinstance(part.value, str) else str(part.value).lower(), part.confidence
        case Form() | Page():
            return part.note, 0.0
        case Unread():
            return "", 0.0
        case Envelope():
            return (route_text(part.routes[0]), part.routes[0].confidence) if part.routes else ("", 0.0)


def standard_value(field: FormField, text: str, order: str = "dmy") -> str:
    """A number or a date in the form that a reading has: `33,000` is `33000.00`. Any other text stays as it is."""
    if field.kind not in NUMBERS:
        return text
    keys = {"name": "field", "kind": field.kind, "box": (0, 0, 9, 9), "order": order if field.kind == "date" else None}
    parsed = grammars.parse(text, FieldDefinition.model_validate(keys))
    return parsed.value if parsed else plain_digits(text)


def route_text(route: Route) -> str:
    return f"{route.place} {route.postcode}".strip()
