"""A ZIP file, produced as it is sent, in memory that does not grow with it.

`zipfile` keeps an object for every entry until the end, and the crops of a long job are a million entries.
"""

import struct
import zlib
from collections.abc import Generator, Iterable, Iterator

from olai.errors import TooLargeError
from olai.export.spools import CHUNK_BYTES, Spool

Content = bytes | Iterable[bytes]
Entry = tuple[str, Content]
"""A relative path with forward slashes, and the content."""

_MAX_16 = 0xFFFF
_MAX_32 = 0xFFFF_FFFF
_VERSION = 20
_VERSION_64 = 45
_UNIX = 3 << 8
_METHOD = struct.pack("<4H", 0x808, 8, 0, 0x21)
"""A UTF-8 name, with the sizes after the data; deflate; the first day of 1980."""
_FILE_MODE = 0o100644 << 16


def chunks_of(content: Content) -> Iterable[bytes]:
    return [content] if isinstance(content, bytes) else content


def zipped(entries: Iterable[Entry]) -> Iterator[bytes]:
    """Entries carry no date, so the same entries give the same bytes."""
    held = bytearray()
    for piece in _archive(entries):
        held += piece
        if len(held) >= CHUNK_BYTES:
            yield bytes(held)
            held.clear()
    yield bytes(held)


def _archive(entries: Iterable[Entry]) -> Iterator[bytes]:
    directory, count, offset = Spool(), 0, 0
    for path, content in entries:
        name = path.encode()
        header = struct.pack("<4sH8s12x2H", b"PK\3\4", _VERSION, _METHOD, len(name), 0) + name
        yield header
        crc, packed, size = yield from _deflated(content)
        if max(packed, size) >= _MAX_32:
            raise TooLargeError(f"{path} is larger than 4 GB")
        descriptor = struct.pack("<4s3L", b"PK\7\x08", crc, packed, size)
        yield descriptor
        directory.write(_directory_record(name, descriptor[4:], offset))
        count, offset = count + 1, offset + len(header) + packed + len(descriptor)
    yield from directory
    yield _end_records(count, directory.size, offset)


def _deflated(content: Content) -> Generator[bytes, None, tuple[int, int, int]]:
    """Returns the checksum, and both sizes. Readers that stream cannot find the end of an entry that is only stored."""
    compressor, crc, packed, size = zlib.compressobj(1, wbits=-zlib.MAX_WBITS), 0, 0, 0
    for chunk in chunks_of(content):
        yield (piece := compressor.compress(chunk))
        crc, packed, size = zlib.crc32(chunk, crc), packed + len(piece), size + len(chunk)
    yield (piece := compressor.flush())
    return crc, packed + len(piece), size


def _directory_record(name: bytes, crc_and_sizes: bytes, offset: int) -> bytes:
    far = struct.pack("<2HQ", 1, 8, offset) if offset >= _MAX_32 else b""
    version = _VERSION_64 if far else _VERSION
    fields = (_UNIX | version, version, _METHOD, crc_and_sizes, len(name), len(far), _FILE_MODE, min(offset, _MAX_32))
    return struct.pack("<4s2H8s12s2H6x2L", b"PK\1\2", *fields) + name + far


def _end_records(count: int, size: int, offset: int) -> bytes:
    """Of a directory with `count` records, of `size` bytes, at `offset`. ZIP64's come first if a number needs them."""
    short = min(count, _MAX_16)
    end = struct.pack("<4s4x2H2L2x", b"PK\5\6", short, short, min(size, _MAX_32), min(offset, _MAX_32))
    if count < _MAX_16 and max(size, offset) < _MAX_32:
        return end
    end_64 = struct.pack("<4sQ2H8x4Q", b"PK\6\6", 44, _VERSION_64, _VERSION_64, count, count, size, offset)
    return end_64 + struct.pack("<4s4xQL", b"PK\6\7", offset + size, 1) + end
