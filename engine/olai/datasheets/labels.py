"""A sheet's labels file: a list, or a table laid out like the sheet."""

import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from olai.datasheets.labelled import clean_label, refuse_garbled
from olai.errors import InvalidTableError, UnreadableFileError
from olai.intake.tables import find_header, read_rows
from olai.results import Grid

Places = dict[tuple[int, int], str]
"""Labels by row and column."""


@dataclass(frozen=True)
class Labels:
    table: list[list[str]]

    @classmethod
    def read(cls, path: Path) -> Self:
        """A title above the labels is skipped. If a cell says `label`, the labels are the column below it."""
        try:
            rows = read_rows(path.read_bytes(), str(path))
        except OSError as error:
            raise UnreadableFileError(f"cannot open {path}: {error.strerror}") from None
        if header := find_header(rows, "label"):
            column = header[0]["label"]
            rows = [row._replace(cells=row.cells[column : column + 1]) for row in header[1]]
        while len(rows) > 1 and _is_title(rows[0].cells, rows[-1].cells):
            del rows[0]
        labels = cls([[clean_label(cell, f"{path}, line {row.line}") for cell in row.cells] for row in rows])
        if not labels.listed:
            raise InvalidTableError(f"{path} holds no label")
        refuse_garbled(labels.listed, str(path))
        return labels

    @property
    def listed(self) -> list[str]:
        return [label for row in self.table for label in row if label]

    @property
    def checksum(self) -> int:
        return zlib.crc32("\n".join(self.listed).encode())

    def placed(self, grid: Grid, skip_columns: int) -> Places | None:
        """Lay the labels on all but the first `skip_columns` columns; None if they do not fit the grid."""
        cells = [cell for cell in grid.cells if cell.column >= skip_columns]
        listed, width = self.listed, max((n for row in self.table for n, label in enumerate(row, 1) if label))
        if width > 1 and len(self.table) > 1:
            if len(self.table) != grid.rows or not width <= grid.columns - skip_columns <= max(map(len, self.table)):
                return None
            return {(r, c): label for r, row in enumerate(self.table) for c, label in enumerate(row, skip_columns)}
        if len(listed) == grid.rows:
            return {(cell.row, cell.column): listed[cell.row] for cell in cells}
        # One label a cell. The last row may be short, as long as the writing ends where the labels do.
        spare = cells[len(listed) :]
        if (
            len(listed) > len(cells)
            or any(not cell.empty for cell in spare)
            or (spare and cells[len(listed) - 1].empty)
        ):
            return None
        return {(cell.row, cell.column): label for cell, label in zip(cells, listed, strict=False)}


def _is_title(cells: list[str], last: list[str]) -> bool:
    """Alone in its row, and either several words, or an English word above labels that are not."""
    english = [bool(re.search("[A-Za-z]{3}", text)) for text in (cells[0], "".join(last[:1]))]
    return not any(cells[1:]) and (" " in cells[0] or english == [True, False])
