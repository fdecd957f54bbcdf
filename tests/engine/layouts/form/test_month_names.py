"""A date field takes a month's name, by the grammar that letters use."""

import pytest

from olai.layouts.form import grammars
from olai.layouts.form.fields import FieldDefinition
from tests import designs
from tests.forms import read_form, values


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("7 ஜனவரி 2025", "2025-01-07"),
        ("2024 මාර්තු 5", "2024-03-05"),
        ("Sept. 1st, 2024", "2024-09-01"),
        ("2024-11-30", "2024-11-30"),
        ("31 June 2024", None),
        ("3 Marks 2024", None),
    ],
)
def test_a_date_may_name_its_month_or_start_with_its_year(text, value):
    parsed = grammars.parse(text, FieldDefinition(name="day", kind="date", box=(0, 0, 90, 30)))
    assert (parsed and parsed.value) == value


def test_a_named_month_is_read_from_the_picture():
    fields = [{"name": name, "kind": "date", "box": [220, y, 520, 70]} for name, y in (("from", 200), ("until", 320))]
    page = (blank := designs.blank("Leave", fields)).copy()
    for field, text in zip(fields, ("7 January 2025", "09/02/2025"), strict=True):
        page = designs.write(page, text, field["box"])
    assert values(read_form(page, designs.template(fields, blank))[0]) == {"from": "2025-01-07", "until": "2025-02-09"}
