"""The scans that a command's files and folders stand for."""

import os
import re
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

MAX_UNPACKED_MB = 2000
IGNORED_NAMES = ("thumbs.db", "desktop.ini", "__macosx")
UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
EMPTY_FILE_SECONDS = 600
"""A scanner may make its file long before it writes to it."""
_MAILDIR_PARTS = ("cur", "new", "tmp")
_MAILDIR_FLAGS = re.compile(r"[:;!]2,[A-Za-z]*$")

Version = tuple[int, int]
"""A file's size, and when it was last written."""


@dataclass(frozen=True)
class Input:
    path: Path
    folder: Path
    """For its output, below --out. `day/a.png` has `day/a-png`, so no two scans share one."""
    member: str = ""
    """Its path inside `path`, if that is a ZIP file or a message."""
    unpacked: Path | None = None
    owner: object = field(default=None, compare=False)
    """Keeps that copy from being removed."""
    metadata: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Of the message that brought it."""

    @property
    def content(self) -> Path:
        return self.unpacked or self.path

    @property
    def name(self) -> str:
        """Of its job."""
        return str(Path(stable_name(self.path).name, self.member))

    def __str__(self) -> str:
        return str(self.path / self.member)


def stable_name(file: Path) -> Path:
    """A message in a Maildir is moved and renamed as it is read, so it goes by the part of its name that stays."""
    if file.parent.name in _MAILDIR_PARTS and _is_maildir(file.parent.parent):
        return file.parent.parent / f"{_MAILDIR_FLAGS.sub('', file.name).removesuffix('.eml')}.eml"
    return file


def folder_for(file: Path) -> Path:
    return file.with_name(f"{file.stem}-{file.suffix[1:]}" if file.suffix else file.name)


def is_ignored(name: str) -> bool:
    name = name.lower()
    return name.startswith((".", "~")) or name in IGNORED_NAMES or name.endswith(UNFINISHED_SUFFIXES)


def version_of(file: Path) -> Version | None:
    with suppress(OSError):
        status = file.stat()
        return status.st_size, status.st_mtime_ns
    return None


def find(paths: list[Path], *outputs: Path | None) -> list[Input]:
    """Folders are searched to any depth, in order of name, passing over hidden files and the `outputs`."""
    places = [Path(os.path.normpath(path.absolute())) for path in paths]
    root = Path(os.path.commonpath([place if place.is_dir() else place.parent for place in places]))
    skipped = {output.resolve() for output in outputs if output}
    found: dict[Path, Input] = {}
    for path, place in zip(paths, places, strict=True):
        for file in _walk(path, skipped) if path.is_dir() else [path]:
            named = stable_name(place / file.relative_to(path))
            relative = named.relative_to(root) if named.is_relative_to(root) else Path(named.name)
            found.setdefault(relative, Input(file, folder_for(relative)))
    return list(found.values())


def require(paths: list[Path], out: Path | None) -> list[Input]:
    if not (found := find(paths, out)):
        raise FileNotFoundError(f"there are no files in {', '.join(map(str, paths))}")
    return found


def _is_maildir(folder: Path) -> bool:
    return all(os.path.isdir(folder / part) for part in _MAILDIR_PARTS)  # noqa: PTH112 - this one never raises


def _walk(folder: Path, skipped: Collection[Path]) -> Iterator[Path]:
    """A folder that cannot be listed stands for its files, and is reported like any that cannot be opened."""
    try:
        entries = [(entry, entry.is_file()) for entry in sorted(folder.iterdir()) if not is_ignored(entry.name)]
    except FileNotFoundError:
        return
    except OSError:
        yield folder
        return
    maildir = _is_maildir(folder)  # Its own files are indexes, and `tmp` has messages that are still arriving.
    for entry, is_file in entries:
        if is_file and not maildir:
            yield entry
        elif entry.is_dir() and not entry.is_symlink() and entry.resolve() not in skipped:
            yield from () if maildir and entry.name == "tmp" else _walk(entry, skipped)


class DropFolder:
    """Tells which files a scanner has finished writing: those that have stopped changing."""

    def __init__(self, paths: list[Path], *outputs: Path | None, settle: float) -> None:
        for path in paths:
            if not path.is_dir():
                raise NotADirectoryError(f"{path} is not a folder, so it cannot be watched")
        self.paths = paths
        self._outputs = outputs
        self._settle = settle
        self._since: dict[tuple[Input, Version], float] = {}

    def arrivals(self) -> Iterator[Input]:
        """Each file once, and again whenever it is rewritten."""
        before, now = self._since, time.monotonic()
        present = ((scan, version) for scan in find(self.paths, *self._outputs) if (version := version_of(scan.path)))
        self._since = {file: before.get(file, now) for file in present}
        for (scan, version), since in self._since.items():
            size, _ = version
            if now - since >= (self._settle if size else max(self._settle, EMPTY_FILE_SECONDS)):
                self._since[scan, version] = float("inf")
                yield scan

    def offer_again(self, scan: Input) -> None:
        self._since = {file: since for file, since in self._since.items() if file[0] != scan}
