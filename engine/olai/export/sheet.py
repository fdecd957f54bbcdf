"""CSV that a spreadsheet opens as it was meant."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence

from olai.export.markup import sanitized

Value = str | float | None
Row = Sequence[Value]

BOM = codecs.BOM_UTF8
"""Without it at the start of the file, Excel takes UTF-8 for a legacy code page."""
_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@－＝＋＠]")
_NUMERIC = re.compile(r"[\s(.$]*[0-9][-0-9\s.,/:%)]*([eE][-+]?[0-9]+)?")
_SHOWN_AS_WRITTEN = re.compile(r"(?=.{1,11}$)(0|[1-9][0-9]*)(\.[0-9]*[1-9])?")


def encode_rows(rows: Iterable[Row]) -> bytes:
    """Text that would be taken for a formula gets an apostrophe in front. A lone sign would not be, and gets none."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue().encode()


def guarded(value: Value) -> Value:
    """Excel would make 100 of 00100, round a long number, and make a date of 3/4. A tab after them keeps them text."""
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, str):
        return value
    text = sanitized(value)
    return f"{text}\t" if _NUMERIC.fullmatch(text) and not _SHOWN_AS_WRITTEN.fullmatch(text) else text


def _inert(cell: Value) -> Value:
    return f"'{cell}" if isinstance(cell, str) and len(cell) > 1 and _FORMULA.match(cell) else cell
