"""A letter has fields, as a form has, but they are parts of its lines, and some may not have been found."""

import pytest

from olai.export.masking import HIDDEN
from olai.export.table import Source, Table
from olai.layouts.form.letters import read_letter
from tests.engine.export.test_masking import corrected, exported, masked
from tests.engine.layouts.form.test_letters import POLICY, structured, template

KIND = template({"name": "policy", **POLICY}, {"name": "phone", "kind": "phone"}, name="claim")


def letter(text, number=1):
    page = structured(f"My claim\n\n\n{text}").model_copy(update={"number": number})
    assert read_letter(page, [KIND])
    return page


@pytest.mark.parametrize("format", ["pdf", "hocr"])
def test_a_field_keeps_its_line_and_one_that_the_letter_lacks_masks_nothing(format):
    words = exported(format, masked("phone", letter("Policy No: HL/2024")))
    assert all(word in words for word in ("Policy", "HL/2024"))
    assert HIDDEN not in words


def test_a_value_that_was_typed_and_so_has_no_place_masks_the_whole_page():
    (page,) = masked("policy", corrected(letter("It is HL two"), "field:policy", "HL/2024")).pages
    assert ("masked_whole" in page.warnings, {word.text for word in page.words()}) == (True, {HIDDEN})


def test_a_letter_of_several_pages_has_one_row_that_loses_no_value():
    pages = [letter("Policy No: HL/2024"), letter("Phone: 98765 43210", 2), letter("Policy No: HL/2025", 3)]
    source = Source("scan", "job", "form", pages, {"claim": KIND.definition}, split="file")
    (row,) = Table.of([source], ["form"], [KIND.definition], split=True).rows
    assert (row["policy"], row["phone"], row["pages"]) == ("HL/2024", "9876543210", 3)
    assert row["notes"] == "page 3 has policy HL/2025"
