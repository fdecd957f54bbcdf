"""What `segment` hands to `recognize`: lines of ink, cut into pieces that are never larger than a glyph."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Mask, Patch
from olai.segmentation.body import Body, measure_body


@dataclass(frozen=True)
class Strip:
    """One line of writing, or what one cell holds. A glyph is a run of consecutive pieces."""

    x: int
    y: int
    pieces: NDArray[np.uint16]
    """0 is paper; pieces count from 1, left to right."""
    glyph_ends: list[int]
    """The last piece of each glyph, as far as shape alone tells."""
    fixed: bool = False
    """The recogniser must keep `glyph_ends`, not choose its own."""

    @classmethod
    def of_glyphs(cls, glyphs: list[Patch]) -> Self:
        """A strip whose cuts are final."""
        box = Box.around([glyph.box for glyph in glyphs])
        pieces = np.zeros((box.height, box.width), np.uint16)
        for number, glyph in enumerate(glyphs, 1):
            pieces[glyph.box._replace(x=glyph.x - box.x, y=glyph.y - box.y).window][glyph.mask] = number
        return cls(box.x, box.y, pieces, list(range(1, len(glyphs) + 1)), fixed=True)

    @cached_property
    def body(self) -> Body:
        return measure_body(self.pieces > 0)

    def with_body(self, body: Body) -> Self:
        """Keep a body that was measured while cutting."""
        vars(self)["body"] = body
        return self

    def ink(self, start: int, stop: int) -> Mask:
        """Of the run of pieces between two joints."""
        return (self.pieces > start) & (self.pieces <= stop)


@dataclass(frozen=True)
class CellOutline:
    row: int
    column: int
    corners: NDArray[np.float64]
    """4 x 2, clockwise from the top left."""
    strip: int | None
    """The index of the strip written in it; None for an empty cell."""


@dataclass(frozen=True)
class Note:
    """Writing that runs up or down the page."""

    box: Box
    upward: list[Strip]
    downward: list[Strip]
    """Its lines if it runs the one way or the other, in its box once that is turned upright. Reading tells which."""


@dataclass(frozen=True)
class Segmentation:
    strips: list[Strip]
    """In reading order; none is without ink."""
    cells: list[CellOutline] = field(default_factory=list)
    """Every cell of the grid, row by row; empty outside the grid layout."""
    notes: list[Note] = field(default_factory=list)
