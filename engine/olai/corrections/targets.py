"""The parts of a page that can be corrected: their names, and what each says as text."""

from collections.abc import Iterator

from olai.results import Envelope, Form, FormField, Glyph, Page, Route, Word

Part = Word | Glyph | FormField | Form | Envelope


def words(page: Page) -> Iterator[Word]:
    return (word for line in page.lines for word in line.words)


def parts(page: Page) -> dict[str, Part]:
    """By target."""
    foreign = page.form if page.form and not page.form.matched else None
    found: list[Part | None] = [*words(page), *page.glyphs(), *page.fields, foreign, page.envelope]
    return {target(part): part for part in found if part}


def target(part: Part) -> str:
    match part:
        case Word():
            return f"word:{part.glyphs[0].id}"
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
        case Form():
            return part.note, 0.0
        case Envelope():
            return (route_text(part.routes[0]), part.routes[0].confidence) if part.routes else ("", 0.0)


def route_text(route: Route) -> str:
    return f"{route.place} {route.postcode}".strip()
