"""The training folder: pictures of single letters or syllables, dark on white, each with its label.

Either a `labels.csv` lists them, in the columns `file` (a path within the folder), `label` and optionally `writer`, or
each folder is named after the label of the pictures in it. A ZIP of either, such as crops.zip, reads the same.
"""

import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources.abc import Traversable
from pathlib import Path

from olai.errors import DamagedFileError, InvalidTableError, OlaiError, UnreadableFileError
from olai.export.sheet import MARK, encode_rows
from olai.geometry import Pixels
from olai.imaging.lighting import to_grey
from olai.intake import open_scan
from olai.intake.tables import Row, find_header, is_garbled, read_rows, respelled
from olai.limits import Limits

LABELS_FILE = "labels.csv"
_PICTURE = re.compile(r".*\.(png|jpe?g|jp2|tiff?|webp|avif|hei[cf]|bmp|gif)", re.IGNORECASE)


@dataclass(frozen=True)
class Sample:
    file: Traversable
    label: str
    """NFC, in logical order."""
    writer: str = ""

    def grey(self) -> Pixels:
        try:
            with open_scan(self.file.read_bytes(), Limits()) as scan:
                return to_grey(scan.page(1).image)
        except OlaiError as error:
            raise type(error)(f"{self.file}: {error}") from None
        except (OSError, zipfile.BadZipFile) as error:
            raise UnreadableFileError(f"cannot read {self.file}: {error}") from None


def read_labelled(folder: str | Path) -> list[Sample]:
    """List the samples of a training folder, of its ZIP or of its labels file, decoding no picture.

    Rows without a label are left out. Raises `OlaiError` if a listed file is missing or no sample is left.
    """
    path = Path(folder)
    if not path.exists():
        raise UnreadableFileError(f"cannot open {path}: no such folder")
    if path.is_file() and path.suffix.lower() != ".zip":
        samples = _listed(path.parent, path)
    else:
        samples = _found(path if path.is_dir() else _archive(path))
    if not samples:
        raise InvalidTableError(f"{path} has no labelled picture: give it a {LABELS_FILE}, or a folder for each label")
    return samples


def add_samples(folder: Path, samples: list[tuple[dict[str, str], bytes]]) -> None:
    """Add rows, each with its picture's bytes. A file that is listed already keeps its row, which may be corrected."""
    listing = folder / LABELS_FILE
    if not listing.exists():
        folder.mkdir(parents=True, exist_ok=True)
        if _found(folder):
            raise InvalidTableError(
                f"{folder} has folders of pictures that a new {LABELS_FILE} would hide; use another"
            )
        listing.write_bytes(encode_rows([["file", "label"]]))
    columns, rows = _table(listing)
    records = [{name: _cell(row, column) for name, column in columns.items()} for row in rows]
    listed = {record["file"] for record in records}
    for record, picture in samples:
        if record["file"] not in listed:
            (folder / record["file"]).parent.mkdir(parents=True, exist_ok=True)
            (folder / record["file"]).write_bytes(picture)
            records.append(record)
    names = list(dict.fromkeys([*sorted(columns, key=columns.__getitem__), *(name for r in records for name in r)]))
    # Written beside and then renamed, so that an interruption loses no earlier row.
    partial = listing.with_suffix(".partial")
    partial.write_bytes(MARK + encode_rows([names, *([record.get(name) for name in names] for record in records)]))
    partial.replace(listing)


def refuse_garbled(labels: list[str], name: str) -> None:
    """One question mark is a label; mostly question marks is what a code page leaves of Indic letters."""
    if labels.count("?") > max(len(labels) / 2, 1):
        raise InvalidTableError(f"{name}: most labels are '?', as a code page leaves them; save the file as UTF-8")


def clean_label(text: str, place: str) -> str:
    """A label in its one modern spelling. `place` says where it was read, for errors."""
    if is_garbled(text):
        raise InvalidTableError(f"{place}: the label {text!r} was garbled by a code page; save the file as UTF-8")
    return respelled(text)


def _archive(path: Path) -> Traversable:
    try:
        return zipfile.Path(path)
    except zipfile.BadZipFile:
        raise DamagedFileError(f"{path} is not a whole ZIP file") from None


def _found(root: Traversable) -> list[Sample]:
    entries = _entries(root)
    for entry in entries:
        if entry.name.lower() == LABELS_FILE:
            return _listed(root, entry)
    folders = [entry for entry in entries if entry.is_dir()]
    if len(folders) == 1 and _is_wrapper(folders[0]):
        return _found(folders[0])
    return [Sample(file, clean_label(folder.name, str(folder))) for folder in folders for file in _pictures(folder)]


def _is_wrapper(folder: Traversable) -> bool:
    """Zipping a folder wraps it in one more, whose name is no label."""
    names = [entry.name.lower() for entry in _entries(folder)]
    return LABELS_FILE in names or not any(map(_PICTURE.fullmatch, names))


def _pictures(folder: Traversable) -> Iterator[Traversable]:
    for entry in _entries(folder):
        if entry.is_dir():
            yield from _pictures(entry)
        elif _PICTURE.fullmatch(entry.name):
            yield entry


def _entries(folder: Traversable) -> list[Traversable]:
    visible = (entry for entry in folder.iterdir() if not entry.name.startswith((".", "__MACOSX")))
    return sorted(visible, key=lambda entry: entry.name)


def _listed(root: Traversable, listing: Traversable) -> list[Sample]:
    columns, rows = _table(listing)
    samples = []
    for row in rows:
        name, label, writer = (_cell(row, columns.get(column)) for column in ("file", "label", "writer"))
        if label:
            place = f"{listing}, line {row.line}"
            samples.append(Sample(_file(root, name, place), clean_label(label, place), writer))
    refuse_garbled([sample.label for sample in samples], str(listing))
    return samples


def _table(listing: Traversable) -> tuple[dict[str, int], list[Row]]:
    header = find_header(read_rows(listing.read_bytes(), str(listing)), "file", "label")
    if header is None:
        raise InvalidTableError(f"{listing} needs a row that names the columns `file` and `label`")
    return header


def _cell(row: Row, column: int | None) -> str:
    return row.cells[column] if column is not None and column < len(row.cells) else ""


def _file(root: Traversable, name: str, place: str) -> Traversable:
    relative = posixpath.normpath(name.replace("\\", "/"))
    if relative.startswith(("/", "../")):
        raise InvalidTableError(f"{place}: {name!r} is not within the folder")
    # A file system may keep a name decomposed.
    for spelling in relative, unicodedata.normalize("NFD", relative):
        if (file := root / spelling).is_file():
            return file
    raise InvalidTableError(f"{place}: there is no file {name!r}")
