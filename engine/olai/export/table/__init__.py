"""One table of many files, with a row a document. It is written as its rows come, so its length costs no memory."""

from collections.abc import Callable

from olai.export.contract import Export
from olai.export.table import plain, xlsx
from olai.export.table.rows import Source, Table

__all__ = ["WRITERS", "Source", "Table"]

WRITERS: dict[str, Callable[[Table], Export]] = {"csv": plain.csv, "xlsx": xlsx.export, "jsonl": plain.json_lines}
