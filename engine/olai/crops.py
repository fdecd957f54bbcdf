"""A page's glyph pictures, kept together so that storing them is one write."""

from dataclasses import dataclass, field
from typing import Self

import cv2

from olai import packing
from olai.geometry import Pixels

CROP_MARGIN = 2
"""White pixels around a crop."""


@dataclass
class Crops:
    """Upright pictures, dark on white, indexed by glyph id. Each holds its own ink and none of its neighbours'."""

    glyphs: list[Pixels] = field(default_factory=list)
    skeletons: list[Pixels] = field(default_factory=list)
    """Empty unless the page was thinned."""

    def pack(self) -> bytes:
        return packing.pack(self)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        return packing.unpack(cls, data)


def to_png(crop: Pixels) -> bytes:
    return cv2.imencode(".png", crop)[1].tobytes()
