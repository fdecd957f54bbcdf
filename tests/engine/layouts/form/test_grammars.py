"""Dates, amounts and rules, as they are read and as they are typed."""

from datetime import date, timedelta

import numpy as np
import pytest

from olai.forms import FieldDefinition, check
from olai.layouts.form.answers import constrained
from olai.layouts.form.rules import Rule
from olai.layouts.form.values import Value
from olai.lexicons import Lexicon

OPTIONS = [{"value": value, "box": [0, 0, 9, 9]} for value in ("tea", "milk")]


def field(kind, **keys):
    return FieldDefinition(name="a", kind=kind, box=[0, 0, 99, 9], **keys)


@pytest.mark.parametrize(
    ("definition", "typed", "value", "reasons"),
    [
        (field("amount"), "1,25,000/-", "125000.00", []),
        (field("amount"), "Rs. 76,250.5", "76250.50", []),
        (field("amount"), "12,34", "12,34", ["invalid_amount"]),
        (field("date"), "3.4.26", "2026-04-03", []),
        (field("date", order="mdy"), "3/4/2026", "2026-03-04", []),
        (field("date", years=(1920, 2020)), "3/4/26", "1926-04-03", []),
        (field("date"), "29/02/2026", "29/02/2026", ["invalid_date"]),
        (field("digits"), "12ab", "12ab", ["not_digits"]),
        (field("digits"), "76,250.00", "76,250.00", ["not_digits"]),
        (field("digits", cells=2), "123", "123", ["overflow"]),
        (field("digits", pattern=r"9\d"), "૪૨", "42", ["pattern_mismatch"]),
        (field("text", required=True), " ", "", ["required"]),
        (field("choice", options=OPTIONS), "milk;tea", "tea; milk", ["several_marks"]),
        (field("choice", options=OPTIONS, multiple=True), "tea; milk", "tea; milk", []),
        (field("choice", options=OPTIONS), "water", "water", ["not_an_option"]),
    ],
)
def test_a_correction_is_checked_like_a_reading(definition, typed, value, reasons):
    assert check(definition, typed) == (value, reasons)


def test_a_correction_is_held_to_the_lexicon_and_the_check_digit():
    towns, rules = Lexicon.parse(b"Galle\nNuwara Eliya", "towns"), [Rule(check_digit="luhn", field="a")]
    assert [check(field("text"), text, towns).reasons for text in ("NUWARAELIYA", "Kandy")] == [[], ["not_in_lexicon"]]
    assert [check(field("digits"), text, rules=rules).reasons for text in ("59", "58")] == [[], ["check_digit"]]


def test_any_date_or_amount_comes_back_from_the_way_it_is_written_and_from_its_value():
    rng = np.random.default_rng(0)
    for _ in range(200):
        day, amount = (
            date(1900, 1, 1) + timedelta(int(rng.integers(70_000))),
            rng.integers(10 ** rng.integers(1, 11)) / 100,
        )
        dates = f"{day:%d/%m/%Y}", f"{day.day}-{day.month}-{day.year}", day.isoformat()
        assert {check(field("date"), text).value for text in dates} == {day.isoformat()}
        assert {check(field("amount"), text).value for text in (f"{amount:,.2f}", f"{amount:.2f}")} == {f"{amount:.2f}"}


@pytest.mark.parametrize(("scheme", "number"), [("luhn", "79927398713"), ("verhoeff", "1428570")])
def test_a_check_digit_catches_every_single_wrong_digit(scheme, number):
    changed = {number[:place] + digit + number[place + 1 :] for place in range(len(number)) for digit in "0123456789"}
    assert {one for one in changed if Rule(check_digit=scheme, field="a").holds([one])} == {number}


def summed(first, total):
    return constrained({"a": first, "b": Value("20", 0.95), "c": total}, [Rule(sum=("a", "b"), equals="c")])


def test_a_sum_settles_a_doubtful_digit_and_raises_confidence():
    found = summed(Value("17", 0.6, [("11", 0.35)]), Value("31", 0.85))
    assert [(one.value, one.confidence > 0.95) for one in found.values()] == [("11", True), ("20", True), ("31", True)]


def test_a_sum_does_not_overrule_clear_writing():
    found = summed(Value("17", 0.995, [("11", 0.003)]), Value("31", 0.99))
    assert (found["a"].value, {tuple(one.reasons) for one in found.values()}) == ("17", {("rule_failed",)})
