"""What a recogniser returns: for each strip, words made of runs of its pieces."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Patch
from olai.segmentation.strips import Strip

Guess = tuple[str, float]
"""A label or a word, and its confidence."""


@dataclass(frozen=True)
class ReadGlyph:
    start: int
    stop: int
    """The glyph is pieces `start + 1` to `stop` of its strip."""
    label: str | None = None
    confidence: float = 0.0
    alternatives: list[Guess] = field(default_factory=list)
    ink: Patch | None = None
    """If no cut parts it from a neighbour, or it was too faint to be a piece: its own pixels, in the strip."""

    def at(self, start: int, stop: int, ink: Patch | None = None) -> "ReadGlyph":
        return ReadGlyph(start, stop, self.label, self.confidence, self.alternatives, ink)


@dataclass(frozen=True)
class ReadWord:
    glyphs: list[ReadGlyph]
    text: str = ""
    confidence: float = 0.0
    alternatives: list[Guess] = field(default_factory=list)
    foreign: bool = False
    """In a script that the model does not read, so its text means nothing."""


@dataclass(frozen=True)
class Reading:
    script: str
    lines: list[list[ReadWord]]
    """One entry a strip, in the order of its pieces. Pieces of no glyph are stray ink, and a strip may be all stray."""
    warnings: tuple[str, ...] = ()


def glyph_map(strip: Strip, glyphs: Sequence[ReadGlyph]) -> NDArray[np.uint16]:
    """The strip with the number of each pixel's glyph, from 1; 0 is paper and stray ink."""
    of_piece = np.zeros(int(strip.pieces.max()) + 1, np.uint16)
    for number, glyph in enumerate(glyphs, 1):
        of_piece[glyph.start + 1 : glyph.stop + 1] = number
    owners = of_piece.take(strip.pieces)
    for number, glyph in enumerate(glyphs, 1):
        if glyph.ink:
            owners[glyph.ink.box.window][glyph.ink.mask] = number
    return owners
