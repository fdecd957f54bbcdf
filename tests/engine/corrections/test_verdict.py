"""Whether a person must look: the page, its items and every table give one answer."""

import csv
import io
import json
import random

import openpyxl
import pytest

import olai
from olai.corrections import apply, doubts, targets
from olai.export.table import WRITERS, Source, Table
from olai.forms import Definition, Template, documents
from olai.geometry import Box
from olai.results import Page, Unread
from tests import manuscripts
from tests.support import scans
from tests.support.readings import SUM, bill, corrections, form, other_form, page
from tests.support.templates import DUE, SLIP

BILL = Definition(name="bill", fields=[{"name": name, "box": [0, 0, 9, 9]} for name in ("fee", "tax", "total")])
INK = Unread(box=Box(50, 60, 20, 10), reason="unread_ink")


def verdicts(one):
    """Of the page, its JSON, its items, its CSV, and a batch's table in each format."""
    layout = "form" if one.form else "text"

    def table(format):
        return b"".join(WRITERS[format](Table.of([Source("a", "job", layout, [one])], [layout], [BILL])).chunks)

    def cells(data):
        return {row["needs_review"] == "TRUE" for row in csv.DictReader(io.StringIO(data.decode("utf-8-sig")))}

    titles, row = openpyxl.load_workbook(io.BytesIO(table("xlsx"))).active.values
    shown = {one.needs_review, one.to_dict()["needs_review"], bool(doubts(one)), row[titles.index("needs_review")]}
    return (
        shown
        | cells(manuscripts.export("csv", one))
        | cells(table("csv"))
        | {json.loads(table("jsonl"))["needs_review"]}
    )


def answered(one, *pairs):
    return apply(one, corrections(*pairs))


def queued(one):
    return {doubt.target: doubt.reasons for doubt in doubts(one).values()}


BLANK_FORM = other_form().form.model_copy(update={"needs_review": False})


@pytest.mark.parametrize(
    ("one", "reasons"),
    [
        (page({"ப ட": 0.0, "ம": 0.99}), ["low_confidence"]),
        (page({"ம": 0.85}, review_below=0.9), ["low_confidence"]),
        (page({"ம": 0.99}, unread=[INK], warnings=["unread_ink"]), ["unread_ink"]),
        (page({"ம": 0.99}, warnings=["unread_attachment"]), ["unread_attachment"]),
        (page(warnings=["unreadable_scan"]), ["unreadable_scan"]),
        (page(form=BLANK_FORM, warnings=["blank_page", "damaged_file"]), ["damaged_file"]),
        (bill().model_copy(update={"warnings": ["unread_attachment"]}), ["unread_attachment"]),
        (bill(doubted=["tax"]), ["low_confidence"]),
        (other_form(), ["other_form"]),
    ],
)
def test_a_page_needs_review_everywhere_until_its_items_are_answered(one, reasons):
    assert (verdicts(one), one.reasons) == ({True}, reasons)
    seen = answered(one, *((doubt.target, doubt.text) for doubt in doubts(one).values()))
    assert (verdicts(seen), seen.reasons) == ({False}, [])
    assert Page.from_dict(seen.to_dict()) == seen


@pytest.mark.parametrize("one", [page({"ப ட": 0.8, ".": 0.1}), page(warnings=["blank_page"]), bill()])
def test_a_sure_page_needs_none(one):
    assert verdicts(one) == {False}


def test_a_row_says_what_is_left_and_a_black_page_is_not_blank():
    pages = page({"ப": 0, "ட": 0.5}, unread=[INK]), page(warnings=["blank_page", "unreadable_scan"])
    letter, black = Table.of([Source("a", "job", "text", pages)], ["text"], []).rows
    assert (letter["notes"], black["status"]) == ("words to review: 2; unread places: 1", "unreadable")


def test_a_correction_that_breaks_a_rule_is_not_clean_until_the_values_are_seen_together():
    steps = [("field:total", "181.00")]
    broken = answered(bill(doubted=["total"]), *steps)
    assert (verdicts(broken), queued(broken)) == ({True}, {"field:fee": ["rule_failed"], "field:tax": ["rule_failed"]})
    assert all(field.needs_review for field in broken.fields)

    steps += [("field:fee", "100.00"), ("field:tax", "18.00")]
    assert queued(answered(bill(), *steps)) == {"page": ["rule_failed"]}
    steps.append(("page", "the writer's own mistake"))
    assert verdicts(answered(bill(), *steps)) == {False}
    assert queued(answered(bill(), *steps, ("field:tax", "19.00"))) == {"page": ["rule_failed"]}


def test_a_correction_that_mends_a_rule_clears_its_other_fields_however_it_is_typed():
    misread = bill(fee="1000.00", total="1013.00", doubted=["fee", "tax", "total"], reason="rule_failed")
    assert verdicts(answered(misread, ("field:total", "1,018"))) == {False}


def test_values_that_were_flagged_for_a_rule_can_be_accepted_as_they_are():
    written = bill(total="181.00", doubted=["fee", "tax", "total"], reason="rule_failed")
    assert verdicts(answered(written, *((doubt.target, doubt.text) for doubt in doubts(written).values()))) == {False}


def test_a_rule_waits_for_a_value_that_is_still_in_doubt():
    half = answered(bill(fee="700.00", total="178.00", doubted=["fee", "total"]), ("field:fee", "100.00"))
    assert queued(half) == {"field:total": ["low_confidence", "rule_failed"]}


def test_changing_a_record_that_passed_its_lookup_flags_it():
    read = form("bill", policy=("4711", 1), name=("கலா", 1))
    read.form.rules = [{"lookup": "customers.csv", "key": "policy", "match": ["name"]}]
    assert queued(answered(read, ("field:policy", "4711"))) == {}
    assert queued(answered(read, ("field:policy", "4712"))) == {"field:name": ["rule_failed"]}


def test_a_rule_across_pages_needs_no_template_at_hand():
    first, second = form("bill", fee=("100", 1), tax=("18", 1)), form("bill", 2, total=("118", 1))
    for number, sheet in enumerate((first, second), 1):
        sheet.form.page, sheet.form.pages, sheet.form.rules = number, 2, [SUM]
    assert [one.reasons for one in documents([first, second])] == [[]]
    assert [one.reasons for one in documents([first, answered(second, ("field:total", "181"))])] == [["rule_failed"]]


def test_whatever_is_typed_a_broken_sum_is_clean_only_once_confirmed_and_the_queue_ends():
    rng = random.Random(0)
    for _ in range(100):
        read = bill("1.00", "1.00", "2.00", doubted=rng.sample(["fee", "tax", "total"], rng.randint(1, 3)))
        steps, now = [], read
        while items := list(doubts(now).values()):
            item = rng.choice(items)
            steps.append((item.target, "" if item.kind == "page" else rng.choice([item.text, "1.00", "2.00", "3.00"])))
            now = answered(read, *steps)
            assert len(steps) <= 4
        fee, tax, total = (float(targets.reading(field)[0]) for field in now.fields)
        assert (fee + tax == total) != (steps[-1][0] == "page"), steps


def test_a_reading_carries_its_rules_so_that_the_library_can_judge_a_correction():
    boxes = {"fee": DUE, "total": [170, 240, 400, 60]}
    fields = [{"name": name, "kind": "amount", "box": box} for name, box in boxes.items()]
    slip = Definition(name="bill", fields=fields, rules=[{"sum": ["fee"], "equals": "total"}])
    (read,) = olai.read(SLIP, template=Template(slip, scans.encode(SLIP), {})).pages
    assert (read.needs_review, answered(read, ("field:total", "540.00")).needs_review) == (False, True)
