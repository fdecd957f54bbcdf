import csv
import io

import pytest

from olai.export import FORMATS, Refusal
from olai.results import Envelope, Failure
from tests import manuscripts
from tests.manuscripts import BLANK, FAILED, TEXTS, form, other_form, written


def table(*pages, columns=None, **options):
    data = manuscripts.export("csv", *pages, **options)
    assert data.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))
    return [tuple(row[column] for column in columns.split()) for row in rows] if columns else rows


def test_text_has_a_row_a_line_and_no_page_is_without_one():
    assert table(FAILED, written(TEXTS["si"], "si"), BLANK, columns="page status line text confidence") == [
        ("1", "failed", "", "", ""),
        ("2", "read", "1", TEXTS["si"][0], "0.75"),
        ("2", "read", "2", TEXTS["si"][1], "0.75"),
        ("3", "blank", "", "", ""),
    ]


def test_a_grid_has_a_row_a_cell():
    assert table(manuscripts.grid(), columns="row column text x") == [("0", "0", "அ", "140"), ("0", "1", "", "200")]


def test_forms_have_a_row_each_under_the_same_columns_whatever_became_of_them():
    values = {"name": "கலா", "paid": True, "page": "7"}
    doubtful, foreign = form(values | {"paid": False}), other_form(list(values))
    doubtful.fields[0].needs_review, doubtful.fields[0].reasons = True, ["unsure"]
    pages = (FAILED, foreign, form(values), doubtful)

    assert table(*pages, columns="page status name paid field:page needs_review") == [
        ("1", "failed", "", "", "", "TRUE"),
        ("2", "other_form", "", "", "", "TRUE"),
        ("3", "read", "கலா", "TRUE", "7", "FALSE"),
        ("4", "read", "கலா", "FALSE", "7", "TRUE"),
    ]
    rows = table(*pages)
    assert rows[0]["notes"].startswith("damaged_file: cut\ufffd")
    assert rows[3]["notes"] == "name: unsure"
    assert list(table(foreign)[0]) == list(rows[0])


@pytest.mark.parametrize(
    ("layout", "page"), [("form", form({"name": "x"})), ("envelope", manuscripts.envelope()), ("grid", BLANK)]
)
def test_a_refused_file_has_a_row_under_the_columns_of_the_others(layout, page):
    titles, row = FORMATS["csv"].refusal(Refusal("=a.png", Failure(code="empty_file", detail="no"), layout, ["name"]))
    assert manuscripts.export("csv", page).startswith(titles)
    assert row.startswith(b"'=a.png,,failed,")
    (cells,) = csv.DictReader(io.StringIO((titles + row).decode("utf-8-sig")))
    assert (cells["notes"], cells["needs_review"]) == ("empty_file: no", "TRUE")


def test_an_envelope_has_its_best_route_beside_what_was_written():
    bare = BLANK.model_copy(update={"envelope": Envelope(box=None, needs_review=True)})
    assert table(manuscripts.envelope(), bare, columns="place postcode written_postcode address needs_review") == [
        ("කොළඹ 1", "00100\t", "00700\t", "මහ වීදිය, කොළඹ 00700", "TRUE"),
        ("", "", "", "", "TRUE"),
    ]
    assert table(manuscripts.envelope(), columns="entry") == [("district: කොළඹ; bin: 4",)]


@pytest.mark.parametrize("text", ["=1+1", "+94771234567", "-2", "@SUM(A1)", "\u00a0=A1", "\n=A1", "＝1"])
def test_no_value_title_or_file_name_is_a_formula(text):
    (row,) = table(form({"=title": text}), name=text)
    assert row["'=title"] == row["file"] == f"'{text}"


def test_digits_are_guarded_only_where_a_spreadsheet_would_change_them():
    changed = ["007", "123456789012", "1e5", "3/4", "12-05-2026", "9:30", "1.50", "1,000", "5%", "(5)"]
    kept = ["0", "625001", "9876543210", "1.5", "૦૧", "12அ"]
    assert table(written(changed + kept), columns="text") == [(t,) for t in [*(f"{t}\t" for t in changed), *kept]]
