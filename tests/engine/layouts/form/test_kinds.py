"""Each kind of field, from the picture to the value."""

import cv2
import numpy as np
import pytest

from olai.corrections import Correction, apply
from olai.results import Page
from tests import designs
from tests.designs import cross, with_code, write
from tests.forms import read_form, values

BORN, DUE, SUM, COUNT = [220, 140, 330, 60], [220, 220, 480, 60], [220, 300, 330, 60], [700, 300, 240, 60]
CASH, CHEQUE, SIGNED, CODE = [220, 395, 36, 36], [560, 395, 36, 36], [220, 620, 400, 70], [780, 130, 160, 150]
FIELDS = [
    {"name": "born", "kind": "date", "box": BORN},
    {"name": "due", "kind": "date", "box": DUE, "cells": 8},
    {"name": "sum", "kind": "amount", "box": SUM},
    {"name": "_", "kind": "digits", "box": COUNT, "cells": 4},
    {"name": "by", "kind": "choice", "options": [{"value": "cash", "box": CASH}, {"value": "cheque", "box": CHEQUE}]},
    {
        "name": "items",
        "kind": "table",
        "box": [220, 470, 600, 120],
        "rows": 2,
        "columns": [{"name": "count", "kind": "digits"}, {"name": "price", "kind": "amount", "width": 2}],
    },
    {"name": "signed", "kind": "signature", "box": SIGNED},
    {"name": ".", "kind": "barcode", "box": CODE},
]
BLANK = designs.blank("Paying-in slip", FIELDS)
TEMPLATE = designs.template(FIELDS, BLANK, rules=[{"sum": ["items.price"], "equals": "sum"}])


def filled(total="1,250/-"):
    page = write(write(write(BLANK.copy(), "14/03/1986", BORN), "05112026", DUE, 8), total, SUM)
    write(write(write(page, "3", [220, 470, 200, 60]), "750", [420, 470, 400, 60]), "500", [420, 530, 400, 60])
    cv2.polylines(page, [np.int32([[240 + 12 * n, 635 + 40 * (n % 2)] for n in range(16)])], False, 40, 2)
    return with_code(cross(write(page, "x-42", COUNT, 4), CHEQUE), "A-17", 795, 140)


@pytest.fixture(scope="module")
def page():
    return read_form(filled(), TEMPLATE)[0]


def test_each_kind_gives_its_value(page):
    assert values(page) == {
        "born": "1986-03-14",
        "due": "2026-11-05",
        "sum": "1250.00",
        "_": "42",
        "by": "cheque",
        "items[1].count": "3",
        "items[1].price": "750.00",
        "items[2].count": "",
        "items[2].price": "500.00",
        "signed": True,
        ".": "A-17",
    }
    assert [(code.format, code.text) for code in page.barcodes] == [("QRCode", "A-17")]
    assert Page.from_dict(page.to_dict()) == page


def test_a_sum_that_fails_flags_its_fields_and_the_page():
    page, fields = read_form(filled("4,700"), TEMPLATE)
    failed = {name for name, field in fields.items() if "rule_failed" in field.reasons}
    assert (failed, page.to_dict()["needs_review"]) == ({"sum", "items[1].price", "items[2].price"}, True)


def test_correcting_a_word_gives_its_date_a_new_value(page):
    corrected = apply(page, [Correction(target="word:0", text="15/03/1986", by="clerk", at="2026-01-01T00:00:00Z")])
    assert values(corrected)["born"] == "1986-03-15"


def test_what_cannot_be_so_goes_to_review_with_its_reason():
    page = write(write(BLANK.copy(), "31022026", DUE, 8), "7,6", [220, 470, 200, 60])
    _, fields = read_form(cross(cross(write(page, "4 27", COUNT, 4), CASH), CHEQUE), TEMPLATE)
    for name, reason in ("due", "invalid_date"), ("by", "several_marks"), ("items[1].count", "not_digits"):
        assert reason in fields[name].reasons
    assert "empty_cell" in fields["_"].reasons
    assert (fields["signed"].value, fields["born"].needs_review) == (False, False)


@pytest.mark.parametrize(
    "mark",
    [
        lambda page: cross(page, CHEQUE, (14, -12)),
        lambda page: cv2.ellipse(page, (668, 413), (68, 30), 0, 0, 360, 40, 2),
        lambda page: cv2.circle(page, (578, 413), 34, 40, 2),
    ],
    ids=["off centre", "ring around the label", "ring around the box"],
)
def test_an_option_is_chosen_however_it_is_marked(mark):
    chosen = read_form(mark(BLANK.copy()), TEMPLATE)[1]["by"]
    assert (chosen.value, chosen.needs_review) == ("cheque", False)


def test_a_tick_that_was_scribbled_out_is_taken_back_and_shown_to_a_person():
    page = cross(cross(BLANK.copy(), CASH), CHEQUE)
    cv2.polylines(page, [np.int32([[214 + 3 * n, 390 + 46 * (n % 2)] for n in range(17)])], False, 40, 3)
    chosen = read_form(page, TEMPLATE)[1]["by"]
    assert (chosen.value, "scribbled" in chosen.reasons) == ("cheque", True)


def test_faint_digits_are_read_on_shaded_paper_and_beside_a_black_bar():
    blank = BLANK.copy()
    blank[290:370, 640:701] = 0
    blank[300:360, 700:940] = np.minimum(blank[300:360, 700:940], 215)
    _, fields = read_form(write(blank.copy(), "7350", COUNT, 4, shade=150), designs.template(FIELDS[3:4], blank))
    assert fields["_"].value == "7350"


def test_latin_letters_are_read_in_a_comb_and_on_a_line_with_a_crop_for_each():
    fields = [
        {"name": "name", "kind": "comb", "box": [220, 140, 660, 60], "cells": 11, "script": "en"},
        {"name": "pan", "box": [220, 240, 500, 60], "script": "en", "pattern": r"[A-Z]{5}\d{4}[A-Z]"},
    ]
    blank = designs.blank("Tax declaration", fields)
    scan = write(write(blank.copy(), "ANITA RAMAN", fields[0]["box"], 11), "BK0PR4O72M", fields[1]["box"])
    page, found = read_form(scan, designs.template(fields, blank))
    assert (values(page), page.script) == ({"name": "ANITA RAMAN", "pan": "BKOPR4072M"}, "en")
    cells = [(glyph.box.x - 220) // 60 for glyph in page.glyphs() if glyph.id in found["name"].glyphs]
    assert cells == [0, 1, 2, 3, 4, 6, 7, 8, 9, 10]
