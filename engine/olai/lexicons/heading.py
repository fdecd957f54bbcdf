"""Tells a list's title, column headings and total from its entries."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, zip_longest

from olai.intake.tables import Row
from olai.scripts import words_for

MAX_TITLE_ROWS = 10
HEAD_ROWS = 3_000
SAMPLE_ROWS = 200
"""What an entry looks like is judged on a sample, from a third of the way into the head of the file."""
_HEADING = re.compile(
    r"(?:^|[\W_])(?:names?|places|entries|values|words|labels|(?:post|pin|zip)? ?codes?)(?:$|[\W_])"
    # These also end many a name, such as Connaught Place.
    r"|^\W*(?:place|entry|value|word|label)(?:$|[\W_])|_(?:place|entry|value|word|label)$"
    rf"|^(?:{'|'.join(words_for(lambda own: own.headings))})$",
    re.IGNORECASE,
)
_TOTALS = "|".join(words_for(lambda own: own.total))
_TOTAL = re.compile(rf"(?:grand |sub)?totals?[\W\d]*|(?:{_TOTALS})\W*\d[\W\d]*", re.IGNORECASE)
"""Of a whole row. In these scripts the word may be an entry, unless a number follows."""


def without_total(rows: Iterator[Row], skipped: list[Row]) -> Iterator[Row]:
    """The total joins `skipped`."""
    last = next(rows, None)
    for row in rows:
        assert last
        yield last
        last = row
    if last and _TOTAL.fullmatch(" ".join(last.cells).strip()):
        skipped.append(last)
    elif last:
        yield last


def split_heading(rest: Iterator[Row], skipped: list[Row]) -> tuple[list[str], Iterator[Row]]:
    """The column headings, which are none in a bare list, and the rows of entries. Those above join `skipped`."""
    if not (rows := list(islice(rest, HEAD_ROWS))):
        return [], rest
    sample = rows[len(rows) // 3 :][:SAMPLE_ROWS]
    kinds = [_usual_kind(column) for column in zip_longest(*(row.cells for row in sample), fillvalue="")]
    width = Counter(_filled(row) for row in reversed(sample)).most_common(1)[0][0]
    titles = list(_titles(rows[:MAX_TITLE_ROWS], kinds, width))
    if len(titles) == MAX_TITLE_ROWS:
        return [], chain(rows, rest)
    # In a table, a title that fills few cells may stand above the headings or below them.
    fullest = max(reversed(titles), key=_filled, default=None)
    if fullest and _filled(fullest) > width / 2:
        skipped += rows[: rows.index(fullest) + 1]
        below = chain(rows[rows.index(fullest) + 1 :], rest)
        return fullest.cells, (row for row in below if row.cells != fullest.cells)
    skipped += [row for row in titles if not _is_entry(row, kinds)]
    return [], chain((row for row in titles if _is_entry(row, kinds)), rows[len(titles) :], rest)


def _titles(rows: list[Row], kinds: list[str], width: int) -> Iterator[Row]:
    """Below plain headings a full row is an entry, though it be the only one in its script."""
    headed = False
    for row, below in zip_longest(rows, rows[1:]):
        if _filled(row) > width / 2:
            if _is_entry(row, kinds) or _begins_another_script(row, below, kinds):
                return
            if headed and not _names_a_column(row):
                return
            headed = _names_a_column(row)
        yield row


def _begins_another_script(row: Row, below: Row | None, kinds: list[str]) -> bool:
    """A list may change its script. A heading stands alone, and one over an English list is in English."""
    own = [*map(_kind, row.cells)]
    if _names_a_column(row) or [kind == "number" for kind in own] != [kind == "number" for kind in kinds]:
        return False
    return own == ["indic"] or bool(below and own == [*map(_kind, below.cells)] and not _names_a_column(below))


def _names_a_column(row: Row) -> bool:
    return any(map(_HEADING.search, row.cells))


def _is_entry(row: Row, kinds: list[str]) -> bool:
    """Its cells are of the same kinds as those below, but for a number that is missing, as in `n/a`."""
    pairs = {(_kind(cell), kind) for cell, kind in zip(row.cells, kinds, strict=False) if cell and kind}
    if ("number", "number") in pairs:
        return True
    if ("indic", "indic") in pairs:
        pairs.discard(("latin", "number"))
    return all(own == usual for own, usual in pairs) and not _names_a_column(row)


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _kind(cell: str) -> str:
    if 2 * sum(map(str.isdigit, cell)) > sum(map(str.isalnum, cell)):
        return "number"
    return "indic" if re.search("[\u0900-\u0dff]", cell) else "latin"


def _usual_kind(column: tuple[str, ...]) -> str:
    kinds = Counter(_kind(cell) for cell in reversed(column) if cell)
    return max(kinds, key=kinds.__getitem__, default="")
