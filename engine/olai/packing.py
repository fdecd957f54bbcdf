"""Dataclasses that hold arrays, as compact bytes and back. Nothing is pickled."""

from functools import cache
from typing import Any, TypeVar, cast

import msgpack
import numpy as np
import zstandard
from pydantic import ConfigDict, TypeAdapter

T = TypeVar("T")
_ARRAY = 1


def pack(value: object, level: int = 1) -> bytes:
    return zstandard.compress(msgpack.packb([to_plain(value)], default=_encode), level=level)


def unpack(kind: type[T], data: bytes) -> T:
    """Raises `ValueError` unless `data` is a whole packed `kind`."""
    try:
        plain = msgpack.unpackb(zstandard.decompress(data), ext_hook=_decode)
    except zstandard.ZstdError as error:
        raise ValueError(f"not packed data: {error}") from None
    return from_plain(kind, plain[0])


def to_plain(value: object) -> Any:
    """As dictionaries, lists and arrays."""
    kind: type = type(value)
    return _adapter(kind).dump_python([value])[0]


def from_plain(kind: type[T], plain: Any) -> T:
    value: T = _adapter(cast(type, kind)).validate_python([plain])[0]
    return value


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # A list, because pydantic takes no configuration for a bare dataclass.
    return TypeAdapter(list[kind], config=ConfigDict(arbitrary_types_allowed=True))


def _encode(array: np.ndarray[Any, Any]) -> Any:
    data = np.packbits(array) if array.dtype == bool else array.ravel()
    return msgpack.ExtType(_ARRAY, msgpack.packb((array.dtype.str, array.shape, data.view(np.uint8).data)))


def _decode(_code: int, payload: bytes) -> np.ndarray[Any, Any]:
    dtype, shape, data = msgpack.unpackb(payload)
    if np.dtype(dtype) == bool:
        return np.unpackbits(np.frombuffer(data, np.uint8), count=int(np.prod(shape))).view(bool).reshape(shape)
    return np.frombuffer(data, dtype).reshape(shape).copy()
