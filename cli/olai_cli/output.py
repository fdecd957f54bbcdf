"""Where results go, the same from `olai read` and from `olai submit`: standard output, and a folder for each scan.

Files appear whole or not at all, so that a kill loses nothing and the next system reads nothing half written.
"""

import errno
import filecmp
import hashlib
import itertools
import json
import os
import shutil
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO

from PIL import Image

from olai import overlay
from olai.errors import InvalidOptionError
from olai.export import FORMATS, Export, Refusal, exporter
from olai.geometry import Pixels
from olai.results import FormDocument, Page

UNFINISHED = ".part"
MAX_NAME_BYTES = 200
"""Leaves room for a suffix within the 255 that file systems allow."""
BLOCK_BYTES = 1 << 20
_RESULT_PATTERNS = (
    "crops",
    "skeletons",
    "labels.csv",
    "overlay-*.png",
    "result.*",
    "document-[0-9]*",
    "documents.json",
)
CAUSE_SUFFIX = ".error.txt"


@contextmanager
def delivering(folder: Path) -> Iterator[Path]:
    """A hidden folder to fill, which then becomes `folder` in one step.

    If `folder` exists, what an earlier run wrote there is replaced file by file, and the user's own files stay.
    """
    # The holder's name is the same at each try, so the next one clears up after a kill.
    holder = folder.with_name(f".olai-{hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:16]}{UNFINISHED}")
    for stale in [*holder.glob("*")]:
        with suppress(OSError):
            shutil.rmtree(stale.rename(stale.with_suffix(".stale")))
    draft = holder / uuid.uuid4().hex
    draft.mkdir(parents=True)
    (witness := draft / UNFINISHED).touch()
    try:
        yield draft
        witness.unlink()  # This fails if another process, delivering the same folder, has cleared up meanwhile.
        for path in [*draft.rglob("*")]:
            _sync(path)
        for path in [*draft.glob(f"*{UNFINISHED}")]:
            path.replace(path.with_suffix(""))
        _sync(draft)
        if folder.exists():
            _replace_contents(draft, folder)
            _sync(folder)
        else:
            draft.rename(folder)
        _sync(folder.parent)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            holder.rmdir()


def write(draft: Path, name: str, chunks: Iterable[bytes]) -> None:
    """A result gets its name only at the end, so that even a search of hidden folders finds none half written."""
    path = draft / (name if "/" in name else name + UNFINISHED)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.writelines(chunks)


def formats_of_file(format: str, *, split: bool) -> set[str]:
    """Those in which the whole file's result is written. Once it is split, the chosen format is for its documents."""
    return {"text", "json"} if split else {"text", "json", format}


def document_name(document: FormDocument, suffix: str) -> str:
    return f"document-{document.number:04}{suffix}"


def write_document_list(draft: Path, documents: Iterable[FormDocument]) -> None:
    """It has nothing that was written on the pages, and so needs no mask."""
    listed = [one.model_dump(include={"number", "template", "pages", "needs_review"}) for one in documents]
    write(draft, "documents.json", [json.dumps({"documents": listed}, ensure_ascii=False).encode(), b"\n"])


def write_overlays(draft: Path, pages: Iterable[Page], picture: Callable[[int], Pixels]) -> None:
    for page in pages:
        if not page.error:
            drawn = Image.fromarray(overlay.draw(picture(page.number), page))
            drawn.save(draft / f"overlay-{page.number:04}.png{UNFINISHED}", "PNG", compress_level=1)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file to fill. `path` is as it was, or has all of that, even after a power cut."""
    draft = path.with_name(f".olai-{uuid.uuid4().hex}{UNFINISHED}")
    try:
        with draft.open("wb") as file:
            yield file
        _sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    _sync(path.parent)


def blocks(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    while block := file.read(BLOCK_BYTES):
        yield block


def shortened(name: str, max_bytes: int = MAX_NAME_BYTES) -> str:
    encoded = os.fsencode(name)
    return name if len(encoded) <= max_bytes else encoded[:max_bytes].decode(errors="ignore")


def _replace_contents(draft: Path, folder: Path) -> None:
    """Crops go before the results that name them."""
    for pattern in _RESULT_PATTERNS:
        fresh = {path.name for path in draft.glob(pattern)}
        for old in [*folder.glob(pattern)]:
            if old.is_dir():  # It may also hold the results of scans that lay in a folder of this name.
                for page in [*old.glob("page-*")]:
                    shutil.rmtree(page)
            elif old.name not in fresh:
                old.unlink()
        for name in fresh:
            if (folder / name).is_dir():
                for page in [*(draft / name).iterdir()]:
                    page.replace(folder / name / page.name)
            else:
                (draft / name).replace(folder / name)


def _sync(path: Path) -> None:
    try:
        descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError:
        if not path.is_dir():  # Some network shares cannot sync a folder.
            raise


def file_away(source: Path, wanted: Path, causes: list[str]) -> None:
    """Move a watched file, after writing the causes of its failure, if any. A name that is taken gets a number."""
    stem, suffix = shortened(wanted.stem), shortened(wanted.suffix, 20)
    names = (wanted.with_name(f"{stem}{f'-{number}' * (number > 1)}{suffix}") for number in itertools.count(1))
    target = next(name for name in names if not name.exists() or filecmp.cmp(source, name, shallow=False))
    target.parent.mkdir(parents=True, exist_ok=True)
    if causes:
        with replacing(target.with_name(target.name + CAUSE_SUFFIX)) as file:
            file.writelines(f"{cause}\n".encode() for cause in causes)
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with source.open("rb") as original, replacing(target) as file:
            shutil.copyfileobj(original, file)
        source.unlink()


class Printer:
    """Formats that join are always printed. A whole document is printed only if it is alone, and not saved."""

    def __init__(self, format: str, *, several: bool, saved: bool) -> None:
        exporter(format)
        self._name, self._format = format, FORMATS[format]
        self._silent = saved and not self._format.joins
        self._begun = False
        if several and not saved and not self._format.joins:
            raise InvalidOptionError(f"format: {format} makes a file for each scan; name a folder for them with --out")

    def expect(self, export: Export) -> None:
        """Refuse now, before any work is done, what could not be printed."""
        if export.binary and not self._silent and sys.stdout.isatty():
            raise InvalidOptionError(
                f"format: {self._name} is not for a terminal; add `> result{export.suffix}`, or use --out"
            )

    def refuse(self, refusal: Refusal) -> None:
        if self._format.refusal:
            self.print(self._format.refusal(refusal))

    def print(self, chunks: Iterable[bytes]) -> None:
        """A table's titles must be its first chunk."""
        if not self._silent:
            sys.stdout.buffer.writelines(islice(chunks, self._begun and self._format.titled, None))
            sys.stdout.buffer.flush()
            self._begun = True
