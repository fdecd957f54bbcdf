"""A lexicon: the rows of a CSV file, a TSV file or a plain list."""

from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat, zip_longest
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from olai.errors import InvalidLexiconError, InvalidTableError
from olai.intake.tables import Row, decode, is_garbled, iter_rows
from olai.lexicons.compact import Strings, count_distinct
from olai.lexicons.heading import split_heading, without_total
from olai.lexicons.names import Names, key_of
from olai.scripts import Script

T = TypeVar("T")

MAX_LINES_A_CELL = 6
"""A cell may hold an address."""
MAX_CELLS = 100_000_000
"""With the empty ones that fill short rows out: one very wide row must not multiply the size of a file."""
BATCH_CELLS = 1 << 14
MIN_VARIETY_SHARE = 0.5
"""A column with less than this share of the variety of the most varied only groups the entries, as districts do."""


@dataclass(frozen=True, eq=False)
class Lexicon:
    name: str
    columns: list[str]
    """The file's headings, made unique; `column 2` stands for one that it lacks."""
    _cells: list[Strings] = field(repr=False)
    """By column, each with a cell for every row."""
    _lines: Sequence[int] = field(repr=False)
    """By row: where it starts in the file."""
    skipped: Sequence[Row] = ()
    """The rows that were taken for titles, headings or a total. See `restored`."""
    _indexes: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def parse(cls, data: bytes, name: str) -> Self:
        """Find the encoding, the delimiter and the headings from the data. Errors begin with `name`."""
        skipped: list[Row] = []
        try:
            # Dashes and the like only rule a table off.
            written = (row for row in iter_rows(data, name) if any(map(str.isalnum, "".join(row.cells))))
            headings, rows = split_heading(without_total(written, skipped), skipped)
            cells, lines = _by_column(rows, headings, name)
        except InvalidTableError as error:
            raise InvalidLexiconError(str(error)) from None
        if not lines:
            raise InvalidLexiconError(f"{name} has no entries")
        lexicon = cls(name, _titles(headings, len(cells)), cells, lines, sorted(skipped))
        lexicon._check_cells()
        return lexicon

    @classmethod
    def load(cls, path: str | Path) -> Self:
        try:
            return cls.parse(Path(path).read_bytes(), str(path))
        except OSError as error:
            raise InvalidLexiconError(f"cannot open {path}: {error.strerror}") from None

    def __len__(self) -> int:
        return len(self._lines)

    def entry(self, row: int) -> dict[str, str]:
        return {title: cells[row] for title, cells in zip(self.columns, self._cells, strict=True)}

    def cells(self, column: int) -> Strings:
        return self._cells[column]

    def lists(self, text: str) -> bool:
        """Whether any cell is this text, but for spaces and punctuation."""
        keys = (hash(key_of(cell)) for cells in self._cells for cell in cells if cell)
        return hash(key_of(text)) in self.index("keys", lambda: np.fromiter(keys, np.int64))

    def fault(self, row: int, column: int, problem: str) -> InvalidLexiconError:
        """An error that names the cell."""
        title = f", {self.columns[column]}" if len(self.columns) > 1 else ""
        return InvalidLexiconError(f"{self.name}, line {self._lines[row]}{title}: {problem}")

    def naming(self, columns: Iterable[int]) -> list[int]:
        """Those of the columns that tell entries apart."""
        filled = {column: sum(map(bool, self.cells(column))) for column in columns}
        distinct = {column: count_distinct(filter(None, self.cells(column))) for column in filled if filled[column]}
        variety = {column: count / filled[column] for column, count in distinct.items()}
        usual = variety[max(distinct, key=distinct.__getitem__)] if distinct else 0
        return [column for column in variety if variety[column] >= MIN_VARIETY_SHARE * usual]

    def names(self, script: Script) -> Names:
        """What the naming columns hold in this script or in digits."""
        return self.index(script, lambda: self._names(script))

    def index(self, key: Hashable, build: Callable[[], T]) -> T:
        """Something derived from the rows, which is built once and lives as long as they do."""
        if key not in self._indexes:
            self._indexes[key] = build()
        built: T = self._indexes[key]
        return built

    def _names(self, script: Script) -> Names:
        columns = range(len(self.columns))
        written = [column for column in columns if any(map(script.writes, self.cells(column)))]
        naming = self.naming(written) + self.naming(column for column in columns if column not in written)
        return Names(map(self.cells, naming), script)

    def _check_cells(self) -> None:
        # An open quotation mark leaves the rest of the file in the last cell.
        last = next(cell for cells in reversed(self._cells) if (cell := cells[-1]))
        for column, cells in enumerate(self._cells):
            for row, cell in enumerate(cells):
                if is_garbled(cell):
                    raise self.fault(row, column, f"{cell!r} was garbled by a code page; save the file as CSV UTF-8")
                if "\n" in cell and (cell.count("\n") > MAX_LINES_A_CELL or cell == last):
                    raise self.fault(row, column, "a quotation mark is not closed")


def restored(data: bytes, name: str, line: int) -> bytes:
    """A lexicon's file in which the skipped row that starts on `line` is an entry.

    Rows are skipped only at either end, so it is moved below the first entry. The file then reads alike everywhere.
    """
    before = Lexicon.parse(data, name)
    if line not in (row.line for row in before.skipped):
        raise InvalidLexiconError(f"{name}, line {line}: that row is not skipped")
    text = [f"{own}\n" for own in decode(data, name).removesuffix("\n").split("\n")]

    def end_of(start: int) -> int:
        return next((row.line for row in iter_rows(data, name) if row.line > start), len(text) + 1) - 1

    moved, place = slice(line - 1, end_of(line)), end_of(before._lines[0])
    row = text[moved]
    text[moved] = [""] * len(row)
    text[place:place] = row
    mended = "".join(text).encode("utf-8-sig")
    if len(Lexicon.parse(mended, name)) <= len(before):
        raise InvalidLexiconError(f"{name}, line {line}: the row cannot be told from a heading; edit the file")
    return mended


def _by_column(rows: Iterator[Row], headings: list[str], name: str) -> tuple[list[Strings], Sequence[int]]:
    """The cells of each column up to the last that is used, and the line of each row."""
    columns, lines = [Strings() for heading in headings if heading], array("I")
    batch: list[list[str]] = []

    def flush() -> None:
        for column, cells in zip_longest(columns, zip_longest(*batch, fillvalue="")):
            column.extend(cells or repeat("", len(batch)))
        batch.clear()

    for line, cells in rows:
        while not cells[-1]:
            cells.pop()
        if len(cells) > len(headings) > 1:
            raise InvalidLexiconError(
                f"{name}, line {line}: {len(cells)} cells stand under {len(headings)} headings; "
                "put quotation marks around a cell that holds the delimiter"
            )
        if max(len(cells), len(columns)) * len(lines) > MAX_CELLS:
            raise InvalidLexiconError(f"{name}, line {line}: the table has more than {MAX_CELLS:,} cells")
        while len(columns) < len(cells):
            columns.append(Strings(repeat("", len(lines) - len(batch))))
        lines.append(line)
        batch.append(cells)
        if len(batch) * len(columns) >= BATCH_CELLS:
            flush()
    flush()
    return columns, lines


def _titles(headings: list[str], count: int) -> list[str]:
    titles: list[str] = []
    for column in range(count):
        title = headings[column] if column < len(headings) else ""
        titles.append(title if title and title not in titles else f"column {column + 1}")
    return titles
