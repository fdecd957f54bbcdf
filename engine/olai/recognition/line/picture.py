"""A line as the network sees it: straightened along its centre, at one size and contrast, light on dark."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.filters import quantile
from olai.recognition.features import Floats
from olai.segmentation.strips import Strip

HEIGHT = 48
BODY = 18
"""In pixels: the height of the line's body, in the middle of the picture."""
STRIDE = 4
"""The columns in a frame."""
MARGIN = 16
INK_LEVEL = 200
INK_QUANTILE = 0.8
"""So much of the line's own ink is lighter than that level, which leaves room for darker."""
FAINTEST = 12
"""Ink is never amplified as if it were fainter."""
WIDEST_REMAP = 30_000
"""OpenCV takes no more than 32,766 columns at once."""


@dataclass(frozen=True)
class LinePicture:
    pixels: Pixels
    left: float
    """The x on the page of the picture's left edge."""
    scale: float
    """Page pixels to one of the picture's."""
    centre: Floats
    """The y on the page of the middle of each column."""

    @classmethod
    def of(cls, grey: Pixels, line: Strip) -> Self:
        """Cut out of the grey page the line that has this ink."""
        body = line.body
        scale = body.height / BODY
        width = STRIDE * int(np.ceil((line.pieces.shape[1] / scale + 2 * MARGIN) / STRIDE))
        offsets = (np.arange(width) + 0.5 - MARGIN) * scale - 0.5
        centre = np.interp(offsets, np.arange(len(body.centre)), body.centre).astype(np.float32) + line.y + 0.5
        darkness = _resampled(grey, line.x - MARGIN * scale, scale, centre)
        columns = (body.xs / scale).astype(np.intp) + MARGIN
        rows = (body.depths * BODY + HEIGHT / 2).astype(np.intp).clip(0, HEIGHT - 1)
        return cls(levelled(darkness, darkness[rows, columns]), line.x - MARGIN * scale, scale, centre)

    def to_page(self, boxes: Floats) -> Floats:
        """Boxes in the picture, as left, top, right and bottom, on the page."""
        middles = ((boxes[:, 0] + boxes[:, 2]) / 2).astype(np.intp).clip(0, len(self.centre) - 1)
        tops = self.centre[middles] - HEIGHT / 2 * self.scale
        corners = np.column_stack((np.full(len(boxes), self.left), tops))
        return np.asarray(boxes * self.scale + np.tile(corners, 2), np.float32)


def levelled(darkness: Pixels, ink: Pixels) -> Pixels:
    """With the paper at 0, and the ink, of which `ink` holds the pixels' darkness, at its usual level."""
    paper = float(quantile(darkness[::2, ::4], 0.4))
    gain = INK_LEVEL / max(quantile(ink, INK_QUANTILE) - paper, FAINTEST)
    return np.asarray(cv2.addWeighted(darkness, gain, darkness, 0, -gain * paper), np.uint8)


def _resampled(grey: Pixels, left: float, scale: float, centre: Floats) -> Pixels:
    """The band around a centre line, inverted. It is shrunk first, so that thin strokes do not fall between samples."""
    reach = (HEIGHT / 2 + 1) * scale
    x, y = max(int(left), 0), max(int(centre.min() - reach), 0)
    band = ~grey[y : int(centre.max() + reach) + 1, x : int(left + len(centre) * scale) + 1]
    size = [max(round(side / max(scale, 1)), 1) for side in band.shape[::-1]]
    small = np.asarray(cv2.resize(band, size, interpolation=cv2.INTER_AREA), np.uint8)
    xs = (left - x + (np.arange(len(centre), dtype=np.float32) + 0.5) * scale) * (size[0] / band.shape[1]) - 0.5
    depths, shrink = np.arange(HEIGHT, dtype=np.float32)[:, None] + 0.5 - HEIGHT / 2, size[1] / len(band)
    ys = ((centre - y) * shrink - 0.5).astype(np.float32) + (depths * (scale * shrink)).astype(np.float32)
    parts = (slice(start, start + WIDEST_REMAP) for start in range(0, len(centre), WIDEST_REMAP))
    return np.hstack([_sampled(small, xs[part], ys[:, part]) for part in parts])


def _sampled(image: Pixels, xs: Floats, ys: Floats) -> Pixels:
    first, stop = (int(x) for x in np.clip((xs[0] - 2, xs[-1] + 3), (0, 1), (image.shape[1] - 1, image.shape[1])))
    columns = np.tile((xs - first).astype(np.float32), (HEIGHT, 1))
    return np.asarray(cv2.remap(image[:, first:stop], columns, ys, cv2.INTER_CUBIC), np.uint8)
