"""The help for making a template."""

import cv2
import numpy as np
import pytest

from olai.errors import InvalidTemplateError
from olai.forms import FieldDefinition, blank_from, blank_pages, clear_fields, propose
from olai.geometry import Box
from tests import designs
from tests.designs import as_file, cross, write

NAME, PHONE, AGREED, ITEMS = [220, 150, 600, 60], [220, 240, 480, 60], [220, 335, 36, 36], [220, 410, 600, 180]
FIELDS = [
    {"name": "name", "kind": "text", "box": NAME},
    {"name": "phone", "kind": "comb", "box": PHONE, "cells": 8},
    {"name": "agreed", "kind": "checkbox", "box": AGREED},
    {"name": "items", "kind": "table", "box": ITEMS, "rows": 3, "columns": [{"name": "a", "width": 2}, {"name": "b"}]},
]
BLANK = designs.blank("Order form", FIELDS)


def test_boxes_combs_tables_and_lines_are_proposed_on_every_page():
    lined = cv2.line(designs.blank("Remarks", FIELDS[2:3]), (220, 500), (700, 500), 0, 2)
    for x in range(220, 700, 8):
        cv2.circle(lined, (x, 620), 1, 0, -1)
    found = propose(as_file(BLANK, lined))

    for field, drawn in zip(found, FIELDS, strict=False):
        assert (field.kind, field.cells, field.rows) == (drawn["kind"], drawn.get("cells"), drawn.get("rows"))
        assert field.box == pytest.approx(drawn["box"], abs=5)
    assert [column.width for column in found[3].columns] == pytest.approx([400, 200], abs=5)
    assert [(field.page, field.kind) for field in found[4:]] == [(2, "checkbox"), (2, "text"), (2, "text")]
    assert [field.box.bottom for field in found[5:]] == pytest.approx([500, 620], abs=5)


@pytest.mark.parametrize("shade", [0, 255])
def test_bare_paper_has_no_fields(shade):
    assert propose(as_file(np.full((40, 30), shade, np.uint8))) == []


def test_a_blank_from_copies_has_the_print_and_no_ghost_of_what_most_people_write():
    rng, copies = np.random.default_rng(0), []
    for number in range(5):
        page = write(BLANK.copy(), str(rng.integers(1e6)), np.add(NAME, (60 * number, 0, 0, 0)).tolist())
        page = page if number == 2 else cross(page, AGREED)
        turn = cv2.getRotationMatrix2D((500, 380), number * 0.6, 1)
        copies.append(cv2.warpAffine(page, turn, page.shape[::-1], borderValue=255))
    made = blank_from([np.full_like(BLANK, 250), *copies])

    assert min(made[Box(*box).widened(-7, -7).window].min() for box in (NAME, AGREED)) > 200
    assert np.mean(made[BLANK < 30] < 128) > 0.98


def filled_alike(blank, number):
    """Everyone writes much the same digits in the same cells, and ticks the box."""
    page = blank.copy()
    for digit, cell in zip("98402026", designs.cells(PHONE, 8), strict=True):
        at = (cell.x + 14 + 2 * (number % 3), cell.bottom - 16 + 2 * (number % 2))
        cv2.putText(page, digit, at, cv2.FONT_HERSHEY_SIMPLEX, 1.1 + 0.08 * number, 40, 4, cv2.LINE_AA)
    return cross(page, AGREED, (3 * number - 5, 0))


def test_the_strokes_that_all_copies_share_are_no_part_of_the_blank():
    copies = [filled_alike(BLANK, number) for number in range(4)]
    insides = [cell.widened(-7, -7).window for cell in designs.cells(PHONE, 8)]
    assert all(np.max(copies, axis=0)[inside].min() < 100 for inside in insides[:3])
    made = blank_from(copies)

    assert min(made[inside].min() for inside in insides) > 200
    assert np.mean(made[BLANK < 30] < 128) > 0.98


def test_each_page_with_enough_copies_gets_a_straight_blank():
    back = designs.blank("Remarks and terms", [{"name": "remarks", "box": [220, 300, 700, 300]}])
    stack = [page for number in range(3) for page in (filled_alike(BLANK, number), back)]
    stack[1] = cv2.warpAffine(back, cv2.getRotationMatrix2D((500, 380), 2, 1), back.shape[::-1], borderValue=255)
    made = list(blank_pages([*stack[:2], np.full_like(BLANK, 250), *stack[2:]]))

    assert [page.copies for page in made] == [[0, 3, 5], [1, 4, 6]]
    assert np.mean(made[1].picture[back < 30] < 128) > 0.98


def test_what_is_inside_fields_is_erased_and_their_ruling_is_kept():
    fields = [cell for field in FIELDS for cell in FieldDefinition(**field).expand()]
    assert clear_fields(BLANK.copy(), fields) == []
    page = write(write(BLANK.copy(), "Madurai", NAME), "20111026", PHONE, 8)

    assert clear_fields(page, fields) == ["name", "phone"]
    assert np.abs(page.astype(int) - BLANK).max() < 60


def test_too_few_copies_are_refused():
    with pytest.raises(InvalidTemplateError, match="at least 3 filled copies"):
        blank_from([BLANK, BLANK, np.full_like(BLANK, 250)])
