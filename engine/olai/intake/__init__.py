"""Files to upright pages, one at a time."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import numpy as np
from PIL import Image, UnidentifiedImageError

from olai.draft import Draft
from olai.errors import UnsupportedFormatError
from olai.geometry import Pixels
from olai.resources import Limits

Source = str | PathLike[str] | bytes | Pixels


class Scan:
    """An open file: `len` counts its pages, and `draft` decodes one."""

    def __init__(self, image: Image.Image) -> None:
        self._image = image

    def __len__(self) -> int:
        return int(getattr(self._image, "n_frames", 1))

    def draft(self, number: int) -> Draft:
        self._image.seek(number - 1)
        return Draft.of(number, np.asarray(self._image.convert("RGB")))


@contextmanager
def open_scan(source: Source, limits: Limits) -> Iterator[Scan]:
    if isinstance(source, np.ndarray):
        yield Scan(Image.fromarray(source))
        return
    try:
        image = Image.open(io.BytesIO(source) if isinstance(source, bytes) else Path(source))
    except UnidentifiedImageError:
        raise UnsupportedFormatError("the file is not an image") from None
    with image:
        yield Scan(image)
