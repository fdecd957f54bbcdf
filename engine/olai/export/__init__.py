"""Results as files. A new format is one module and one line here: `--format` and `?format=` both read this table."""

from collections.abc import Callable

from olai.errors import InvalidOptionError
from olai.export import alto, csv, hocr, json, page, page_tables, pdf, text
from olai.export.contract import Export, Format, Manuscript, Refusal
from olai.export.masking import Masked

__all__ = ["FORMATS", "Export", "Manuscript", "Masked", "Refusal", "exporter"]

FORMATS = {
    "json": Format(json.export, joins=True),
    "text": Format(text.export, joins=True),
    "csv": Format(csv.export, joins=True, titled=True, refusal=csv.refusal),
    "page": Format(page.export),
    "alto": Format(alto.export),
    "hocr": Format(hocr.export),
    "pdf": Format(pdf.export),
    "pdfa": Format(pdf.export_archival),
    "tables-csv": Format(page_tables.export_csv),
    "tables-xlsx": Format(page_tables.export_workbook),
}


def exporter(name: str) -> Callable[[Manuscript], Export]:
    if name not in FORMATS:
        raise InvalidOptionError(f"format: {name!r} is not one of {', '.join(FORMATS)}")
    return FORMATS[name].export
