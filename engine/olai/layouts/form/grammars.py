"""The grammar of each kind of field that holds a number, and what becomes of writing that does not fit it."""

import re
from collections.abc import Callable
from typing import NamedTuple

from olai.intake.tables import plain_digits
from olai.layouts.form.fields import FieldDefinition
from olai.structure.grammars import UNUSUAL, YEARS, Parsed, parse_amount, parse_date

__all__ = ["GRAMMARS", "UNUSUAL", "Parsed", "odds_of_misfit", "parse"]

SLIP_ODDS = 0.05
"""The odds that a writer breaks the grammar in a usual way."""
NONSENSE_ODDS = 0.002


class Grammar(NamedTuple):
    parse: Callable[[str, FieldDefinition, bool], Parsed | None]
    """Takes a text without spaces, its field, and whether it stands in cells."""
    reason: str
    """For review, when the writing does not fit."""
    slips: str
    """A pattern for what people write though it does not fit, such as the 30th of February."""


def _digits(text: str, field: FieldDefinition, boxed: bool) -> Parsed | None:
    return Parsed(text) if text.isdecimal() else None


def _date(text: str, field: FieldDefinition, boxed: bool) -> Parsed | None:
    return parse_date(text, field.order or "dmy", field.years or YEARS, boxed=boxed)


def _amount(text: str, field: FieldDefinition, boxed: bool) -> Parsed | None:
    if boxed and field.decimals and text.isdecimal():
        text = f"{text[: -field.decimals] or 0}.{text[-field.decimals :].zfill(field.decimals)}"
    return parse_amount(text, boxed=boxed)


GRAMMARS = {
    "digits": Grammar(_digits, "not_digits", ".*"),
    "date": Grammar(_date, "invalid_date", r"\d{1,8}|\d{1,4}([-/.]\d{1,2})?[-/.]\d{1,4}"),
    "amount": Grammar(_amount, "invalid_amount", r"\d+([-/.,]\d{1,3})*(/-)?"),
}


def parse(text: str, field: FieldDefinition, *, boxed: bool = False) -> Parsed | None:
    """None if a field of its kind cannot say this. A kind without a grammar can say anything."""
    if field.kind not in GRAMMARS or not text:
        return Parsed(text)
    return GRAMMARS[field.kind].parse(plain_digits(text).replace(" ", ""), field, boxed)


def odds_of_misfit(text: str, field: FieldDefinition) -> float:
    """That this was written, though `parse` refuses it."""
    return SLIP_ODDS if re.fullmatch(GRAMMARS[field.kind].slips, text) else NONSENSE_ODDS
