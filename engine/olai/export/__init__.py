"""Results as files. A new format is one module and one line here: `--format` and `?format=` both read this table."""

from collections.abc import Callable

from olai.errors import InvalidOptionError
from olai.export import json, text
from olai.export.contract import Export, Manuscript

__all__ = ["FORMATS", "Export", "Manuscript", "exporter"]

Exporter = Callable[[Manuscript], Export]

FORMATS: dict[str, Exporter] = {
    "json": json.export,
    "text": text.export,
}


def exporter(name: str) -> Exporter:
    if name not in FORMATS:
        raise InvalidOptionError(f"format: {name!r} is not one of {', '.join(FORMATS)}")
    return FORMATS[name]
