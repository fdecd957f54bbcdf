"""CSV files, TSV files and plain lists, as Excel and Notepad save them."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from typing import NamedTuple

from olai.errors import InvalidTableError
from olai.scripts.malayalam import CHILLUS
from olai.scripts.script import ZWJ

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = "\t,;|"
_INVISIBLE = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\ufeff\u200b\u200e\u200f\x1a"
"""What cannot be seen at either end of a cell. Joiners stay: they are spelling."""
_GUARDED = ("'=", "'+", "'-", "'@")
"""Exports put an apostrophe before text that a spreadsheet would run."""
_FENCE = re.compile(r"\A```\w*$")
"""Around text that was pasted from Markdown."""
_OLD_CHILLUS = {f"{consonant}\u0d4d{ZWJ}": chillu for consonant, chillu in (CHILLUS | {"ക": "ൿ"}).items()}
_GARBLED = re.compile("^[? ]*\\?\\?[? ]*$|\ufffd|\u00e0[\u00aa-\u00b7]")
_SAMPLE_LINES = 500
"""The delimiter is judged on so many."""
MAX_LINE_CHARACTERS = 1_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Row(NamedTuple):
    line: int
    """Where the row starts in its file, counted from 1."""
    cells: list[str]
    """Trimmed and respelled."""


def read_rows(data: bytes, name: str) -> list[Row]:
    return list(iter_rows(data, name))


def iter_rows(data: bytes, name: str) -> Iterator[Row]:
    """The rows that hold anything. The encoding and the delimiter are found from the data; `name` is for errors."""
    lines = _lines(data, name)
    sample = list(islice(lines, _SAMPLE_LINES))
    lines = chain(sample, lines)
    if declared := re.match(r'"?sep=(.)"?\n', "".join(sample[:1]), re.IGNORECASE):
        return islice(_parse(lines, declared[1], name), 1, None)
    if delimiter := _delimiter(sample, name):
        return _parse(lines, delimiter, name)
    # Most lines hold one cell, so this is a list, in which a comma or a quotation mark may be an entry.
    return (Row(number, [cell]) for number, line in enumerate(lines, 1) if (cell := _tidy(_unquoted(line))))


def find_header(rows: list[Row], *required: str) -> tuple[dict[str, int], list[Row]] | None:
    """The columns by lower-case name, and the rows below, of the first row that has the required names."""
    for index, row in enumerate(rows):
        columns = {cell.casefold(): column for column, cell in reversed(list(enumerate(row.cells)))}
        if columns.keys() >= set(required):
            return columns, [below for below in rows[index + 1 :] if below.cells != row.cells]
    return None


def respelled(text: str) -> str:
    """The one modern spelling: NFC, with each Malayalam chillu as a single character."""
    if ZWJ in text:
        for old, chillu in _OLD_CHILLUS.items():
            text = text.replace(old, chillu)
    return unicodedata.normalize("NFC", text)


def plain_digits(text: str) -> str:
    """With the digits of every script as 0 to 9."""
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in text)


def is_garbled(text: str) -> bool:
    """Whether this is what a legacy code page leaves of Indic letters."""
    return bool(_GARBLED.search(text))


def decode(data: bytes, name: str) -> str:
    """The text of a file, with plain line ends."""
    return "".join(_lines(data, name))


def _lines(data: bytes, name: str) -> Iterator[str]:
    """Decoded one at a time, so that a large file is never in memory twice."""
    if data.startswith(_WORKBOOKS):
        raise InvalidTableError(f"{name} is a workbook; save it as CSV UTF-8")
    encoding = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data and _is_bare_utf16(data.rstrip(b"\0")):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    text = io.TextIOWrapper(file := io.BytesIO(data), encoding)
    try:
        for number, line in enumerate(iter(partial(text.readline, MAX_LINE_CHARACTERS), ""), 1):
            if len(line) == MAX_LINE_CHARACTERS:
                raise InvalidTableError(
                    f"{name}, line {number}: the line is longer than {MAX_LINE_CHARACTERS:,} characters"
                )
            yield _FENCE.sub("", line.replace("\0", ""))
    except UnicodeDecodeError as error:
        number = data.count(b"\n", 0, file.tell() - len(error.object) + error.start) + 1
        raise InvalidTableError(f"{name}, line {number}: the text is not Unicode; save the file as UTF-8") from None


def _is_bare_utf16(data: bytes) -> bool:
    """There every line has a zero byte; in UTF-8 only a stray one occurs."""
    try:
        return data.count(0) >= max(data.decode().count("\n") - 1, 1)
    except UnicodeDecodeError:
        return 0 in data


def _delimiter(sample: list[str], name: str) -> str | None:
    """The one that parts most lines into cells, if any does."""
    tables, faults = {}, []
    for delimiter in _DELIMITERS:
        try:
            tables[delimiter] = list(_parse(sample, delimiter, name))
        except InvalidTableError as fault:
            faults.append(("".join(sample).count(delimiter), fault))
    best, rows = max(tables.items(), key=lambda table: _regularity(table[1]), default=(None, []))
    if _regularity(rows)[0] * 2 > len(rows):
        return best
    if any(count * 2 > len(rows) for count, _ in faults):
        raise max(faults, key=lambda fault: fault[0])[1]
    return None


def _parse(lines: Iterable[str], delimiter: str, name: str) -> Iterator[Row]:
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    tidy = lru_cache(maxsize=4096)(_tidy)  # A long table repeats most of its cells.
    try:
        for raw in reader:
            if any(cells := list(map(tidy, raw))):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InvalidTableError(f"{name}, line {line}: {error}") from None


def _regularity(rows: list[Row]) -> tuple[int, int]:
    """How many rows have several cells, and how many of those agree on the number."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return widths.total(), max(widths.values(), default=0)


def _unquoted(line: str) -> str:
    quoted = '"' in line and re.fullmatch(r'\s*"(.*)"\s*', line)
    return quoted[1].replace('""', '"') if quoted else line


def _tidy(cell: str) -> str:
    cell = cell.strip(_INVISIBLE)
    return respelled(cell[1:] if cell.startswith(_GUARDED) else cell)
