import numpy as np
import pytest

from olai.geometry import Box
from olai.results import Marks
from olai.structure import arranged, with_structure
from tests.engine.structure.pages import BILL, drawn, typed


def texts(table):
    rows = [[] for _ in range(table.rows)]
    for cell in table.cells:
        rows[cell.row].append(cell.text)
    return rows


def only_table(page):
    (table,) = with_structure(arranged(page)[0]).tables
    return table


def spans(table):
    return {
        cell.text: (cell.row_span, cell.column_span) for cell in table.cells if cell.row_span * cell.column_span > 1
    }


def test_white_space_alone_makes_a_table_whose_cells_wrap():
    assert texts(only_table(typed(f"Please settle this bill within thirty days of its date.\n{BILL}"))) == [
        ["No", "Item", "Qty", "Amount"],
        ["1", "Gauze", "2", "120.00"],
        ["2", "Dressing of the wound and its cleaning", "1", "1,450.00"],
        ["3", "=Tablets", "007", "35.50"],
    ]


def test_figures_may_stand_beside_the_middle_of_a_wrapped_cell():
    page = typed("""
1   Soap                    3    30.00
    Rice, lentils, sugar,
2   flour and other goods   1   900.00
    for the month
3   Oil                     2   410.00
""")
    assert [row[1] for row in texts(only_table(page))] == [
        "Soap",
        "Rice, lentils, sugar, flour and other goods for the month",
        "Oil",
    ]


def test_an_entry_that_fills_its_column_is_parted_from_the_next():
    page = typed("Pen      Blue    10\nInk      Black   25\nNotebook Ruled   40\nPad      Plain   15")
    assert texts(only_table(page))[2] == ["Notebook", "Ruled", "40"]


def test_a_table_may_stand_beside_running_text():
    rows = [["Pen", "2", "10"], ["Ink", "1", "25"], ["Pad", "4", "40"], ["Nib", "9", "15"]]
    page = typed("\n".join("and so the text runs on and on      " + "     ".join(row) for row in rows))
    assert texts(only_table(page)) == rows


def test_a_heading_spans_the_columns_that_it_stands_over():
    table = only_table(
        typed("""
            Pupils enrolled
School     Boys      Girls     Staff
North        41         38         4
South        25         31         3
East         12          9         1
""")
    )
    assert spans(table) == {"Pupils enrolled": (1, 2)}
    assert texts(table)[2] == ["North", "41", "38", "4"]


@pytest.mark.parametrize("printed", [True, False])
def test_rules_make_cells_that_wrap_span_and_stay_empty(printed):
    page = drawn(
        """
+---------+-----------------+
| Ward    | Beds            |
|         +--------+--------+
|         | Free   | Taken  |
+---------+--------+--------+
| Women's | 4      |        |
| Annexe  |        |        |
+---------+--------+--------+
| Men's   | 7      | 12     |
+---------+--------+--------+
""",
        printed=printed,
    )
    table = only_table(page)
    assert texts(table) == [["Ward", "Beds"], ["Free", "Taken"], ["Women's Annexe", "4", ""], ["Men's", "7", "12"]]
    assert spans(table) == {"Ward": (2, 1), "Beds": (1, 2)}
    assert sum(cell.box.width * cell.box.height for cell in table.cells) == table.box.width * table.box.height
    assert arranged(page)[0].text.splitlines()[-4:] == ["Women's", "Annexe", "4", "Men's 7 12"]


def test_walls_with_no_rules_between_the_rows_hold_a_row_a_line():
    page = drawn("""
+------+-------+
| Item | Cost  |
+------+-------+
| Pen  | 10.00 |
| Ink  | 25.00 |
| Pad  | 40.00 |
+------+-------+
""")
    assert texts(only_table(page))[1:] == [["Pen", "10.00"], ["Ink", "25.00"], ["Pad", "40.00"]]


def test_short_walls_in_a_hatched_cell_make_no_columns():
    page = drawn("+----------------+------+\n".join(["", *["| Pen            | 10   |\n"] * 5, ""]))
    page.marks.rules += [Box(x, 60, 1, 60) for x in range(130, 210, 20)]
    assert texts(only_table(page)) == [["Pen", "10"]] * 5


def test_squared_paper_is_no_table():
    page = typed("\n".join(["some words written across squared paper"] * 5), printed=False)
    level = [Box(0, y, page.width, 1) for y in range(45, page.height, 30)]
    upright = [Box(x, 0, 1, page.height) for x in range(5, page.width, 30)]
    page.marks = Marks(upright=np.eye(3).ravel().tolist(), rules=level + upright)
    assert with_structure(page).tables == []


@pytest.mark.parametrize(
    "text",
    [
        "1.   Fill in the form\n2.   Sign it\n3.   Post it to us\n4.   Wait",
        "Name:     Kala\nAge:      41\nPhone:    2345678\nWard:     12",
    ],
)
def test_a_list_or_a_form_is_no_table(text):
    page = with_structure(arranged(typed(text))[0])
    assert (page.tables, page.text.split()) == ([], text.split())
