"""The scans that a command's files and folders stand for."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

MOST_UNPACKED_MB = 2000
LITTER_NAMES = ("thumbs.db", "desktop.ini", "__macosx")
UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload")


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

    @property
    def content(self) -> Path:
        return self.unpacked or self.path

    @property
    def name(self) -> str:
        """Of its job."""
        return str(Path(self.path.name, self.member))

    def __str__(self) -> str:
        return str(self.path / self.member)


def folder_for(file: Path) -> Path:
    return file.with_name(f"{file.stem}-{file.suffix[1:]}" if file.suffix else file.name)


def is_litter(name: str) -> bool:
    name = name.lower()
    return name.startswith((".", "~")) or name in LITTER_NAMES or name.endswith(UNFINISHED_SUFFIXES)


def find(paths: list[Path], out: Path | None) -> list[Input]:
    """Folders are searched to any depth, in order of name, passing over hidden files and `out`."""
    places = [Path(os.path.normpath(path.absolute())) for path in paths]
    root = Path(os.path.commonpath([place if place.is_dir() else place.parent for place in places]))
    found: dict[Path, Input] = {}
    for path, place in zip(paths, places, strict=True):
        for file in _walk(path, out and out.resolve()) if path.is_dir() else [path]:
            relative = (place / file.relative_to(path)).relative_to(root)
            found.setdefault(relative, Input(file, folder_for(relative)))
    return list(found.values())


def require(paths: list[Path], out: Path | None) -> list[Input]:
    if not (found := find(paths, out)):
        raise FileNotFoundError(f"there are no files in {', '.join(map(str, paths))}")
    return found


def _walk(folder: Path, out: Path | None) -> Iterator[Path]:
    for entry in sorted(folder.iterdir()):
        if is_litter(entry.name):
            continue
        if entry.is_file():
            yield entry
        elif entry.is_dir() and not entry.is_symlink() and entry.resolve() != out:
            yield from _walk(entry, out)


class DropFolder:
    """Tells which files a scanner has finished writing: those that have stopped changing."""

    def __init__(self, paths: list[Path], out: Path | None, settle: float) -> None:
        for path in paths:
            if not path.is_dir():
                raise NotADirectoryError(f"{path} is not a folder, so it cannot be watched")
        self._paths, self._out, self._settle = paths, out, settle
        self._since: dict[tuple[Input, int, int], float] = {}

    def arrivals(self) -> Iterator[Input]:
        """Each file once, and again whenever it is rewritten."""
        before, now = self._since, time.monotonic()
        with suppress(FileNotFoundError):  # a subfolder went while it was being listed
            self._since = {version: before.get(version, now) for version in self._versions()}
        for version, since in self._since.items():
            if now - since >= self._settle:
                self._since[version] = float("inf")
                yield version[0]

    def offer_again(self, scan: Input) -> None:
        self._since = {version: since for version, since in self._since.items() if version[0] != scan}

    def _versions(self) -> Iterator[tuple[Input, int, int]]:
        for scan in find(self._paths, self._out):
            with suppress(FileNotFoundError):
                if (status := scan.path.stat()).st_size:
                    yield scan, status.st_size, status.st_mtime_ns
