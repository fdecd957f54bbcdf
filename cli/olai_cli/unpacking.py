"""The scans inside ZIP files and e-mail messages."""

import io
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from olai.errors import DamagedFileError, EmptyFileError, OlaiError, TooLargeError
from olai_cli import tnef
from olai_cli.inputs import Input, folder_for, is_ignored
from olai_cli.mail import Attachment, Mail
from olai_cli.output import BLOCK_BYTES
from olai_cli.terminal import report

MAX_FILES = 20_000
MAX_DEPTH = 3
"""A ZIP file that is attached to a forwarded message is three deep."""
MAX_NAME_LENGTH = 70
"""Each name in a member's path is cut to this, so that its output folder can be made in any script."""
_UTF8_FLAG = 1 << 11

Opener = Callable[[], IO[bytes]]
Members = Iterator[tuple[str, Opener]]
"""Each has a name, and a way to open it."""
Unpacked = tuple[Input, OlaiError | None]
"""A file, with its fault if it cannot be had."""


def unpack(scan: Input, max_mb: float) -> list[Unpacked]:
    """The scan itself or, of a ZIP file or a message, the files in it. There is always at least one.

    Past a limit there is only the fault of the whole, so that no part passes for it. An `OSError` is no fault of the
    content: the file could not be opened, or the disk is full.
    """
    unpacker = _Unpacker(max_mb)
    try:
        return list(unpacker.walk(scan, depth=1))
    except TooLargeError as error:
        return [(unpacker.outermost or scan, error)]


class _Scratch:
    """A folder that lasts as long as anything refers to it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="olai-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


@dataclass
class _Unpacker:
    max_mb: float
    scratch: _Scratch | None = None
    outermost: Input | None = None
    """The file that was given, with its metadata."""
    taken: set[Path] = field(default_factory=set)
    """The members' output folders."""
    size: int = 0
    """The bytes written so far, since a ZIP file may lie about its sizes."""

    def walk(self, file: Input, depth: int) -> Iterator[Unpacked]:
        file, members = self._opened(file)
        self.outermost = self.outermost or file
        if members is None:
            yield file, None
            return
        if depth > MAX_DEPTH:
            raise TooLargeError(f"it has archives or messages more than {MAX_DEPTH} deep")
        before = len(self.taken)
        try:
            for name, opener in _guarded(members):
                member = self._place(file, name)
                try:
                    self._copy(opener, member.content)
                except DamagedFileError as error:
                    yield member, error
                else:
                    yield from self.walk(member, depth + 1)
        except DamagedFileError as error:
            yield file, error
        else:
            if len(self.taken) == before:
                yield file, EmptyFileError("there is no scan in it")

    def _place(self, container: Input, name: str) -> Input:
        """A member's own name is never a path to unpack to."""
        if (number := len(self.taken) + 1) > MAX_FILES:
            raise TooLargeError(f"it holds more than {MAX_FILES:,} files")
        steps = _steps(name)
        plain = ("".join(filter(str.isprintable, step))[-MAX_NAME_LENGTH:].lstrip(".") or "unnamed" for step in steps)
        folder = container.folder / folder_for(Path(*plain))
        while folder in self.taken:  # Attachments often share a name.
            folder = folder.with_name(f"{folder.name}-{number}")
        self.taken.add(folder)
        self.scratch = self.scratch or _Scratch()
        member = str(PurePosixPath(container.member, *steps))
        copy = self.scratch.path / str(number)
        return replace(container, folder=folder, member=member, unpacked=copy, owner=self.scratch)

    def _copy(self, opener: Opener, path: Path) -> None:
        with path.open("wb") as copy:
            for block in _blocks(opener):
                self.size += copy.write(block)
                self._check(self.size)

    def _opened(self, file: Input) -> tuple[Input, Members | None]:
        """The file with its metadata, and its members if it is a container. A forward keeps its outer message's."""
        with file.content.open("rb") as stream:
            head, suffix = stream.read(len(tnef.SIGNATURE)), Path(file.name).suffix.lower()
            if head != tnef.SIGNATURE and suffix != ".eml":
                return file, _zip_members(file.content) if suffix == ".zip" else None
            self._check(file.content.stat().st_size)
            data = head + stream.read()
        if head == tnef.SIGNATURE:
            return file, _attached(file, tnef.attachments(data))
        mail = Mail(data)
        return replace(file, metadata=file.metadata or mail.metadata), _attached(file, mail.attachments())

    def _check(self, size: int) -> None:
        if size > self.max_mb * 1e6:
            raise TooLargeError(f"it unpacks to more than {self.max_mb:g} MB; see --max-unpacked-mb")


def _attached(message: Input, attachments: Iterable[Attachment]) -> Members:
    for attachment in attachments:
        if attachment.logo:
            report(message, f"passed over {attachment.name}, a small picture within the text")
        elif not tnef.is_bare(attachment.content):
            yield attachment.name, partial(io.BytesIO, attachment.content)


def _zip_members(path: Path) -> Members:
    with zipfile.ZipFile(path) as archive:
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            name = entry.filename
            if not entry.flag_bits & _UTF8_FLAG:  # macOS writes UTF-8 without saying so
                with suppress(UnicodeError):
                    name = name.encode("cp437").decode()
            if not name.endswith(("/", "\\")) and not any(map(is_ignored, _steps(name))):
                yield name, partial(archive.open, entry)


def _steps(name: str) -> list[str]:
    return [step for step in name.replace("\\", "/").split("/") if step.strip(".")] or ["unnamed"]


def _guarded(members: Members) -> Members:
    with _as_damage():
        yield from members


def _blocks(opener: Opener) -> Iterator[bytes]:
    with _as_damage(), opener() as source:
        while block := source.read(BLOCK_BYTES):
            yield block


@contextmanager
def _as_damage() -> Iterator[None]:
    """Parsers raise nearly every built-in exception on bad bytes, and no one file may stop a watcher."""
    try:
        yield
    except OlaiError:
        raise
    except Exception as error:
        cause = "it has a password" if "password" in str(error) else error
        raise DamagedFileError(f"it cannot be unpacked: {cause}") from None
