"""One table of many files, in each of its formats."""

import csv
import io
import json
import random
from datetime import datetime
from itertools import count, islice

import openpyxl
import pytest

from olai.export.table import WRITERS, Source, Table
from olai.forms import Definition
from olai.results import Failure, Page
from tests.support.readings import form, other_form, page

DAMAGED = Failure(code="damaged_file", detail="cut short")
KINDS = {"born": "date", "sum": "amount", "agrees": "checkbox"}


def definition(name, *fields):
    listed = [{"name": field, "kind": KINDS.get(field, "text"), "box": [0, 0, 9, 9]} for field in fields]
    return Definition(name=name, fields=listed)


FORMS = {"loan": definition("loan", "name", "born", "sum", "agrees"), "card": definition("card", "name", "file")}


def loan(name="கமலா", born="1990-03-14", amount="125000.00", number=1):
    return form("loan", number, KINDS, name=(name, 1), born=(born, 1), sum=(amount, 0.5), agrees=(True, 1))


def written(format, *files, template=None):
    sources = [Source(f"{number}.pdf", "job", "form", pages, FORMS) for number, pages in enumerate(files)]
    return b"".join(WRITERS[format](Table.of(sources, ["form"], FORMS.values(), template)).chunks)


def cells(workbook):
    titles, *rows = openpyxl.load_workbook(io.BytesIO(workbook)).active.iter_rows()
    return [{title.value: cell for title, cell in zip(titles, row, strict=True)} for row in rows]


STACK = [
    loan(),
    page(number=2, warnings=["blank_page"], form=other_form().form.model_copy(update={"needs_review": False})),
    form("card", 3, name=("ரவி", 1), file=("007", 1)),
    other_form(4),
    Page(number=5, error=DAMAGED),
]


def test_every_document_and_every_file_has_a_row_whatever_became_of_it():
    rows = list(csv.DictReader(io.StringIO(written("csv", STACK, DAMAGED, None, STACK[1:2]).decode("utf-8-sig"))))

    assert [(row["file"], row["page"], row["status"], row["template"], row["name"]) for row in rows] == [
        ("0.pdf", "1", "read", "loan", "கமலா"),
        ("0.pdf", "3", "read", "card", "ரவி"),
        ("0.pdf", "4", "other_form", "", ""),
        ("0.pdf", "5", "failed", "", ""),
        ("1.pdf", "", "failed", "", ""),
        ("2.pdf", "", "pending", "", ""),
        ("3.pdf", "1", "blank", "", ""),
    ]
    assert [rows[0][title] for title in ("born", "sum", "needs_review")] == ["1990-03-14", "125000.00", "TRUE"]
    assert (rows[1]["field:file"], rows[3]["notes"]) == ("007\t", "damaged_file: cut short")


def test_one_template_has_only_its_own_rows_and_columns():
    (row,) = map(json.loads, written("jsonl", STACK, DAMAGED, template="loan").splitlines())
    assert (row["born"], row["sum"], row["agrees"]) == ("1990-03-14", "125000.00", True)
    assert list(cells(written("xlsx", STACK, template="card"))[0])[3:7] == [
        "template",
        "name",
        "field:file",
        "needs_review",
    ]


def test_in_a_workbook_dates_and_amounts_are_typed_unless_it_could_not_hold_them():
    odd = [loan(born="2026-02-30", amount="12,5"), loan(born="1899-01-01", amount=f"{10**16 + 1}.00", number=2)]
    rows = cells(written("xlsx", [loan()], odd))
    assert [(row["born"].value, row["sum"].value) for row in rows] == [
        (datetime(1990, 3, 14), 125000),
        ("2026-02-30", "12,5"),
        ("1899-01-01", "10000000000000001.00"),
    ]
    assert (rows[0]["agrees"].value, rows[0]["sum"].number_format) == (True, "#,##0.00")


def test_in_a_workbook_any_text_stays_that_text():
    rng, pieces = random.Random(0), [*"=+-@<>&\"' \t\n07", "SUM(A1)", "]]>", "ශ්‍රී", "1e5", "3/4", "TRUE", "#N/A"]
    texts = ["".join(rng.choices(pieces, k=rng.randint(1, 4))) for _ in range(200)]
    rows = cells(written("xlsx", *([loan(text)] for text in [*texts, "a\x01b"])))
    assert [(row["name"].value, row["name"].data_type) for row in rows] == [(one, "s") for one in [*texts, "a\ufffdb"]]


def test_pages_of_text_share_the_table():
    table = Table.of([Source("a.png", "job", "text", [page({"ப ட": 0.5})])], ["text"], [])
    (row,) = table.rows
    assert ("text" in table.titles, row["text"], row["confidence"]) == (True, "பட", 0.5)


@pytest.mark.parametrize("format", WRITERS)
def test_a_table_is_sent_before_its_rows_have_all_come(format):
    endless = (Source("a", "job", "form", [loan(random.randbytes(400).hex())], FORMS) for _ in count())
    assert all(islice(WRITERS[format](Table.of(endless, ["form"], FORMS.values())).chunks, 2))
