"""Groups the pages of a stack into filled forms, from their results alone."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from olai.layouts.form.definition import Definition
from olai.layouts.form.rules import Rule
from olai.results import Form, FormDocument, Page

_Sheet = tuple[Page, Form]


def documents(pages: Iterable[Page], definitions: Mapping[str, Definition] | None = None) -> Iterator[FormDocument]:
    """Each form of one file, in the order in which they end. A page that failed or is some other form stands alone.

    A form ends at a separator sheet, at a page of another template, and at a page that it already has. The rules that
    span its pages are checked. Results that 0.2.0 stored have no rules, and need the `definitions`, by their names.
    """
    held: list[_Sheet] = []
    waiting: list[FormDocument] = []  # Strays inside a form, which follow it.
    separator = ""

    def ended() -> Iterator[FormDocument]:
        if held:
            yield _document(held, separator, (definitions or {}).get(held[0][1].template))
        yield from waiting
        held.clear()
        waiting.clear()

    for page in pages:
        if (form := page.form) and form.matched:
            if any(other.template != form.template or other.page == form.page for _, other in held):
                yield from ended()
            held.append((page, form))
            if len(held) == form.pages:
                yield from ended()
            continue
        if "separator_page" in page.warnings:
            yield from ended()
            separator = page.barcodes[0].text
        if page.needs_review or not {"blank_page", "separator_page"} & {*page.warnings}:
            verdict = page.model_dump(include={"reasons", "needs_review"})
            waiting.append(FormDocument(pages=[page.number], separator=separator, **verdict))
            if not held:
                yield from ended()
    yield from ended()


def rules_of(page: Page, definition: Definition) -> list[dict[str, Any]]:
    """Those that name its fields, as its result carries them."""
    names = {field.name for field in page.fields}
    own = (rule for rule in definition.expanded_rules if names.intersection(rule.names))
    return [rule.model_dump(mode="json", exclude_defaults=True) for rule in own]


def _document(sheets: list[_Sheet], separator: str, definition: Definition | None) -> FormDocument:
    first, in_order = sheets[0][1], sorted(sheets, key=lambda sheet: sheet[1].page)
    fields = [field for page, _ in in_order for field in page.fields]
    faults = {
        "missing_page": len(sheets) < first.pages,
        "pages_out_of_order": any(a.page > b.page for (_, a), (_, b) in pairwise(sheets)),
        "rule_failed": _breaks_a_rule(sheets, definition),
    }
    reasons = [reason for reason, found in faults.items() if found]
    return FormDocument(
        template=first.template,
        pages=[page.number for page, _ in in_order],
        separator=separator,
        fields=fields,
        needs_review=bool(reasons) or any(page.needs_review for page, _ in sheets),
        reasons=reasons,
    )


def _breaks_a_rule(sheets: list[_Sheet], definition: Definition | None) -> bool:
    """One within a page has flagged its fields already."""
    carried = (Rule.model_validate(rule) for _, form in sheets for rule in form.rules or [])
    found = {field.name: (page.number, str(field.value)) for page, _ in sheets for field in page.fields}
    for rule in definition.expanded_rules if definition else carried:
        if all(name in found for name in rule.names):
            numbers, values = zip(*(found[name] for name in rule.names), strict=True)
            if len(set(numbers)) > 1 and not rule.holds(values):
                return True
    return False
