"""What the page network saw on a page."""

import math
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Mask, Pixels, Transform, inverse, shift, warp

CELL = 2
"""The side of a cell, in pixels of the network's input."""
REGION = 8
"""The same for the coarse maps."""
LIKELY = 128
SURE = 200
PRINTED = 0.85
"""The least mean probability over a word's ink. It is high because the network takes neat writing for print."""
STRUCK = 0.6
HEIGHT_CODE = 36
"""Levels of a byte for each doubling of a line's height."""
OFFSET_CODE = 48
"""Levels of a byte for an offset of one line height."""


@dataclass(frozen=True)
class PageMaps:
    """Probabilities run from 0 to 255.

    `writing` has a value for each pixel of the network's input, `sideways` and `reversed` for each coarse cell, and the
    other maps for each cell.
    """

    forward: Transform
    """From the page to the network's input."""
    writing: Pixels
    """Handwriting or print, as against paper and clutter."""
    ridge: Pixels
    """Highest along the middle of each line, and across the gaps between its words."""
    height: Pixels
    printed: Pixels
    struck: Pixels
    offset: Pixels
    """From ink to the middle of the line that it belongs to."""
    sideways: Pixels
    """Where there is writing: that it runs up or down."""
    reversed: Pixels
    """Light print on a dark ground, which is not yet `writing`."""
    pictures: list[Box]
    """Photographs and halftones, in the network's input. They hold no `writing`."""
    median_height: float
    """Of the lines, in the network's input; 0 on a blank page."""
    small_height: float
    """The same for the page's small print."""
    ruled: bool = False
    """Whether rules run through or along the lines."""

    def after(self, to_page: Transform) -> Self:
        """For a picture from which `to_page` leads to the page."""
        return replace(self, forward=self.forward @ to_page)

    @property
    def to_cells(self) -> Transform:
        return np.diag([1 / CELL, 1 / CELL, 1]) @ self.forward

    @property
    def to_regions(self) -> Transform:
        return np.diag([1 / REGION, 1 / REGION, 1]) @ self.forward

    @property
    def scale(self) -> float:
        """Pixels of the network's input for each of the page's, along a side."""
        (a, b, _), (c, d, _), (_, _, w) = self.forward.tolist()
        return math.sqrt(abs(a * d - b * c)) / float(abs(w))

    @property
    def text_height(self) -> float:
        """The median height of the lines, in the page's pixels; 0 on a blank page."""
        return self.median_height / self.scale

    @property
    def is_printed(self) -> bool:
        """Whether the lines are for the most part print."""
        on_lines = self.printed[self.ridge >= SURE]
        return bool(len(on_lines) and on_lines.mean() > SURE)

    @property
    def sideways_ridge(self) -> Mask:
        """For each cell that is on a line, whether that runs up or down the network's input."""
        step = REGION // CELL
        rows, columns = np.divmod(np.flatnonzero(self.ridge >= LIKELY), self.ridge.shape[1])
        return np.asarray(self.sideways[rows // step, columns // step] >= LIKELY)

    def cells(
        self, xs: NDArray[np.intp], ys: NDArray[np.intp], side: int = CELL
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and columns of the cells that hold these pixels of the page."""
        x, y = xs.astype(np.float32) + 0.5, ys.astype(np.float32) + 0.5
        across, down, depth = (a * x + b * y + c for a, b, c in self.forward.tolist())
        depth *= side
        rows, columns = (length // side for length in self.writing.shape)
        down, across = (down / depth).clip(0, rows - 1), (across / depth).clip(0, columns - 1)
        return down.astype(np.intp), across.astype(np.intp)

    def writing_in(self, shape: tuple[int, ...]) -> Pixels:
        """`writing`, pixel for pixel with the page."""
        padded = np.asarray(cv2.copyMakeBorder(self.writing, 1, 1, 1, 1, cv2.BORDER_REPLICATE), np.uint8)
        back = inverse(self.forward) @ shift(-1, -1)
        return warp(padded, back, (shape[1], shape[0]), fill=0)


def decode_height(codes: NDArray[np.integer] | NDArray[np.floating]) -> NDArray[np.float64]:
    """In pixels of the network's input."""
    return np.asarray(np.exp2(codes / HEIGHT_CODE), np.float64)
