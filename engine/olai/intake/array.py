"""A page that is already in memory."""

import numpy as np
from PIL import Image

from olai.errors import EmptyFileError, UnsupportedFormatError
from olai.geometry import Pixels
from olai.intake.pixels import to_pixels, undithered
from olai.intake.scan import PageImage, Scan, check_size
from olai.limits import Limits


class ArrayScan(Scan):
    def __init__(self, array: Pixels, limits: Limits) -> None:
        super().__init__(limits)
        if array.dtype != np.uint8:
            raise UnsupportedFormatError(f"the array must be uint8, from 0 (black) to 255 (white), not {array.dtype}")
        if array.ndim < 2 or array.shape[2:] not in ((), (1,), (3,), (4,)):
            raise UnsupportedFormatError(
                f"the array must be height x width, with 1, 3 (RGB) or 4 (RGBA) channels, not of shape {array.shape}"
            )
        if not array.size:
            raise EmptyFileError(f"the array is empty: its shape is {array.shape}")
        self._array = array[..., 0] if array.shape[2:] == (1,) else array

    def _decode(self, number: int) -> PageImage:
        check_size(self._array.shape[1], self._array.shape[0], self._limits)
        if self._array.shape[2:] == (4,):
            return PageImage(number, undithered(to_pixels(Image.fromarray(self._array))))
        # A copy, so that no stage can change the caller's array.
        return PageImage(number, undithered(np.array(self._array, order="C")))
