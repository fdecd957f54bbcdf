"""A lexicon: the rows of a CSV file, a TSV file or a plain list."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, TypeVar

from olai.errors import InvalidLexiconError, InvalidTableError
from olai.intake.tables import Row, is_garbled, read_rows
from olai.lexicons.heading import split_heading, without_total
from olai.lexicons.names import Names
from olai.scripts import Script

T = TypeVar("T")

MOST_LINES = 6
"""Of one cell, which may hold an address."""
REPEATS = 0.5
"""A column with less than this share of the variety of the most varied only groups the entries, as districts do."""


@dataclass(frozen=True, eq=False)
class Lexicon:
    name: str
    columns: list[str]
    """The file's headings, made unique; `column 2` stands for one that it lacks."""
    rows: list[Row] = field(repr=False)
    """Each has a cell for every column."""
    _indexes: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def parse(cls, data: bytes, name: str) -> Self:
        """Find the encoding, the delimiter and the headings from the data. Errors begin with `name`."""
        try:
            rows = read_rows(data, name)
        except InvalidTableError as error:
            raise InvalidLexiconError(str(error)) from None
        # Dashes and the like only rule a table off.
        rows = without_total([row for row in rows if any(map(str.isalnum, "".join(row.cells)))])
        headings, rows = split_heading(rows) if rows else ([], [])
        if not rows:
            raise InvalidLexiconError(f"{name} has no entries")
        columns = _titled(headings, rows, name)
        for row in rows:
            row.cells[:] = (row.cells + [""] * len(columns))[: len(columns)]
        lexicon = cls(name, columns, rows)
        lexicon._check_cells()
        return lexicon

    @classmethod
    def load(cls, path: str | Path) -> Self:
        try:
            return cls.parse(Path(path).read_bytes(), str(path))
        except OSError as error:
            raise InvalidLexiconError(f"cannot open {path}: {error.strerror}") from None

    def __len__(self) -> int:
        return len(self.rows)

    def entry(self, row: int) -> dict[str, str]:
        return dict(zip(self.columns, self.rows[row].cells, strict=True))

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def fault(self, row: int, column: int, problem: str) -> InvalidLexiconError:
        """An error that names the cell."""
        title = f", {self.columns[column]}" if len(self.columns) > 1 else ""
        return InvalidLexiconError(f"{self.name}, line {self.rows[row].line}{title}: {problem}")

    def naming(self, columns: Iterable[int]) -> list[int]:
        """Those of the columns that tell entries apart."""
        filled = {column: [cell for cell in self.cells(column) if cell] for column in columns}
        distinct = {column: len(set(cells)) for column, cells in filled.items() if cells}
        variety = {column: count / len(filled[column]) for column, count in distinct.items()}
        return [c for c in variety if variety[c] >= REPEATS * variety[max(distinct, key=distinct.__getitem__)]]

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
        for column in range(len(self.columns)):
            cells = self.cells(column)
            for cell in dict.fromkeys(cells):
                if is_garbled(cell):
                    problem = f"{cell!r} was garbled by a code page; save the file as CSV UTF-8"
                    raise self.fault(cells.index(cell), column, problem)
                if cell.count("\n") > MOST_LINES or ("\n" in cell and cell == self._last_cell):
                    raise self.fault(cells.index(cell), column, "a quotation mark is not closed")

    @property
    def _last_cell(self) -> str:
        """Where an open quotation mark leaves the rest of the file."""
        return next(cell for cell in reversed(self.rows[-1].cells) if cell)


def _titled(headings: list[str], rows: list[Row], name: str) -> list[str]:
    """A title for each column up to the last that is used."""
    widths = [max((number for number, cell in enumerate(row.cells, 1) if cell), default=0) for row in rows]
    for row, width in zip(rows, widths, strict=True):
        if width > len(headings) > 1:
            raise InvalidLexiconError(
                f"{name}, line {row.line}: {width} cells stand under {len(headings)} headings; "
                "put quotation marks around a cell that holds the delimiter"
            )
    titles: list[str] = []
    for column in range(max(*widths, sum(map(bool, headings)))):
        title = headings[column] if column < len(headings) else ""
        titles.append(title if title and title not in titles else f"column {column + 1}")
    return titles
