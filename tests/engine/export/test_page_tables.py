import io

import openpyxl

from olai.structure import with_structure
from tests.engine.structure.pages import BILL, drawn, typed
from tests.manuscripts import BLANK, FAILED, export

SPANNING = """
+-----------+
| Beds      |
+-----+-----+
| In  | Out |
+-----+-----+
| 4   | 7   |
+-----+-----+
"""


def test_csv_holds_each_table_with_numbers_as_numbers_and_text_as_text():
    data = export(
        "tables-csv", with_structure(typed(BILL.replace(" 35.50", "-35.50"))), BLANK, with_structure(drawn(SPANNING))
    )
    assert data.decode("utf-8-sig").splitlines()[2:] == [
        "2,Dressing of the wound and its cleaning,1,1450.0",
        "3,'=Tablets,007\t,-35.5",
        "",
        "Beds,",
        "In,Out",
        "4,7",
    ]


def test_a_workbook_has_a_sheet_for_each_table_and_for_a_failed_page():
    data = export("tables-xlsx", with_structure(typed(BILL)), FAILED, with_structure(drawn(SPANNING)))
    bill, failed, beds = book = openpyxl.load_workbook(io.BytesIO(data))
    assert book.sheetnames == ["Page 1, table 1", "Page 2", "Page 3, table 1"]
    assert [(cell.value, cell.data_type) for cell in bill[4]] == [
        (3, "n"),
        ("=Tablets", "s"),
        ("007", "s"),
        (35.5, "n"),
    ]
    assert failed["A1"].value.startswith("Page 2 was not read")
    assert list(map(str, beds.merged_cells.ranges)) == ["A1:B1"]


def test_a_workbook_with_no_table_opens_and_says_so():
    assert openpyxl.load_workbook(io.BytesIO(export("tables-xlsx", BLANK))).sheetnames == ["No tables"]
