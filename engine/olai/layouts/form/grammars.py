"""How a number, a date or an amount may be written, and the value that it then has."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from olai.intake.tables import plain_digits
from olai.layouts.form.fields import FieldDefinition

UNUSUAL, STRAINED = 0.2, 0.05
SLIP, NONSENSE = 0.05, 0.002
"""The odds that a writer breaks the grammar in a usual way, and in any other."""
YEARS = 1900, 2099
CENTURY_TURN = 50
"""A year of two digits below this is taken to be after 2000, if the field allows that."""

_DATE = re.compile(r"(\d{1,4})([-/.,]+)(\d{1,2})([-/.,]+)(\d{1,4})\.?")
_AMOUNT = re.compile(r"(?i:rs\.?|₹)?(?P<whole>\d[\d.,]{0,30}?)(?:(?P<point>[.,])(?P<part>\d\d?))?(?P<end>/[-=]?|\.)?")
_GROUPED = re.compile(r"\d+|\d{1,3}(,\d{3})+|\d{1,2}(,\d\d)+,\d{3}")


class Parsed(NamedTuple):
    value: str
    odds: float = 1.0
    """Of its being written so, against the usual way."""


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
    order = field.order or "dmy"
    if found := _DATE.fullmatch(text):
        parts, odds = found.group(1, 3, 5), 1 if found[2] == found[4] in ("/", "-", ".") else UNUSUAL
        odds *= STRAINED ** (len(found[2] + found[4]) - 2)  # One of two strokes side by side is likelier a 1.
    elif text.isdecimal() and len(text) in (6, 8):
        first = len(text) - 4 if order == "ymd" else 2
        # Written freely, 1/1/26 is easily taken for 111126.
        parts, odds = (text[:first], text[first : first + 2], text[first + 2 :]), 1 if boxed else UNUSUAL
    else:
        return None
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    years, (first, last) = [int(year)], field.years or YEARS
    if len(year) == 2:
        years = sorted([1900 + int(year), 2000 + int(year)], reverse=int(year) < CENTURY_TURN)
    try:
        fitting = next(one for one in years if first <= one <= last and len(day) <= 2)
        return Parsed(date(fitting, int(month), int(day)).isoformat(), odds)
    except (StopIteration, ValueError):
        return None


def _amount(text: str, field: FieldDefinition, boxed: bool) -> Parsed | None:
    if boxed and field.decimals and text.isdecimal():
        text = f"{text[: -field.decimals] or 0}.{text[-field.decimals :].zfill(field.decimals)}"
    if not (found := _AMOUNT.fullmatch(text)) or not _GROUPED.fullmatch(whole := found["whole"].replace(".", ",")):
        return None
    part, padded = found["part"] or "", whole[0] == "0" and len(whole) > 1 and not boxed
    strains = "." in found["whole"], found["point"] == ",", found["end"] in ("/", "."), padded
    odds = STRAINED ** sum(strains) * (UNUSUAL if len(part) == 1 and not boxed else 1)
    return Parsed(f"{int(whole.replace(',', ''))}.{part:0<2}", odds)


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
    return SLIP if re.fullmatch(GRAMMARS[field.kind].slips, text) else NONSENSE
