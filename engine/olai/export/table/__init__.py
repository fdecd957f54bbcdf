"""One table of many files, with a row a document. It is written as its rows come, so its length costs no memory."""

import json
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal

from olai.export import sheet
from olai.export.contract import Export
from olai.export.sheet import guarded
from olai.export.table import xlsx
from olai.export.table.rows import Source, Table, Value

__all__ = ["WRITERS", "Source", "Table"]


def _csv(table: Table) -> Export:
    """Dates and amounts are left for a spreadsheet to take as such. All else is kept as text."""

    def chunks() -> Iterator[bytes]:
        yield sheet.BOM + sheet.encode_rows([[guarded(title) for title in table.titles]])
        for row in table.rows:
            values = (row.get(title) for title in table.titles)
            yield sheet.encode_rows([[_cell(value) for value in values]])

    return Export("text/csv; charset=utf-8", ".csv", chunks())


def _cell(value: Value) -> str | float | None:
    return str(value) if isinstance(value, date | Decimal) else guarded(value)


def _json_lines(table: Table) -> Export:
    """A row has only its own form's fields. Dates and amounts are strings, as in a result."""
    ordered = ({title: row[title] for title in table.titles if title in row} for row in table.rows)
    lines = (f"{json.dumps(row, ensure_ascii=False, default=str)}\n".encode() for row in ordered)
    return Export("application/jsonl", ".jsonl", lines)


WRITERS: dict[str, Callable[[Table], Export]] = {"csv": _csv, "xlsx": xlsx.export, "jsonl": _json_lines}
