"""The tables that were found on a file's pages, for a spreadsheet."""

import re
from collections.abc import Iterator
from decimal import Decimal

from olai.export import sheet
from olai.export.contract import Export, Manuscript
from olai.export.sheet import guarded
from olai.export.table.rows import Value
from olai.export.table.xlsx import Sheet, workbook
from olai.intake.tables import plain_digits
from olai.results import Page, Table

_COUNT = re.compile(r"0|-?[1-9]\d{0,8}")
"""A longer run of digits, or one with a leading zero, is a reference and stays text."""
_SUM = re.compile(r"-?(0|[1-9]\d{0,11}|[1-9]\d{0,2}(,\d\d){0,4}(,\d{3}){1,3})\.\d\d")


def export_csv(manuscript: Manuscript) -> Export:
    """One after another, with an empty line between. A cell that spans others is in the first of them."""

    def chunks() -> Iterator[bytes]:
        yield sheet.BOM
        for index, found in enumerate(one for page in manuscript.pages for one in _sheets(page)):
            rows = ([_for_csv(value) for value in row] for row in found.rows)
            yield sheet.encode_rows([[]] * bool(index)) + sheet.encode_rows(rows)

    return Export("text/csv; charset=utf-8", ".tables.csv", chunks())


def export_workbook(manuscript: Manuscript) -> Export:
    """A sheet for each."""

    def sheets() -> Iterator[Sheet]:
        found = (one for page in manuscript.pages for one in _sheets(page))
        yield next(found, Sheet("No tables", [["No table was found"]]))
        yield from found

    return workbook(sheets(), ".tables.xlsx")


def _sheets(page: Page) -> Iterator[Sheet]:
    """A page that failed may have had a table, so it is not passed over."""
    if page.error:
        yield Sheet(f"Page {page.number}", [[f"Page {page.number} was not read: {page.error.detail}"]])
    for number, table in enumerate(page.tables, 1):
        spans = [(cell.row, cell.column, cell.row_span, cell.column_span) for cell in table.cells]
        yield Sheet(f"Page {page.number}, table {number}", _rows(table), [span for span in spans if span[2:] != (1, 1)])


def _rows(table: Table) -> list[list[Value]]:
    rows: list[list[Value]] = [[None] * table.columns for _ in range(table.rows)]
    for cell in table.cells:
        rows[cell.row][cell.column] = _value(cell.text)
    return rows


def _value(text: str) -> Value:
    if _COUNT.fullmatch(plain := plain_digits(text)):
        return int(plain)
    return Decimal(plain.replace(",", "")) if _SUM.fullmatch(plain) else text


def _for_csv(value: Value) -> str | float | None:
    """A number is not given as text, whose minus sign would be taken for a formula's."""
    if isinstance(value, Decimal):
        return float(value)
    return value if isinstance(value, int) else guarded(str(value or ""))
