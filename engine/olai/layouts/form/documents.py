"""Groups the pages of a stack into filled forms, from their results alone."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from olai.layouts.form.definition import Definition
from olai.results import Form, FormDocument, Page

_Sheet = tuple[Page, Form]


def documents(pages: Iterable[Page], definitions: Mapping[str, Definition] | None = None) -> Iterator[FormDocument]:
    """Each form of one file, in the order in which they end. A page that failed or is some other form stands alone.

    A form ends at a separator sheet, at a page of another template, and at a page that it already has. With
    `definitions`, by their names, the rules that span its pages are checked.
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
        elif "separator_page" in page.warnings:
            yield from ended()
            separator = page.barcodes[0].text
        elif "blank_page" not in page.warnings:
            reasons = ["failed" if page.error else "other_form"] * page.needs_review
            waiting.append(
                FormDocument(pages=[page.number], separator=separator, reasons=reasons, needs_review=bool(reasons))
            )
            if not held:
                yield from ended()
    yield from ended()


def _document(sheets: list[_Sheet], separator: str, definition: Definition | None) -> FormDocument:
    first, in_order = sheets[0][1], sorted(sheets, key=lambda sheet: sheet[1].page)
    fields = [field for page, _ in in_order for field in page.fields]
    faults = {
        "missing_page": len(sheets) < first.pages,
        "pages_out_of_order": any(a.page > b.page for (_, a), (_, b) in pairwise(sheets)),
        "rule_failed": definition is not None and _breaks_a_rule(sheets, definition),
    }
    reasons = [reason for reason, found in faults.items() if found]
    return FormDocument(
        template=first.template,
        pages=[page.number for page, _ in in_order],
        separator=separator,
        fields=fields,
        needs_review=bool(reasons) or any(field.needs_review for field in fields),
        reasons=reasons,
    )


def _breaks_a_rule(sheets: list[_Sheet], definition: Definition) -> bool:
    """One within a page was weighed when the page was read."""
    found = {field.name: (page.number, str(field.value)) for page, _ in sheets for field in page.fields}
    for rule in definition.expanded_rules:
        if all(name in found for name in rule.names):
            numbers, values = zip(*(found[name] for name in rule.names), strict=True)
            if len(set(numbers)) > 1 and not rule.holds(values):
                return True
    return False
