"""TIFF, where each directory in a chain is a page.

The chain is walked here, because Pillow takes a broken link for the end of the file, and gives up on every page when
it cannot make sense of the first.
"""

import io
import struct
from dataclasses import dataclass
from typing import Any, BinaryIO, cast

import numpy as np

from olai.errors import DamagedFileError
from olai.intake.picture import decode_picture
from olai.intake.scan import DAMAGE_WARNING, PageImage, Scan
from olai.limits import Limits

_SUBFILE_TYPE = 254
_BITS = 258
_PHOTOMETRIC = 262
_OFFSETS_AND_LENGTHS = ((273, 279), (324, 325))
"""The tags of strips, and of tiles."""
_WANTED = {_SUBFILE_TYPE, _BITS, _PHOTOMETRIC}.union(*_OFFSETS_AND_LENGTHS)
_WHOLE_NUMBERS = {3: "u2", 4: "u4", 16: "u8"}
_WIDTHS = {3: 2, 4: 4, 5: 8, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
"""Bytes of a value, by its type; 1 for the others."""
_THUMBNAIL_OR_MASK = 0b101
MAX_TAGS = 4096
"""As in libtiff: a directory that claims more is not one."""


@dataclass(frozen=True)
class _Directory:
    offset: int
    next: int
    is_page: bool
    cut_short: bool
    """Some of its tags or pixels lie beyond the end of the file."""
    negative: bool
    """Deep grey with white at zero, which Pillow hands over as it is."""


class TiffScan(Scan):
    def __init__(self, file: BinaryIO, limits: Limits) -> None:
        super().__init__(limits)
        self._file, self._size = file, file.seek(0, io.SEEK_END)
        head = self._read(0, 8)
        self._order = "<" if head.startswith(b"II") else ">"
        big = b"+" in head[2:4]
        self._magic = head[: 8 if big else 4]
        self._link = struct.Struct(self._order + ("Q" if big else "I"))
        self._count = struct.Struct(self._order + ("Q" if big else "H"))
        self._entry = struct.Struct(self._order + ("HHQ8s" if big else "HHI4s"))
        self._pages = self._walk()

    def __len__(self) -> int:
        return len(self._pages)

    def _decode(self, number: int) -> PageImage:
        page = self._pages[number - 1]
        if page is None:
            raise DamagedFileError(f"the file is damaged or cut short: page {number} and any after it are missing")
        view = _Reheaded(self._file, self._magic + self._link.pack(page.offset))
        pixels = decode_picture(cast(BinaryIO, view), "TIFF", self._limits)
        return PageImage(number, ~pixels if page.negative else pixels, (DAMAGE_WARNING,) if page.cut_short else ())

    def _walk(self) -> list[_Directory | None]:
        """The pages, up to one past the limit; None stands for all that a broken link hides."""
        chain: dict[int, _Directory] = {}
        lost: list[_Directory | None] = []
        offset = self._number(self._link, len(self._magic))
        pages = 0
        while offset and offset not in chain and max(pages, len(chain) - pages) <= self._limits.pages:
            try:
                directory = chain[offset] = self._directory(offset)
            except EOFError:
                lost.append(None)
                break
            offset, pages = directory.next, pages + directory.is_page
        if not chain:
            raise DamagedFileError("the TIFF file is damaged or cut short: it has no page")
        return [*([page for page in chain.values() if page.is_page] or chain.values()), *lost]

    def _directory(self, offset: int) -> _Directory:
        count, start = self._number(self._count, offset), offset + self._count.size
        if not 0 < count <= MAX_TAGS:
            raise EOFError
        entries = self._read(start, count * self._entry.size)
        tags: dict[int, list[int]] = {}
        ends = [0]
        for tag, kind, length, value in self._entry.iter_unpack(entries):
            size = length * _WIDTHS.get(kind, 1)
            at = self._link.unpack(value)[0] if size > len(value) else 0
            ends.append(at + size)
            if tag in _WANTED and tag not in tags and kind in _WHOLE_NUMBERS and size and at + size <= self._size:
                data = self._read(at, size) if at else value[:size]
                tags[tag] = np.frombuffer(data, self._order + _WHOLE_NUMBERS[kind]).tolist()
        for offsets, lengths in _OFFSETS_AND_LENGTHS:
            ends += map(sum, zip(tags.get(offsets, []), tags.get(lengths, []), strict=False))
        return _Directory(
            offset,
            next=self._number(self._link, start + len(entries)),
            is_page=not tags.get(_SUBFILE_TYPE, [0])[0] & _THUMBNAIL_OR_MASK,
            cut_short=max(ends) > self._size,
            negative=tags.get(_PHOTOMETRIC) == [0] and tags.get(_BITS, [1])[0] > 8,
        )

    def _number(self, layout: struct.Struct, offset: int) -> int:
        return int(layout.unpack(self._read(offset, layout.size))[0])

    def _read(self, offset: int, size: int) -> bytes:
        if offset + size > self._size:
            raise EOFError("it ends too early")
        self._file.seek(offset)
        return self._file.read(size)


class _Reheaded:
    """A file seen with another header: one that names a later page as the first."""

    def __init__(self, file: BinaryIO, header: bytes) -> None:
        self._file, self._header = file, header

    def read(self, size: int = -1) -> bytes:
        replacement = self._header[self._file.tell() :]
        data = self._file.read(size)
        return replacement[: len(data)] + data[len(replacement) :]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)
