"""Holds what a person typed for a field to the tests that a reading must pass."""

from collections.abc import Iterable
from typing import NamedTuple

from olai.intake.tables import respelled
from olai.layouts.form import grammars, patterns
from olai.layouts.form.fields import BETWEEN_CHOICES, FieldDefinition
from olai.layouts.form.rules import Rule
from olai.lexicons import Lexicon
from olai.results import TICKS


class Checked(NamedTuple):
    value: str
    """In the form that a reading has; as it was typed, if it cannot be understood."""
    reasons: list[str]
    """Why a reading of it would need review."""


def check(field: FieldDefinition, text: str, lexicon: Lexicon | None = None, rules: Iterable[Rule] = ()) -> Checked:
    """Of `rules`, those on this field alone are checked. No picture is needed."""
    text = respelled(" ".join(text.split()))
    if field.kind in ("checkbox", "signature"):
        return Checked(
            text, ["not_an_option"] * (text not in TICKS) + ["required"] * (field.required and text == "false")
        )
    if not text:
        return Checked(text, ["required"] * field.required)
    if field.kind == "choice":
        return _chosen(field, text)
    parsed = grammars.parse(text, field)
    if not parsed or parsed.odds < grammars.UNUSUAL:
        return Checked(text, [grammars.GRAMMARS[field.kind].reason])
    value, cells = parsed.value, len(field.cells) if isinstance(field.cells, tuple) else field.cells
    faults = {
        "overflow": field.kind == "digits" and cells and len(value) > cells,
        "pattern_mismatch": field.pattern and not patterns.matcher(field.pattern)(value),
        "not_in_lexicon": lexicon is not None and not lexicon.lists(value),
        "check_digit": any(rule.field == field.name and not rule.holds([value]) for rule in rules),
    }
    return Checked(value, [reason for reason, found in faults.items() if found])


def _chosen(field: FieldDefinition, text: str) -> Checked:
    values = [option.value for option in field.options]
    given = {text} if text in values else {part.strip() for part in text.split(";")}
    if not given <= set(values):
        return Checked(text, ["not_an_option"])
    joined = BETWEEN_CHOICES.join(value for value in values if value in given)
    return Checked(joined, ["several_marks"] * (len(given) > 1 and not field.multiple))
