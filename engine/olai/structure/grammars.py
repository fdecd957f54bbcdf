"""How a date or an amount may be written, in a form's field or in a letter, and the value that it then has.

Both take a text with no spaces, and with the digits 0 to 9.
"""

import re
from datetime import date
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from olai.structure.vocabulary import CURRENCY_WORDS, LETTER, folded, months, one_of

UNUSUAL = 0.2
"""The odds of a way of writing that some people have."""
STRAINED = 0.05
"""The odds of one that is likelier a misreading."""
YEARS = 1900, 2099
CENTURY_TURN = 50
"""A year of two digits below this is taken to be after 2000, if the field allows that."""
SHORTEST_MISREAD_MONTH = 6
"""In characters. Shorter names are one letter from other words."""

CURRENCY = rf"(?:[₹₨$£€¥௹૱]|{one_of(CURRENCY_WORDS)}\.?)"
ORDINAL = r"(?i:st|nd|rd|th)"

_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.,]+)(\d{1,2})([-/.,]+)(\d{1,4})\.?")
_MONTH = rf"(?P<month>{LETTER}+)"
_DAY = rf"(?P<day>\d\d?){ORDINAL}?"
_BREAK = r"[-/.,'’]{0,2}"
_NAMED_DATES = [
    re.compile(rf"{_DAY}(?i:of)?{_BREAK}{_MONTH}{_BREAK}(?P<year>\d\d|\d{{4}})\.?"),
    re.compile(rf"(?P<year>\d{{4}}){_BREAK}{_MONTH}{_BREAK}{_DAY}\.?"),
    re.compile(rf"{_MONTH}{_BREAK}{_DAY}{_BREAK}(?P<year>\d{{4}}|(?<!\d)\d\d)\.?"),
]
_AMOUNT = re.compile(
    rf"{CURRENCY}?(?P<whole>\d[\d.,]{{0,30}}?)(?:(?P<point>[.,])(?P<part>\d\d?))?(?P<end>/[-=]?|\.)?{CURRENCY}?"
)
_GROUPED = re.compile(r"\d+|\d{1,3}(,\d{3})+|\d{1,2}(,\d\d)+,\d{3}")


class Parsed(NamedTuple):
    value: str
    odds: float = 1.0
    """Of its being written so, against the usual way."""


def parse_date(text: str, order: str = "dmy", years: tuple[int, int] = YEARS, *, boxed: bool = False) -> Parsed | None:
    """The ISO date. `order` is that of its parts when all are numbers; `boxed` ones need no separators."""
    if found := _NUMERIC_DATE.fullmatch(text):
        parts, odds = found.group(1, 3, 5), 1 if found[2] == found[4] in ("/", "-", ".") else UNUSUAL
        odds *= STRAINED ** (len(found[2] + found[4]) - 2)  # One of two strokes side by side is likelier a 1.
        if len(parts[0]) == 4:  # A year that comes first is followed by its month everywhere.
            order = "ymd"
    elif text.isdecimal() and len(text) in (6, 8):
        first = len(text) - 4 if order == "ymd" else 2
        # Written freely, 1/1/26 is easily taken for 111126.
        parts, odds = (text[:first], text[first : first + 2], text[first + 2 :]), 1 if boxed else UNUSUAL
    elif named := _with_month_name(text):
        parts, order, odds = named, "ymd", 1
    else:
        return None
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    meant = [int(year)]
    if len(year) == 2:
        meant = sorted([1900 + int(year), 2000 + int(year)], reverse=int(year) < CENTURY_TURN)
    try:
        fitting = next(one for one in meant if years[0] <= one <= years[1] and len(day) <= 2)
        return Parsed(date(fitting, int(month), int(day)).isoformat(), odds)
    except (StopIteration, ValueError):
        return None


def names_month(text: str) -> bool:
    return any(map(_month, re.findall(f"{LETTER}+", text)))


def _month(name: str) -> int | None:
    """A long name may have one letter misread."""
    slips = int(len(name) >= SHORTEST_MISREAD_MONTH)
    found = process.extractOne(folded(name), list(months()), scorer=Levenshtein.distance, score_cutoff=slips)
    return months()[found[0]] if found else None


def _with_month_name(text: str) -> tuple[str, str, str] | None:
    for pattern in _NAMED_DATES:
        if (found := pattern.fullmatch(text)) and (month := _month(found["month"])):
            return found["year"], str(month), found["day"]
    return None


def parse_amount(text: str, *, boxed: bool = False) -> Parsed | None:
    """The sum with two decimals, and without its currency."""
    if not (found := _AMOUNT.fullmatch(text)) or not _GROUPED.fullmatch(whole := found["whole"].replace(".", ",")):
        return None
    part, padded = found["part"] or "", whole[0] == "0" and len(whole) > 1 and not boxed
    strains = "." in found["whole"], found["point"] == ",", found["end"] in ("/", "."), padded
    odds = STRAINED ** sum(strains) * (UNUSUAL if len(part) == 1 and not boxed else 1)
    return Parsed(f"{int(whole.replace(',', ''))}.{part:0<2}", odds)
