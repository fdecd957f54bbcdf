"""Dates, amounts, phone numbers, addresses and identity numbers in a page's text.

Each kind is a pattern that finds candidates, and a function that gives a candidate's value or refuses it. The kinds
are tried from the most to the least telling, and no character belongs to two entities.
"""

import math
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib import import_module
from itertools import accumulate, pairwise
from typing import NamedTuple

from olai.geometry import Box
from olai.intake.tables import plain_digits
from olai.results import Entity, EntityKind, Glyph, Word
from olai.scripts import ALL_SCRIPTS
from olai.structure.grammars import CURRENCY, ORDINAL, names_month, parse_amount, parse_date
from olai.structure.phrases import Placed, StraightPage
from olai.structure.vocabulary import (
    INDIC_LETTER,
    LETTER,
    MULTIPLES,
    NUMBER_LABELS,
    PHONE_LABELS,
    POSTCODE_LABELS,
    folded,
    one_of,
)

WIDEST_SPACE_IN_HEIGHTS = 2.5
"""No entity runs across a wider gap."""
WRAP_IN_HEIGHTS = 2
"""One may run on to a line that is no further below."""
PHONE_REGIONS = ("IN", "LK")
"""Where a number with no country code and no label may be."""
CHANCE_PASS = 0.1
"""The share of wrong numbers that pass a check digit."""
LEAST_RIVAL_ODDS = 0.05
"""A check digit may choose a glyph's other reading if that has these odds against the first."""
SURE = 0.99
"""A number that is read with this confidence, and fails its check digit, was written so."""
CONTEXT = 40
"""Characters before a number in which its label is sought."""

_AS_DIGITS = str.maketrans("OIl", "011")
_AS_LETTERS = str.maketrans("01l", "OII")


class Kind(NamedTuple):
    name: EntityKind
    pattern: str
    value: Callable[[str, str], str | None]
    """From a candidate, and what stands before it."""
    checked: bool = False
    """It has a check digit."""


def find_entities(page: StraightPage, *, lenient: bool = False) -> list[Entity]:
    """In reading order. If `lenient`, a doubtful number that fails its check digit counts, with no confidence."""
    text, found = _Text.of(page), dict[int, Entity]()
    free = text.plain
    if not re.search(r"[\d@]", free):
        return []
    for kind, pattern in _patterns():
        spans, start = [], 0
        while match := pattern.search(free, start):
            if entity := _entity(kind, text, *match.span(), lenient):
                found[match.start()] = entity
                spans.append(match.span())
            start = match.end() if entity else match.start() + 1
        free = _blanked(free, spans)
    return [found[start] for start in sorted(found)]


@dataclass(frozen=True)
class _Text:
    """The standing words, parted by a space, by a line feed where a line wraps, or else by a tab."""

    written: str
    plain: str
    """The same with the digits 0 to 9."""
    words: list[Word]
    starts: list[int]

    @classmethod
    def of(cls, page: StraightPage) -> "_Text":
        placed = [word for line in page.lines for word in line.words if word.word.standing]
        gaps = [*(_gap(one, other, page.height) for one, other in pairwise(placed)), "\n"]
        parts = [word.word.text + gap for word, gap in zip(placed, gaps, strict=False)]
        written = "".join(parts)
        return cls(written, plain_digits(written), [word.word for word in placed], [0, *accumulate(map(len, parts))])

    def parts(self, start: int, stop: int) -> Iterator[tuple[Word, list[Glyph]]]:
        """The words in a span, each with those of its glyphs that lie in it."""
        for index in range(bisect_right(self.starts, start) - 1, bisect_right(self.starts, stop - 1)):
            word = self.words[index]
            ends = list(accumulate((len(glyph.label or "") for glyph in word.glyphs), initial=self.starts[index]))
            if ends[-1] - ends[0] != len(word.text):  # Its glyphs do not spell it letter for letter.
                yield word, word.glyphs
            else:
                spans = zip(word.glyphs, pairwise(ends), strict=True)
                yield word, [glyph for glyph, (first, last) in spans if first < stop and last > start]


def _gap(one: Placed, other: Placed, height: float) -> str:
    height = max(height, one.box.height, other.box.height)
    if one.line == other.line:
        return " " if other.box.x - one.box.right < WIDEST_SPACE_IN_HEIGHTS * height else "\t"
    return "\n" if other.box.x < one.box.right and other.box.y - one.box.bottom < WRAP_IN_HEIGHTS * height else "\t"


def _blanked(text: str, spans: list[tuple[int, int]]) -> str:
    letters = list(text)
    for start, stop in spans:
        letters[start:stop] = "\0" * (stop - start)
    return "".join(letters)


def _entity(kind: Kind, text: _Text, start: int, stop: int, lenient: bool) -> Entity | None:
    read, before = text.plain[start:stop], text.plain[max(start - CONTEXT, 0) : start]
    value = kind.value(read, before)
    if not value and not kind.checked:
        return None
    parts = list(text.parts(start, stop))
    glyphs = [glyph for _, own in parts for glyph in own]
    confidence = math.prod(word.confidence for word, _ in parts)
    if not value:
        value, odds = _settled(kind, read, before, glyphs)
        if not value and lenient and confidence < SURE:
            value = _compact(read)
        confidence *= odds
    if not value:
        return None
    if kind.checked:
        confidence /= confidence + CHANCE_PASS * max(1 - confidence, 0)
    return Entity(
        kind=kind.name,
        text=" ".join(text.written[start:stop].split()),
        value=value,
        box=Box.around([glyph.box for glyph in glyphs] + [word.box for word, own in parts if not own]),
        confidence=round(confidence, 4),
        glyphs=[glyph.id for glyph in glyphs],
    )


def _settled(kind: Kind, read: str, before: str, glyphs: list[Glyph]) -> tuple[str | None, float]:
    """The value with one doubtful glyph read otherwise, if its check digit then fits; and that reading's odds."""
    labels = [plain_digits(glyph.label or "") for glyph in glyphs]
    if "".join(labels) != "".join(read.split()):
        return None, 0
    rivals = [
        (odds, value)
        for place, glyph in enumerate(glyphs)
        for other in glyph.alternatives
        if not glyph.original
        and (odds := other.confidence / max(glyph.confidence, other.confidence, 1e-9)) >= LEAST_RIVAL_ODDS
        and (value := kind.value("".join([*labels[:place], plain_digits(other.label), *labels[place + 1 :]]), before))
    ]
    if not rivals:
        return None, 0
    odds, value = max(rivals)
    return value, odds * odds / sum(rival for rival, _ in rivals)


def _compact(text: str) -> str:
    return re.sub(r"[\s()\-–]", "", text)


def _shaped(text: str, shape: str) -> str:
    """With O and 0, and I and 1, as `shape` has a letter (A) or a digit (9) in their place."""
    tables = {"A": _AS_LETTERS, "9": _AS_DIGITS}
    return "".join(letter.translate(tables.get(kind, {})) for letter, kind in zip(text, shape, strict=False))


def _if_valid(module: str, number: str) -> str | None:
    return number if import_module(f"stdnum.{module}").is_valid(number) else None


def _label(before: str) -> list[str]:
    """The last few words before a number, back to the number or the line before."""
    return [folded(word) for word in re.findall(f"{LETTER}+", re.split(r"[\d\n]", before)[-1])[-3:]]


def _email(text: str, before: str) -> str:
    return text.replace(" ", "")


def _gstin(text: str, before: str) -> str | None:
    return _if_valid("in_.gstin", _shaped(_compact(text), "99AAAAA9999A9A?"))


def _pan(text: str, before: str) -> str | None:
    return _if_valid("in_.pan", _shaped(_compact(text), "AAAAA9999A"))


def _ifsc(text: str, before: str) -> str | None:
    code = _shaped(_compact(text), "AAAA9??????")
    return code if text[4:].lstrip()[0] == "0" or sum(map(str.isdecimal, text)) > 2 else None


def _card(text: str, before: str) -> str | None:
    return _if_valid("luhn", _compact(text))


def _aadhaar(text: str, before: str) -> str | None:
    return None if PHONE_LABELS.intersection(_label(before)) else _if_valid("in_.aadhaar", _compact(text))


def _nic(text: str, before: str) -> str | None:
    """Sri Lanka's: the year of birth, then its day, plus 500 for a woman. The check digit's rule is not public."""
    number = _compact(text)
    day = int(number[2:5] if len(number) == 10 else number[4:7])
    return number if 1 <= day % 500 <= 366 else None


def _date(text: str, before: str) -> str | None:
    """Day first, unless only the month can be."""
    text = re.sub(f"{INDIC_LETTER}+", lambda word: word[0] * names_month(word[0]), text)
    text = "".join(re.sub(r"(?<=\d)\s+(?=\d)", ",", text).split())
    parsed = parse_date(text) or parse_date(text, "mdy")
    return parsed.value if parsed else None


def _amount(text: str, before: str) -> str | None:
    multiple = re.search(one_of(MULTIPLES), text)
    parsed = parse_amount(re.sub(r"[\s:]", "", text.replace(multiple[0], "") if multiple else text))
    return f"{Decimal(parsed.value) * (MULTIPLES[multiple[0].lower()] if multiple else 1):.2f}" if parsed else None


def _phone(text: str, before: str) -> str | None:
    """With no label it must be one that can be dialled, and look like one: most ten digits are some landline."""
    import phonenumbers

    number = _compact(text)
    if PHONE_LABELS.intersection(_label(before)):
        return number
    for region in PHONE_REGIONS:
        try:
            parsed = phonenumbers.parse(number, region)
        except phonenumbers.NumberParseException:
            continue
        mobile = region == PHONE_REGIONS[0] and number[-10:-9] >= "6"
        if phonenumbers.is_valid_number(parsed) and (number[0] in "+0" or mobile):
            return number
    return None


def _labelled_postcode(text: str, before: str) -> str | None:
    return _compact(text) if POSTCODE_LABELS.intersection(_label(before)) else None


def _closing_postcode(text: str, before: str) -> str | None:
    """It ends a line of an address: a place with a capital, or in a script that has none, stands before it."""
    place = re.search(rf"({LETTER}{{3,}})[ ,.]*[-–]? ?$", before)
    if not place or folded(place[1]) in NUMBER_LABELS or unicodedata.category(place[1][0]) == "Ll":
        return None
    in_address = re.search(r"[-–] ?$|,[^:\d]*$|,\n[^:\n]*$", before) or " " in text or len(text) == 6
    return _compact(text) if in_address else None


_START = r"(?<![0-9A-Za-z])(?<!\d[-/.,])"
_END = r"(?![0-9A-Za-z])(?![-/.,]\d)"
"""Between these two, a candidate is no part of a longer reference."""

_DIGIT = r"[\dOIl]"
_CAPITAL = r"[A-Z01l]"
"""Both with their look-alikes."""
_PAN = rf"[A-Z]{_CAPITAL}{{4}} ?(?![OIl]{{4}}){_DIGIT}{{4}} ?{_CAPITAL}"
_FOUR = r"(?:[- \n]?\d{4})"
_NO_GROUP_BEFORE = r"(?<!\d{4} )(?<!\+)"
_NO_GROUP_AFTER = r"(?! \d{3,4}\b(?![-/.]\d))"
_CARD = rf"(?:[2-68]\d{{3}}{_FOUR}{{3}}|3\d{{3}}[- ]?\d{{6}}[- ]?\d{{4,5}})"

_DAY = rf"\d\d?(?: ?{ORDINAL})?"
_PARTICLE = rf"{INDIC_LETTER}{{1,5}}"
"""Such as an ordinal's ending, or the word for a year or a month."""
_MONTH = rf"(?:{_PARTICLE} ){{0,2}}{LETTER}{{2,15}}(?: {_PARTICLE})?"
_BREAK = r" ?[-/.,'’]{0,2}[ \n]?"
_YEAR = r"(?:\d{4}|\d\d(?!,? \d{4}\b|[:.]\d))(?!\d)"
_NUMERIC_DATE = r"(?<![\d/])(?<!\d[-.,])\d{1,4} ?([-/.]) ?\d\d? ?\1 ?(?:\d{4}|\d\d?)(?!\1\d)(?:(?!\d)|(?=\d\d:))"
"""A till may print the time hard against it."""

_FIGURE = r"\d{1,12}(?:, ?\d{2,3}(?!\d)){0,5}(?:\.\d\d?)?(?![.,]?\d)"
_SUFFIX = rf"(?: ?/[-=]| {one_of(MULTIPLES)}(?!{LETTER}))"
_TWO_DECIMALS = r"(?<![\d/])(?<!\d[.,:])\d{1,12}(?:,\d{2,3}){0,5} ?\. ?\d\d(?![-.,/]?\d| ?%| ?(?i:[ap]\.?m)\b)"
_POSTCODE_LENGTHS = sorted({length for script in ALL_SCRIPTS.values() for length in script.postcode_lengths})
_POSTCODE = r"(?:[1-9]\d\d \d{3}|" + "|".join(rf"\d{{{length}}}" for length in _POSTCODE_LENGTHS) + ")"

KINDS = [
    Kind("email", r"(?<![\w.+-])[\w.+-]{1,64} ?@ ?(?:[A-Za-z0-9-]{1,63}\.){1,5}[A-Za-z]{2,24}", _email),
    Kind("gstin", rf"{_START}{_DIGIT}{{2}} ?{_PAN} ?\w ?Z ?\w{_END}", _gstin, checked=True),
    Kind("pan", rf"{_START}{_PAN}{_END}", _pan),
    Kind("ifsc", rf"{_START}[A-Z]{_CAPITAL}{{3}} ?[0O][A-Z\d]{{6}}{_END}", _ifsc),
    Kind("card", rf"{_START}{_NO_GROUP_BEFORE}{_CARD}{_END}{_NO_GROUP_AFTER}", _card, checked=True),
    Kind("aadhaar", rf"{_START}{_NO_GROUP_BEFORE}\d{{4}}{_FOUR}{{2}}{_END}{_NO_GROUP_AFTER}", _aadhaar, checked=True),
    Kind("nic", rf"{_START}(?:\d{{9}} ?[VXvx]|(?:19|20)\d{{10}}){_END}", _nic),
    Kind("date", _NUMERIC_DATE, _date),
    Kind("date", rf"{_START}{_DAY}(?: of)?{_BREAK}{_MONTH}{_BREAK}{_YEAR}", _date),
    Kind("date", rf"{_START}\d{{4}}{_BREAK}{_MONTH}{_BREAK}{_DAY}(?!\d)", _date),
    Kind("date", rf"(?<!{LETTER}){_MONTH}{_BREAK}{_DAY}(?!\d){_BREAK}(?:\d{{4}}|(?<=['’/-])\d\d)(?!\d)", _date),
    Kind("amount", rf"(?<!{LETTER}){CURRENCY} ?:?[ \n]?{_FIGURE}{_SUFFIX}?", _amount),
    Kind("amount", rf"{_START}{_FIGURE}(?:{_SUFFIX}? ?{CURRENCY}(?![A-Za-z])(?<!\.)| ?/[-=])", _amount),
    Kind("amount", _TWO_DECIMALS, _amount),
    Kind("phone", rf"{_START}(?<!/)(?:\+ ?)?(?:\(\d{{2,5}}\) ?|\d)(?:(?: ?- ?| )?\d){{6,13}}{_END}", _phone),
    Kind("phone", rf"{_START}(?<!/)0?\d{{5}}[- ]?\d{{5}}{_END}", _phone),
    Kind("postcode", rf"{_START}{_POSTCODE}{_END}", _labelled_postcode),
    Kind("postcode", rf"{_START}{_POSTCODE}(?=[.,]?[\n\t])", _closing_postcode),
]


@cache
def _patterns() -> list[tuple[Kind, re.Pattern[str]]]:
    return [(kind, re.compile(kind.pattern)) for kind in KINDS]
