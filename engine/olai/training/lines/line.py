"""A line to learn from."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from olai.geometry import Pixels
from olai.recognition.features import Floats
from olai.training.rng import Rng

Words = list[list[str]]
"""Each word's glyphs."""


@dataclass(frozen=True)
class Line:
    pixels: Pixels
    """As in a `LinePicture`."""
    script: str
    """Whose labels compete in it; or `UNKNOWN` or `TURNED`, for a line whose labels are not to be learnt."""
    labels: list[str]
    boxes: Floats
    """Glyph x 4: left, top, right and bottom. NaN for a glyph whose place is not known."""
    word_starts: Floats
    """1 for the first glyph of a word, 0 for the others, and NaN where it is not known."""
    real: bool = False
    """It was scanned, not synthesised, so any boxes are only an alignment's estimates."""
    copied: bool = False
    """It is synthetic, and has been through a copier already."""

    @property
    def harshness(self) -> float:
        """How badly it can still be scanned."""
        return 0.5 if self.real or self.copied else 1

    @classmethod
    def whole(cls, pixels: Pixels, script: str, words: Words) -> Self:
        """A real line, of which only the text is known."""
        labels = [label for word in words for label in word]
        return cls(pixels, script, labels, np.full((len(labels), 4), np.nan, np.float32), starts_of(words), real=True)


class Source(Protocol):
    def line(self, rng: Rng) -> Line: ...


def starts_of(words: Words) -> Floats:
    return np.array([not place for word in words for place in range(len(word))], np.float32)
