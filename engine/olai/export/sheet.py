"""CSV that a spreadsheet opens as it was meant."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence

Row = Sequence[str | float | None]

MARK = codecs.BOM_UTF8
"""Without it at the start of the file, Excel takes UTF-8 for a legacy code page."""
_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@－＝＋＠]")


def encode_rows(rows: Iterable[Row]) -> bytes:
    """Text that would be taken for a formula gets an apostrophe in front. A lone sign would not be, and gets none."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue().encode()


def _inert(cell: str | float | None) -> str | float | None:
    return f"'{cell}" if isinstance(cell, str) and len(cell) > 1 and _FORMULA.match(cell) else cell
