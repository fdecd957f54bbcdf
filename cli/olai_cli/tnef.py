"""The attachments in Outlook's winmail.dat, whose format is TNEF (Microsoft's MS-OXTNEF).

The file is a list of attributes. Those of one attachment hold its bytes, a short name, and a list of MAPI properties.
"""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress

from olai.errors import DamagedFileError
from olai_cli.mail import Attachment

SIGNATURE = b"\x78\x9f\x3e\x22"
_NEW_ATTACHMENT = 0x9002
_SHORT_NAME = 0x8010
_DATA = 0x800F
_PROPERTIES = 0x9005
_LONG_NAME_PROPERTY = 0x3707
_DATA_PROPERTY = 0x3701
_FIRST_NAMED_PROPERTY = 0x8000
_OBJECT_TYPE = 0x0D
_UNICODE_TYPE = 0x1F
_SIZED_TYPES = (_OBJECT_TYPE, 0x1E, _UNICODE_TYPE, 0x102)
_MULTIPLE = 0x1000
_GUID_BYTES = 16
_WIDE_TYPES = {0x05: 8, 0x06: 8, 0x07: 8, 0x14: 8, 0x40: 8, 0x48: _GUID_BYTES}
"""Their sizes in bytes. Any other type of a fixed size takes four."""


def is_bare(data: bytes) -> bool:
    """Whether it is a TNEF file with no attachment, which Outlook sends for the formatting of the text alone."""
    with suppress(DamagedFileError):
        return data.startswith(SIGNATURE) and not any(attachments(data))
    return False


def attachments(data: bytes) -> Iterator[Attachment]:
    """Of a damaged file, it yields those that are whole, and then raises `DamagedFileError`."""
    stream, found = io.BytesIO(data), list[dict[int, bytes]]()
    stream.seek(len(SIGNATURE) + 2)
    end = len(data.rstrip(b"\r\n"))
    try:
        while stream.tell() < end:
            _level, attribute, _type, size = struct.unpack("<BHHL", _take(stream, 9))
            value = _take(stream, size)
            _take(stream, 2)  # a checksum, which some programs get wrong
            if attribute == _NEW_ATTACHMENT or (attribute == _DATA and (not found or _DATA in found[-1])):
                found.append({})
            if found:
                found[-1][attribute] = value
    except EOFError:
        yield from (_attachment(one) for one in found if _DATA in one)
        raise DamagedFileError("it is cut short, so attachments may be missing") from None
    yield from map(_attachment, found)


def _attachment(attributes: dict[int, bytes]) -> Attachment:
    name, content = attributes.get(_SHORT_NAME, b"").decode("cp1252", "replace"), attributes.get(_DATA, b"")
    with suppress(EOFError):
        for number, kind, value in _properties(io.BytesIO(attributes.get(_PROPERTIES, b""))):
            if number == _LONG_NAME_PROPERTY:
                name = value.decode("utf-16-le" if kind == _UNICODE_TYPE else "cp1252", "replace")
            elif number == _DATA_PROPERTY:  # A forwarded message is an object: a GUID, then another TNEF file.
                content = value[_GUID_BYTES:] if kind == _OBJECT_TYPE else value
    return Attachment(name.rstrip("\0") or "attachment", content)


def _properties(stream: io.BytesIO) -> Iterator[tuple[int, int, bytes]]:
    """Each value, after its property's number and type."""
    for _ in range(_number(stream)):
        kind, number = struct.unpack("<HH", _take(stream, 4))
        if number >= _FIRST_NAMED_PROPERTY:
            _take(stream, _GUID_BYTES)
            _padded(stream, _number(stream) if _number(stream) else 4)
        single = kind & ~_MULTIPLE
        for _ in range(_number(stream) if kind & _MULTIPLE or single in _SIZED_TYPES else 1):
            size = _number(stream) if single in _SIZED_TYPES else _WIDE_TYPES.get(single, 4)
            yield number, single, _padded(stream, size)


def _number(stream: io.BytesIO) -> int:
    return int.from_bytes(_take(stream, 4), "little")


def _padded(stream: io.BytesIO, size: int) -> bytes:
    value = _take(stream, size)
    stream.read(-size % 4)
    return value


def _take(stream: io.BytesIO, size: int) -> bytes:
    if len(data := stream.read(size)) < size:
        raise EOFError
    return data
