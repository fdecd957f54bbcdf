"""Where a scan lies on its PDF page: upright, and straightened if its lines slope too much to be selected."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from olai.geometry import Box
from olai.results import Page, Word

MAX_SLOPED_HEIGHT_RATIO = 1.3
"""A page is straightened if its slope makes its lines this much taller, since viewers select only level text well."""
POINTS_PER_MM = 72 / 25.4
A4 = (210 * POINTS_PER_MM, 297 * POINTS_PER_MM)
PAPERS = (A4, (612, 792), (612, 936), (612, 1008))
"""A4, Letter, foolscap and Legal, in points."""
SHAPE_TOLERANCE = 0.015
USUAL_DPI = 300


class Span(NamedTuple):
    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Placement:
    """The scan is turned about its middle, which lies on the middle of the sheet. Its pixels are not touched."""

    pixels: tuple[int, int]
    sheet: tuple[float, float]
    """In points."""
    right: tuple[float, float]
    """The step across the sheet, in points, for a pixel's step in the scan's x and in its y."""

    @classmethod
    def of(cls, page: Page, width: int, height: int) -> Self:
        sheet = _paper_size(height, width) if page.rotation % 180 else _paper_size(width, height)
        upright = cls._turned((width, height), sheet, page.rotation)
        straight = cls._turned((width, height), sheet, page.rotation + page.skew)
        return straight if upright._height(page) > MAX_SLOPED_HEIGHT_RATIO * straight._height(page) else upright

    @classmethod
    def _turned(cls, pixels: tuple[int, int], sheet: tuple[float, float], degrees: float) -> Self:
        """Clockwise, and as large as fits."""
        (width, height), cos, sin = pixels, math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        extents = (width * abs(cos) + height * abs(sin), width * abs(sin) + height * abs(cos))
        scale = min(sheet[0] / extents[0], sheet[1] / extents[1])
        return cls(pixels, sheet, (cos * scale, -sin * scale))

    @property
    def up(self) -> tuple[float, float]:
        return self.right[1], -self.right[0]

    @property
    def matrix(self) -> tuple[float, ...]:
        """From the unit square, in which PDF draws an image, to the sheet."""
        (width, height), (right, up) = self.pixels, (self.right, self.up)
        a, b, c, d = width * right[0], width * up[0], -height * right[1], -height * up[1]
        return a, b, c, d, (self.sheet[0] - a - c) / 2, (self.sheet[1] - b - d) / 2

    def along(self, word: Word) -> Span:
        """From the sheet's left edge."""
        return self._span([word], self.right, self.sheet[0] / 2)

    def across(self, words: list[Word]) -> Span:
        """From the sheet's bottom edge."""
        return self._span(words, self.up, self.sheet[1] / 2)

    def _height(self, page: Page) -> float:
        """Of all lines together, in pixels."""
        return sum(self.across(line.words).length for line in page.lines) / math.hypot(*self.up)

    def _span(self, words: list[Word], axis: tuple[float, float], middle: float) -> Span:
        boxes = [box for word in words for box in [glyph.box for glyph in word.glyphs] or [word.box]]
        spans = [self._projection(box, *axis) for box in boxes]
        return Span(middle + min(span.start for span in spans), middle + max(span.end for span in spans))

    def _projection(self, box: Box, x: float, y: float) -> Span:
        """Onto an axis, of the ellipse in the box, since ink seldom reaches the corners."""
        middle = (box.x + (box.width - self.pixels[0]) / 2) * x + (box.y + (box.height - self.pixels[1]) / 2) * y
        reach = math.hypot(box.width * x, box.height * y) / 2
        return Span(middle - reach, middle + reach)


def _paper_size(width: int, height: int) -> tuple[float, float]:
    """In points, from the pixels alone: the resolution that a file claims is too often wrong."""
    short, long = sorted((width, height))
    known = (tall for wide, tall in PAPERS if abs(short / long * tall / wide - 1) < SHAPE_TOLERANCE)
    scale = next(known, min(max(long * 72 / USUAL_DPI, A4[1] / 2), A4[1])) / long
    return width * scale, height * scale
