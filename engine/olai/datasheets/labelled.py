"""The training folder: pictures, dark on white, each with its text.

A `labels.csv` lists them, in the columns `file` (a path within the folder), `label` and optionally `writer`. Pages,
lines and words may instead have any of the files that `transcriptions.py` reads. With none of these, each folder is
named after the label of the pictures in it. A ZIP of a folder, such as crops.zip, reads the same.
"""

import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources.abc import Traversable
from pathlib import Path

import cv2
import numpy as np

from olai.datasheets.transcriptions import GROUND_TRUTH, LISTS, Outline, Transcription, from_list, from_xml
from olai.errors import DamagedFileError, InvalidTableError, OlaiError, UnreadableFileError
from olai.export.sheet import BOM, encode_rows
from olai.geometry import Box, Pixels
from olai.imaging.lighting import to_grey
from olai.intake import open_scan
from olai.intake.tables import Row, decode, find_header, is_garbled, read_rows, respelled
from olai.limits import Limits

LABELS_FILE = "labels.csv"
_PICTURE = re.compile(r".*\.(png|jpe?g|jp2|tiff?|webp|avif|hei[cf]|bmp|gif)", re.IGNORECASE)
Pictures = dict[str, Traversable]
"""By name, with its suffix and without."""


@dataclass(frozen=True)
class Sample:
    file: Traversable
    label: str
    """NFC, in logical order."""
    writer: str = ""
    transcribed: bool = False
    """Its text comes from a transcription, and so is of a page, a line or a word."""
    outline: Outline = ()
    """Of its line on the picture, if that holds more."""

    @property
    def name(self) -> str:
        return f"{self.file}, the line at {self.outline[0]}" if self.outline else str(self.file)

    def grey(self) -> Pixels:
        return to_grey(self.picture())

    def picture(self) -> Pixels:
        """A whole picture keeps its colours."""
        try:
            image = _decoded(self.file.read_bytes())
        except OlaiError as error:
            raise type(error)(f"{self.file}: {error}") from None
        except (OSError, zipfile.BadZipFile) as error:
            raise UnreadableFileError(f"cannot read {self.file}: {error}") from None
        return self._line(to_grey(image)) if self.outline else image

    def _line(self, grey: Pixels) -> Pixels:
        inside = np.zeros_like(grey)
        cv2.fillPoly(inside, [np.array(self.outline, np.int32)], 1)
        if not inside.any():
            raise InvalidTableError(f"{self.name} lies outside the picture")
        height = Box(*cv2.boundingRect(inside)).height
        # Outlines are drawn tight, and would clip the strokes' soft edges.
        inside = np.asarray(cv2.dilate(inside, np.ones((2 * (height // 16) + 1,) * 2, np.uint8)), np.uint8)
        window = Box(*cv2.boundingRect(inside)).window
        paper = np.quantile(grey[window], 0.7).astype(np.uint8)
        return np.pad(np.where(inside[window], grey[window], paper), height // 4, constant_values=paper)


@lru_cache(maxsize=1)
def _decoded(data: bytes) -> Pixels:
    """The lines of one page come together."""
    with open_scan(data, Limits()) as scan:
        return scan.page(1).image


def read_labelled(folder: str | Path) -> list[Sample]:
    """List the samples of a training folder, of its ZIP or of its labels file, decoding no picture.

    Rows without a label are left out. Raises `OlaiError` if a listed file is missing or no sample is left.
    """
    path = Path(folder)
    if not path.exists():
        raise UnreadableFileError(f"cannot open {path}: no such folder")
    if path.is_file() and path.suffix.lower() != ".zip":
        samples = _of_one_file(path)
    else:
        samples = _found(path if path.is_dir() else _archive(path))
    if not samples:
        ways = f"a {LABELS_FILE}, a folder for each label, or {GROUND_TRUTH}, PAGE or ALTO files"
        raise InvalidTableError(f"{path} has no labelled picture: give it {ways}")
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
    partial.write_bytes(BOM + encode_rows([names, *([record.get(name) for name in names] for record in records)]))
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


def _of_one_file(path: Path) -> list[Sample]:
    """A table may have any name, even that of a list."""
    if path.suffix.lower() != ".xml" and (not LISTS.fullmatch(path.name) or _has_header(path)):
        return _listed(path.parent, path)
    return list(_transcribed_in(path.parent, path, _pictures_by_name(path.parent)))


def _has_header(file: Traversable) -> bool:
    return find_header(read_rows(file.read_bytes(), str(file)), "file", "label") is not None


def _archive(path: Path) -> Traversable:
    try:
        return zipfile.Path(path)
    except zipfile.BadZipFile:
        raise DamagedFileError(f"{path} is not a whole ZIP file") from None


def _found(root: Traversable) -> list[Sample]:
    entries, transcribed = _entries(root), list(_transcribed(root))
    for entry in entries:
        if entry.name.lower() == LABELS_FILE:
            listed = _listed(root, entry)
            names = {str(sample.file) for sample in listed}
            return listed + [sample for sample in transcribed if str(sample.file) not in names]
    folders = [entry for entry in entries if entry.is_dir()]
    if len(folders) == 1 and _is_wrapper(folders[0]) and not (transcribed and len(entries) > 1):
        return _found(folders[0])
    if transcribed:
        return transcribed
    return [Sample(file, clean_label(folder.name, str(folder))) for folder in folders for file in _pictures(folder)]


def _transcribed(folder: Traversable, writer: str = "", above: Pictures | None = None) -> Iterator[Sample]:
    """The pictures of a folder are by one writer, who is named after it. Some tools keep the XML in a folder below."""
    own = _pictures_by_name(folder)
    pictures = (above or {}) | own
    for entry in _entries(folder):
        if entry.is_dir():
            yield from _transcribed(entry, posixpath.join(writer, entry.name), own)
        else:
            yield from _transcribed_in(folder, entry, pictures, writer)


def _transcribed_in(folder: Traversable, file: Traversable, pictures: Pictures, writer: str = "") -> Iterator[Sample]:
    name, place = file.name.lower(), str(file)
    found: Iterable[Transcription] = ()
    if name.endswith(GROUND_TRUTH):
        found = [Transcription("", decode(file.read_bytes(), place))]
    elif name.endswith(".xml"):
        found = from_xml(file.read_bytes(), place)
    elif LISTS.fullmatch(name) and not _has_header(file):
        found = from_list(file.read_bytes(), place)
    for given, text, outline in found:
        if label := clean_label(" ".join(text.split()), place):
            picture = _file(folder, given, place) if LISTS.fullmatch(name) else _beside(file, given, pictures)
            yield Sample(picture, label, writer, transcribed=True, outline=outline)


def _beside(file: Traversable, given: str, pictures: Pictures) -> Traversable:
    """The picture that a transcription names, or is named after."""
    stem = re.sub(r"(\.gt\.txt|(\.page|\.alto)?\.xml)$", "", file.name, flags=re.IGNORECASE)
    for name in (re.split(r"[/\\]", given)[-1], stem):
        if name in pictures:
            return pictures[name]
    raise InvalidTableError(f"{file}: there is no picture {given or stem!r} beside it")


def _pictures_by_name(folder: Traversable) -> Pictures:
    pictures = [entry for entry in _entries(folder) if _PICTURE.fullmatch(entry.name)]
    return {name: entry for entry in pictures for name in (entry.name.rpartition(".")[0], entry.name)}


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
