"""Tables as an Excel workbook.

The libraries that write these give their first byte only after the last row, and a large batch would outlast a
proxy's patience. With its strings inline, a sheet needs nothing that comes after it.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from enum import IntEnum
from itertools import chain, islice
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from olai.errors import TooLargeError
from olai.export.archive import zipped
from olai.export.contract import Export
from olai.export.markup import sanitized
from olai.export.table.rows import Table, Value

# Excel's limits.
MAX_ROWS = 1 << 20
MAX_COLUMNS = 1 << 14
MAX_CELL_LENGTH = 32_767
MAX_EXACT_DIGITS = 15

EPOCH = date(1899, 12, 30)
FIRST_DATE = date(1900, 3, 1)
"""Before this, spreadsheets disagree on which day a number is."""
MEASURED_ROWS = 50
"""A column is as wide as its first rows need."""
MIN_COLUMN_CHARACTERS = 8
MAX_COLUMN_CHARACTERS = 48

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_TYPES = (
    f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
)
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


class Style(IntEnum):
    """Places in the `cellXfs` below."""

    GENERAL, TITLE, TEXT, DATE, AMOUNT, BOOLEAN = range(6)


class Sheet(NamedTuple):
    name: str
    rows: Iterable[Sequence[Value]]
    """All of one length. The first holds the titles."""
    merged: Sequence[tuple[int, int, int, int]] = ()
    """The row and column, from 0, and the height and width of each cell that spans others."""


_STYLES = (
    f"<styleSheet {_MAIN}>"
    '<numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/>'
    # Under the general format, LibreOffice may show a boolean as 1 or 0.
    """<numFmt numFmtId="165" formatCode='"TRUE";"TRUE";"FALSE"'/></numFmts>"""
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="6"><xf xfId="0"/><xf xfId="0" fontId="1" applyFont="1"/>'
    + "".join(f'<xf xfId="0" numFmtId="{code}" applyNumberFormat="1"/>' for code in (49, 164, 4, 165))
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def export(table: Table) -> Export:
    """A sheet with a row for each document."""
    if len(table.titles) > MAX_COLUMNS:
        raise TooLargeError(f"a workbook holds {MAX_COLUMNS:,} columns; ask for one template at a time")
    rows = ([row.get(title) for title in table.titles] for row in table.rows)
    return workbook([Sheet("Documents", chain([list[Value](table.titles)], rows))], ".xlsx")


def workbook(sheets: Iterable[Sheet], suffix: str) -> Export:
    """Of one sheet or more. Dates and amounts are typed. Text is never a number or a formula, however it looks."""
    entries = ((name, map(str.encode, chain([_HEAD], texts))) for name, texts in _parts(sheets))
    return Export(f"{_TYPE}.sheet", suffix, zipped(entries), binary=True)


def _parts(sheets: Iterable[Sheet]) -> Iterator[tuple[str, Iterable[str]]]:
    """Those that list the sheets come last, when all are known."""
    names: dict[str, str] = {}
    for number, sheet in enumerate(sheets, 1):
        names[path := f"worksheets/sheet{number}.xml"] = sheet.name
        yield f"xl/{path}", _sheet(sheet)
    listed = (f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(names.values(), 1))
    kinds = dict.fromkeys(names, "worksheet") | {"styles.xml": "styles"}
    types = (
        f'<Override PartName="/xl/{path}" ContentType="{_TYPE}.{kind}+xml"/>'
        for path, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    opening = f'<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews><sheets>'
    yield "xl/workbook.xml", [opening, *listed, "</sheets></workbook>"]
    yield "xl/styles.xml", [_STYLES]
    yield "xl/_rels/workbook.xml.rels", _relationships(kinds)
    yield "_rels/.rels", _relationships({"xl/workbook.xml": "officeDocument"})
    yield "[Content_Types].xml", [_TYPES, *types, "</Types>"]


def _relationships(kinds: dict[str, str]) -> Iterator[str]:
    yield f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    for number, (target, kind) in enumerate(kinds.items(), 1):
        yield f'<Relationship Id="r{number}" Type="{_RELATION}/{kind}" Target="{target}"/>'
    yield "</Relationships>"


def _sheet(sheet: Sheet) -> Iterator[str]:
    rows = iter(sheet.rows)
    first = list(islice(rows, MEASURED_ROWS + 1))
    letters = [_letters(index) for index in range(len(first[0]))]
    widths = (max(MIN_COLUMN_CHARACTERS, max(map(_width, column)) + 3) for column in zip(*first, strict=True))
    columns = (
        f'<col min="{place}" max="{place}" width="{min(width, MAX_COLUMN_CHARACTERS)}" customWidth="1"/>'
        for place, width in enumerate(widths, 1)
    )
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{''.join(columns)}</cols><sheetData>"
    )
    for number, values in enumerate(chain(first, rows), 1):
        if number > MAX_ROWS:
            raise TooLargeError(f"a workbook holds {MAX_ROWS:,} rows; ask for CSV")
        yield _row(number, letters, values)
    merged = "".join(
        f'<mergeCell ref="{letters[column]}{row + 1}:{letters[column + width - 1]}{row + height}"/>'
        for row, column, height, width in sheet.merged
    )
    yield f"</sheetData>{merged and f'<mergeCells>{merged}</mergeCells>'}</worksheet>"


def _width(value: Value) -> int:
    """An Indic letter is half as wide again as a digit."""
    text = str(value or "")
    return len(text) if text.isascii() else len(text) * 3 // 2


def _row(number: int, letters: list[str], values: Iterable[Value]) -> str:
    text_style = Style.TITLE if number == 1 else Style.TEXT
    filled = ((column, value) for column, value in zip(letters, values, strict=True) if value not in (None, ""))
    cells = (f'<c r="{column}{number}" {_content(value, text_style)}</c>' for column, value in filled)
    return f'<row r="{number}">{"".join(cells)}</row>'


def _content(value: Value, text_style: Style) -> str:
    """What a spreadsheet cannot hold exactly stays text."""
    match value:
        case bool():
            return f's="{Style.BOOLEAN}" t="b"><v>{value:d}</v>'
        case int() | float():
            return f's="{Style.GENERAL}"><v>{value}</v>'
        case date() if value >= FIRST_DATE:
            return f's="{Style.DATE}"><v>{(value - EPOCH).days}</v>'
        case Decimal() if len(value.as_tuple().digits) <= MAX_EXACT_DIGITS:
            return f's="{Style.AMOUNT}"><v>{value}</v>'
    text = _LIKE_AN_ESCAPE.sub("_x005F_", escape(sanitized(str(value))[:MAX_CELL_LENGTH]))
    return f's="{text_style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'


def _letters(index: int) -> str:
    """A, B ... Z, AA, AB."""
    more, last = divmod(index, 26)
    return (_letters(more - 1) if more else "") + chr(ord("A") + last)
