"""What the page network saw on a page."""

from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Mask, Pixels, Transform, inverse, shift, warp

CELL = 2
"""The side of a cell, in pixels of the picture that the network saw."""
REGION = 8
"""The same for the coarse maps."""
LIKELY, SURE = 128, 200
PRINTED, STRUCK = 0.85, 0.6
"""The least mean probability over a word's ink. The network leans to print on neat writing, and to struck on heavy."""
LEAST_PEAK = 180
"""A page on which no ridge is so high is blank."""
HEIGHT_CODE, OFFSET_CODE = 36, 48
"""Levels of a byte for each doubling of a line's height, and for each height of offset."""


@dataclass(frozen=True)
class PageMaps:
    """Probabilities run from 0 to 255.

    `writing` has a value for each pixel that was seen, `sideways` and `reversed` for each coarse cell, and the other
    maps for each cell.
    """

    forward: Transform
    """From the page to the picture that the network saw."""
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
    """Photographs and halftones, in the picture that was seen. They hold no `writing`."""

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
    def sideways_ridge(self) -> Mask:
        """For each cell that is on a line, whether that runs up or down the picture that was seen."""
        rows, columns = np.nonzero(self.ridge >= LIKELY)
        return self.sideways[rows * CELL // REGION, columns * CELL // REGION] >= LIKELY

    @property
    def scale(self) -> float:
        """Pixels seen for each of the page's, along a side."""
        return float(np.sqrt(abs(np.linalg.det(self.forward[:2, :2] / self.forward[2, 2]))))

    def cells(
        self, xs: NDArray[np.intp], ys: NDArray[np.intp], side: int = CELL
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and columns of the cells that hold these pixels of the page."""
        across, down, depth = self.forward @ np.stack((xs + 0.5, ys + 0.5, np.ones(len(xs))))
        depth *= side
        rows, columns = (length // side for length in self.writing.shape)
        return (down / depth).astype(np.intp).clip(0, rows - 1), (across / depth).astype(np.intp).clip(0, columns - 1)

    def heights(self, shares: tuple[float, ...]) -> list[float]:
        """The heights, in the page's pixels, that these shares of the length of all lines stay under; none if blank."""
        if self.ridge.max() < LEAST_PEAK:
            return []
        codes, heights = self.height[self.ridge >= LIKELY], decode_height(np.arange(256))
        # A ridge is as thick as its line is high, and a tall line holds fewer letters for its length.
        running = np.cumsum(np.bincount(codes, minlength=256) / heights)
        return list((heights[np.searchsorted(running, np.multiply(shares, running[-1]))] / self.scale).tolist())

    def writing_in(self, shape: tuple[int, ...]) -> Pixels:
        """`writing`, pixel for pixel with the page."""
        padded = np.asarray(cv2.copyMakeBorder(self.writing, 1, 1, 1, 1, cv2.BORDER_REPLICATE), np.uint8)
        back = inverse(self.forward) @ shift(-1, -1)
        return warp(padded, back, (shape[1], shape[0]), fill=0)


def decode_height(codes: NDArray[np.integer] | NDArray[np.floating]) -> NDArray[np.float64]:
    """In pixels of the picture that the network saw."""
    return np.asarray(2 ** (codes / HEIGHT_CODE), np.float64)
