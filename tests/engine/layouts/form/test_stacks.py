"""Several templates, several pages, and the documents that they make."""

import random

import cv2
import numpy as np
import pytest

import olai
from olai.forms import documents
from olai.layouts.form.documents import SPLITS, Outline
from tests import designs
from tests.designs import as_file, with_code, write
from tests.forms import read_form, values

BOX = [260, 300, 240, 60]
FIRST, SECOND, SEATS = ({"name": name, "kind": "digits", "box": BOX, "cells": 4} for name in ("from", "to", "seats"))
FRONT, BACK = designs.blank("Leave request", [FIRST]), designs.blank("Approval by manager", [SECOND])
TICKET = designs.blank("Bus booking", [SEATS])
LEAVE = designs.template([FIRST, SECOND | {"page": 2}], FRONT, BACK, name="leave", rules=[{"order": ["from", "to"]}])
BOOKING = designs.template([SEATS], TICKET, name="booking")
PAPER = np.full_like(FRONT, 250)


@pytest.fixture(scope="module")
def pages():
    """One of each kind, by a letter."""
    scans = {
        "1": write(FRONT.copy(), "2024", BOX, 4),
        "2": write(BACK.copy(), "2027", BOX, 4)[::-1, ::-1],
        "e": write(BACK.copy(), "2003", BOX, 4),
        "b": write(TICKET.copy(), "  36", BOX, 4),
        ".": PAPER,
        "|": with_code(PAPER.copy(), "BOX-7", 400, 300),
        "?": designs.blank("Gas connection", [SEATS | {"name": "meter", "box": [400, 500, 500, 60]}]),
    }
    read = olai.read(as_file(*scans.values()), template=[BOOKING, LEAVE]).pages
    read[-1].review_below = 0  # Its doubtful words are not what is tested here.
    return dict(zip(scans, read, strict=True))


def test_each_page_is_read_with_the_template_and_page_that_it_is(pages):
    found = [(page.form.template, page.form.page, values(page)) for page in map(pages.get, "12b")]
    assert found == [("leave", 1, {"from": "2024"}), ("leave", 2, {"to": "2027"}), ("booking", 1, {"seats": "36"})]
    others = [(page.warnings, page.needs_review) for page in map(pages.get, ".|?")]
    assert others == [(["blank_page"], False), (["separator_page"], False), (["other_form"], True)]


@pytest.mark.parametrize(
    ("stack", "expected"),
    [
        ("1.2.b.", [([1, 3], []), ([5], [])]),
        ("2112", [([2, 1], ["pages_out_of_order"]), ([3, 4], [])]),
        ("112", [([1], ["missing_page"]), ([2, 3], [])]),
        ("1|2", [([1], ["missing_page"]), ([3], ["missing_page"])]),
        ("1?2b", [([1, 3], []), ([2], ["other_form"]), ([4], [])]),
        ("1e", [([1, 2], ["rule_failed"])]),
    ],
)
def test_pages_are_grouped_into_documents(pages, stack, expected):
    numbered = (pages[kind].model_copy(update={"number": number}) for number, kind in enumerate(stack, 1))
    found = list(documents(numbered, {"leave": LEAVE.definition}))
    assert [(document.pages, document.reasons) for document in found] == expected
    assert found[-1].separator == "BOX-7" * ("|" in stack)


@pytest.mark.parametrize(
    ("split", "expected"),
    [
        ("page", [[1], [3], [4, 6], [5], [8], [9]]),
        ("separator", [[1, 3, 5], [4, 6], [8], [9]]),
        ("file", [[1, 3, 5, 8], [4, 6], [9]]),
    ],
)
def test_a_split_groups_the_pages_that_no_form_claims(pages, split, expected):
    numbered = [pages[kind].model_copy(update={"number": number}) for number, kind in enumerate("?.?1?2|?b", 1)]
    assert [document.pages for document in documents(numbered, split=split)] == expected


@pytest.mark.parametrize("split", SPLITS)
def test_erasing_a_document_changes_no_other(pages, split):
    rng = random.Random(0)
    for _ in range(50):
        stack = [pages[kind].model_copy(update={"number": n}) for n, kind in enumerate(rng.choices("12b?|.", k=8), 1)]
        for erased in (found := list(documents(stack, split=split))):
            left = [Outline.of(page, split) if page.number in erased.pages else page for page in stack]
            assert list(documents(left, split=split)) == [other for other in found if other is not erased]


def test_two_templates_need_two_names_and_two_blanks():
    with pytest.raises(olai.OlaiError, match="2 of them are named 'booking'"):
        olai.read(TICKET, template=[BOOKING, BOOKING])
    page, fields = read_form(TICKET, [BOOKING, designs.template([SEATS], TICKET, name="twin")])
    assert (page.warnings[0], fields["seats"].needs_review) == ("ambiguous_form", True)


def reprinted(rows):
    """The booking form with conditions below its field; and filled in, with the print of these rows set lower."""
    blank = TICKET.copy()
    for number, word in enumerate(designs.WORDS.split()[:5]):
        designs.printed(blank, f"{number}. The {word} is not refunded after departure", 40, 470 + 50 * number)
    designs.printed(blank, "(one for each adult)", 560, 335)
    page = write(blank.copy(), "  36", BOX, 4)
    for columns in np.s_[:240], np.s_[520:], *[np.s_[240:520]] * (rows.stop < BOX[1]):
        page[rows, columns] = np.roll(page[rows, columns], 30, axis=0)
    return page, designs.template([SEATS], blank)


def test_a_soft_photograph_of_another_printing_is_that_form():
    page, template = reprinted(slice(0, 170))
    found, fields = read_form(cv2.GaussianBlur(page, (0, 0), 1.8), template)
    assert (found.warnings, fields["seats"].value) == ([], "36")


def test_a_field_whose_labels_have_moved_is_not_trusted():
    assert "obscured" in read_form(*reprinted(slice(280, 420)))[1]["seats"].reasons


def test_a_black_page_in_a_stack_is_no_blank_back():
    page, _ = read_form(np.zeros((1400, 1000), np.uint8))
    assert (page.warnings, page.needs_review) == (["unreadable_scan"], True)
