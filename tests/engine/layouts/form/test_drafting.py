"""The help for making a template."""

import cv2
import numpy as np
import pytest

from olai.errors import InvalidTemplateError
from olai.forms import blank_from, propose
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


def test_too_few_copies_are_refused():
    with pytest.raises(InvalidTemplateError, match="at least 3 filled copies"):
        blank_from([BLANK, BLANK, np.full_like(BLANK, 250)])
