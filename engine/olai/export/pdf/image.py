"""A JPEG or PNG file as a PDF image. PDF knows both compressions, so neither is decoded."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from PIL.JpegImagePlugin import JpegImageFile

_PNG = b"\x89PNG\r\n\x1a\n"
_PNG_CHANNELS = {0: 1, 2: 3}
_SPACES = {1: "/DeviceGray", 3: "/DeviceRGB"}


@dataclass(frozen=True)
class Image:
    width: int
    height: int
    channels: int
    bits: int
    filter: str
    data: bytes

    @classmethod
    def of(cls, picture: bytes) -> Self:
        """From what `pictures.encode` gives: grey or RGB, not interlaced."""
        if not picture.startswith(_PNG):
            jpeg = JpegImageFile(io.BytesIO(picture))
            return cls(jpeg.width, jpeg.height, len(jpeg.getbands()), 8, "/DCTDecode", picture)
        width, height, bits, kind = struct.unpack(">IIBB", next(_chunks(picture, b"IHDR"))[:10])
        channels = _PNG_CHANNELS[kind]
        rows = f"/DecodeParms <</Predictor 15 /Colors {channels} /BitsPerComponent {bits} /Columns {width}>>"
        return cls(width, height, channels, bits, f"/FlateDecode {rows}", b"".join(_chunks(picture, b"IDAT")))

    @property
    def entries(self) -> str:
        return (
            f"/Type /XObject /Subtype /Image /Width {self.width} /Height {self.height} "
            f"/ColorSpace {_SPACES[self.channels]} /BitsPerComponent {self.bits} /Filter {self.filter}"
        )


def _chunks(png: bytes, wanted: bytes) -> Iterator[bytes]:
    start = len(_PNG)
    while start < len(png):
        length, kind = struct.unpack_from(">I4s", png, start)
        if kind == wanted:
            yield png[start + 8 : start + 8 + length]
        start += length + 12  # with its length, kind and checksum
