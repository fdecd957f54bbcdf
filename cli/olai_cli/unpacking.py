"""The scans inside ZIP files and e-mail messages."""

import email
import email.policy
import io
import lzma
import mimetypes
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from olai.errors import DamagedFileError, EmptyFileError, OlaiError, TooLargeError
from olai_cli.inputs import Input, folder_for, is_litter

MOST_FILES, MOST_DEPTH = 20_000, 3
"""Of one file that is given. A ZIP file that is attached to a forwarded message is three deep."""
STEP_LENGTH = 70
"""Of a name in a member's path, so that its output folder can be made in any script."""
_UTF8_FLAG = 1 << 11
_SIGNATURES = ("pkcs7-signature", "pgp-signature")
# A password or an unknown compression is a RuntimeError, and a broken bzip2 stream an OSError.
_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError, OSError)

Members = Iterator[tuple[str, Callable[[], IO[bytes]]]]
"""Each has a name, and a way to open it."""


def unpack(scan: Input, most_mb: float) -> list[tuple[Input, OlaiError | None]]:
    """The scan itself or, of a ZIP file or a message, the files in it: each with its fault, if it cannot be had.

    Past a limit it raises `TooLargeError`, so that no part is sent for the whole.
    """
    if scan.path.suffix.lower() not in _CONTAINERS:
        return [(scan, None)]
    scan.path.open("rb").close()  # A file that cannot be opened is not damaged.
    unpacked = list(_Unpacker(most_mb).walk(scan, depth=1))
    return unpacked or [(scan, EmptyFileError("there is no file in it"))]


class _Scratch:
    """A folder that lasts as long as anything refers to it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="olai-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


@dataclass
class _Unpacker:
    most_mb: float
    scratch: _Scratch = field(default_factory=_Scratch)
    files: int = 0
    size: int = 0
    """Of what has been written, since a ZIP file may lie about its sizes."""

    def walk(self, container: Input, depth: int) -> Iterator[tuple[Input, OlaiError | None]]:
        if depth > MOST_DEPTH:
            raise TooLargeError(f"it has archives or messages more than {MOST_DEPTH} deep")
        taken: set[Path] = set()
        try:
            for name, opener in _CONTAINERS[Path(container.name).suffix.lower()](container.content):
                steps = [step for step in name.replace("\\", "/").split("/") if step.strip(".")] or ["unnamed"]
                if not any(map(is_litter, steps)):
                    yield from self._member(self._place(container, steps, taken), opener, depth)
        except _FAULTS as error:
            yield container, DamagedFileError(f"it cannot be unpacked: {error}")

    def _place(self, container: Input, steps: list[str], taken: set[Path]) -> Input:
        """A member's own name is never a path to unpack to."""
        self.files += 1
        if self.files > MOST_FILES:
            raise TooLargeError(f"it holds more than {MOST_FILES:,} files")
        plain = ("".join(filter(str.isprintable, step))[-STEP_LENGTH:].lstrip(".") or "unnamed" for step in steps)
        folder = container.folder / folder_for(Path(*plain))
        if folder in taken:  # Attachments often share a name.
            folder = folder.with_name(f"{folder.name}-{self.files}")
        taken.add(folder)
        member = str(PurePosixPath(container.member, *steps))
        return Input(container.path, folder, member, self.scratch.path / str(self.files), self.scratch)

    def _member(
        self, member: Input, opener: Callable[[], IO[bytes]], depth: int
    ) -> Iterator[tuple[Input, OlaiError | None]]:
        try:
            with opener() as source, member.content.open("wb") as copy:
                while block := source.read(1 << 20):
                    self.size += copy.write(block)
                    if self.size > self.most_mb * 1e6:
                        raise TooLargeError(f"it unpacks to more than {self.most_mb:g} MB; see --max-unpacked-mb")
        except _FAULTS as error:
            cause = "it has a password" if "password" in str(error) else error
            yield member, DamagedFileError(f"it cannot be unpacked: {cause}")
            return
        if Path(member.name).suffix.lower() in _CONTAINERS:
            yield from self.walk(member, depth + 1)
        else:
            yield member, None


def _zip_members(path: Path) -> Members:
    with zipfile.ZipFile(path) as archive:
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            name = entry.filename
            if not entry.flag_bits & _UTF8_FLAG:  # macOS writes UTF-8 without saying so
                with suppress(UnicodeError):
                    name = name.encode("cp437").decode()
            if not name.endswith(("/", "\\")):
                yield name, partial(archive.open, entry)


def _mail_members(path: Path) -> Members:
    with path.open("rb") as file:
        return _attachments(email.message_from_binary_file(file, policy=email.policy.default))


def _attachments(part: Message) -> Members:
    """Pictures that show within the text count too, since that is how phones send them."""
    kind, name, payload = part.get_content_type(), part.get_filename(), part.get_payload()
    parts = [one for one in payload if isinstance(one, Message)] if isinstance(payload, list) else []
    if kind == "message/rfc822" and parts:
        yield f"{(name or 'forwarded').removesuffix('.eml')}.eml", lambda: io.BytesIO(parts[0].as_bytes())
    elif part.is_multipart():
        for inner in parts:
            yield from _attachments(inner)
    elif (name or not kind.startswith("text/")) and not kind.endswith(_SIGNATURES):
        content = part.get_payload(decode=True)
        assert isinstance(content, bytes)
        yield name or f"attachment{mimetypes.guess_extension(kind) or ''}", partial(io.BytesIO, content)


_CONTAINERS: dict[str, Callable[[Path], Members]] = {".zip": _zip_members, ".eml": _mail_members}
