"""Groups a file's pages into documents, from their results alone.

The grouping needs only each page's `Outline`, which has none of its writing. So the service can find a document's pages
without fetching any result, and can keep the outline of an erased page, so that no other document changes its number.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self, get_args

from olai.errors import InvalidOptionError
from olai.layouts.form.definition import Definition
from olai.layouts.form.rules import Rule
from olai.results import Form, FormDocument, FormField, Node, Page

Split = Literal["page", "separator", "file"]
SPLITS: tuple[Split, ...] = get_args(Split)
MAX_WORDS_ON_SEPARATOR = 10
"""Of a page with a bar code that was read with no template."""


class Outline(Node):
    number: int
    kind: Literal["form", "loose", "empty"] = "loose"
    """A `form` page matched a blank. An `empty` one is bare paper or a separator sheet, and is in no document."""
    is_separator: bool = False
    template: str = ""
    page: int = 1
    pages: int = 1
    """Which of its template's pages it is, and of how many."""

    @classmethod
    def of(cls, page: Page, split: Split = "page") -> Self:
        if (form := page.form) and form.matched and not page.is_letter:
            return cls(number=page.number, kind="form", template=form.template, page=form.page, pages=form.pages)
        if split == "separator" and _is_coded_sheet(page):
            return cls(number=page.number, kind="empty", is_separator=True)
        is_separator = "separator_page" in page.warnings
        empty = (is_separator or "blank_page" in page.warnings) and not page.needs_review
        return cls(number=page.number, kind="empty" if empty else "loose", is_separator=is_separator)


class _Sheet(NamedTuple):
    """What a document takes from a page. A long document's pages would not fit in memory whole."""

    number: int
    form: Form | None
    """Only if it matched a template."""
    fields: list[FormField]
    reasons: list[str]
    needs_review: bool
    separator: str


def parse_split(name: str) -> Split:
    if name not in SPLITS:
        raise InvalidOptionError(f"split: {name!r} is not one of {', '.join(SPLITS)}")
    return name


def documents(
    pages: Iterable[Page | Outline], definitions: Mapping[str, Definition] | None = None, split: Split = "page"
) -> Iterator[FormDocument]:
    """Each document of one file, in the order of their first pages. An outline stands for a page that was erased.

    The rules that span a form's pages are checked. Results that 0.2.0 stored have no rules, and need the
    `definitions`, by their names.
    """
    sheets: dict[int, _Sheet] = {}

    def outlines() -> Iterator[Outline]:
        separator = ""
        for page in pages:
            if isinstance(page, Outline):
                yield page
                continue
            if (outline := Outline.of(page, split)).is_separator:
                separator = page.barcodes[0].text
            form = page.form if page.form and page.form.matched else None
            sheets[page.number] = _Sheet(page.number, form, page.fields, page.reasons, page.needs_review, separator)
            yield outline

    for number, members in enumerate(group(outlines(), parse_split(split)), 1):
        if own := [sheets.pop(member.number) for member in members if member.number in sheets]:
            yield _filled_form(number, own, definitions or {}) if members[0].kind == "form" else _loose(number, own)


def group(outlines: Iterable[Outline], split: Split) -> Iterator[list[Outline]]:
    """The pages of each document, with a form's in its template's order.

    A form ends at a separator sheet, at a page of another template, and at a page that it already has. The other pages
    make a document each, or one between each two separator sheets, or one in all.
    """
    begun: deque[list[Outline]] = deque()
    form: list[Outline] = []
    loose: list[Outline] = []
    for outline in outlines:
        if outline.is_separator:
            form = []
            loose = loose if split == "file" else []
        if outline.kind == "form":
            if not form or any(other.template != outline.template or other.page == outline.page for other in form):
                begun.append(form := [])
            form.append(outline)
            form.sort(key=lambda member: member.page)
            form = [] if len(form) == outline.pages else form
        elif outline.kind == "loose":
            if not loose:
                begun.append(loose)
            loose.append(outline)
            loose = [] if split == "page" else loose
        while begun and begun[0] is not form and begun[0] is not loose:
            yield begun.popleft()
    yield from begun


def rules_of(page: Page, definition: Definition) -> list[dict[str, Any]]:
    """The rules that name the page's fields, as its result carries them."""
    names = {field.name for field in page.fields}
    own = (rule for rule in definition.expanded_rules if names.intersection(rule.names))
    return [rule.model_dump(mode="json", exclude_defaults=True) for rule in own]


def _is_coded_sheet(page: Page) -> bool:
    """Only the form layout tells a separator sheet by its pixels."""
    if page.form or not page.barcodes or page.unread:
        return False
    return sum(1 for _ in page.loose_words()) <= MAX_WORDS_ON_SEPARATOR


def _loose(number: int, sheets: list[_Sheet]) -> FormDocument:
    """It is of the kind of its first letter. A field that several pages have takes the first value that is given."""
    fields: dict[str, FormField] = {}
    for field in (field for sheet in sheets for field in sheet.fields):
        if field.name not in fields or (field.value and not fields[field.name].value):
            fields[field.name] = field
    return FormDocument(
        number=number,
        template=next((sheet.form.template for sheet in sheets if sheet.form), ""),
        pages=[sheet.number for sheet in sheets],
        separator=sheets[0].separator,
        fields=list(fields.values()),
        needs_review=any(sheet.needs_review for sheet in sheets),
        reasons=list(dict.fromkeys(reason for sheet in sheets if not sheet.form for reason in sheet.reasons)),
    )


def _filled_form(number: int, sheets: list[_Sheet], definitions: Mapping[str, Definition]) -> FormDocument:
    form = sheets[0].form
    assert form
    faults = {
        "missing_page": len(sheets) < form.pages,
        "pages_out_of_order": any(first.number > second.number for first, second in pairwise(sheets)),
        "rule_failed": _breaks_a_rule(sheets, definitions.get(form.template)),
    }
    reasons = [reason for reason, found in faults.items() if found]
    return FormDocument(
        number=number,
        template=form.template,
        pages=[sheet.number for sheet in sheets],
        separator=sheets[0].separator,
        fields=[field for sheet in sheets for field in sheet.fields],
        needs_review=bool(reasons) or any(sheet.needs_review for sheet in sheets),
        reasons=reasons,
    )


def _breaks_a_rule(sheets: list[_Sheet], definition: Definition | None) -> bool:
    """A rule within one page has flagged its fields already."""
    carried = (Rule.model_validate(rule) for sheet in sheets if sheet.form for rule in sheet.form.rules or [])
    found = {field.name: (sheet.number, str(field.value)) for sheet in sheets for field in sheet.fields}
    for rule in definition.expanded_rules if definition else carried:
        if all(name in found for name in rule.names):
            numbers, values = zip(*(found[name] for name in rule.names), strict=True)
            if len(set(numbers)) > 1 and not rule.holds(values):
                return True
    return False
