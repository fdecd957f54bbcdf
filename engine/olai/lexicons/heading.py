"""Tells a list's title and column headings from its entries."""

import re
from collections import Counter
from itertools import zip_longest

from olai.tables import Row

MOST_TITLE_ROWS = 10
SAMPLE_ROWS = 200
_HEADING = re.compile(
    r"(?:^|[\W_])(?:names?|places?|entry|entries|values?|words?|labels?|(?:post|pin|zip)? ?codes?)(?:$|[\W_])"
    r"|^(?:பெயர்|ஊர்|இடம்|மாவட்டம்|പേര്|സ്ഥലം|ജില്ല|නම|ස්ථානය|නගරය|දිස්ත්‍රික්කය|નામ|ગામ|સ્થળ|જિલ્લો)$",
    re.IGNORECASE,
)


def split_heading(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The column headings, which are none in a bare list, and the rows of entries."""
    sample = rows[len(rows) // 3 :][:SAMPLE_ROWS]
    kinds = [_usual_kind(column) for column in zip_longest(*(row.cells for row in sample), fillvalue="")]
    width = Counter(_filled(row) for row in reversed(sample)).most_common(1)[0][0]
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if _is_entry(row, kinds) and index + 1 < len(rows) and _filled(row) > width / 2:
            return (rows[index - 1].cells if index and width == 1 else []), rows[index:]
        if width > 1 and _is_heading(row, kinds, width):
            return row.cells, [below for below in rows[index + 1 :] if below.cells != row.cells]
        if index + 1 == len(rows) and _is_entry(row, kinds):
            return (rows[index - 1].cells if index else []), [row]
    return [], rows


def _is_entry(row: Row, kinds: list[str]) -> bool:
    """Its cells are of the same kinds as those below, or it has a number where they have."""
    pairs = [(_kind(cell), kind) for cell, kind in zip(row.cells, kinds, strict=False) if cell and kind]
    if ("number", "number") in pairs:
        return True
    return all(own == usual for own, usual in pairs) and not any(_HEADING.search(cell) for cell in row.cells)


def _is_heading(row: Row, kinds: list[str], width: int) -> bool:
    return _filled(row) > width / 2 and not _is_entry(row, kinds) and "number" not in map(_kind, row.cells)


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _kind(cell: str) -> str:
    if 2 * sum(map(str.isdigit, cell)) > sum(map(str.isalnum, cell)):
        return "number"
    return "indic" if re.search("[\u0900-\u0dff]", cell) else "latin"


def _usual_kind(column: tuple[str, ...]) -> str:
    kinds = Counter(_kind(cell) for cell in reversed(column) if cell)
    return max(kinds, key=kinds.__getitem__, default="")
