"""One drawing of every glyph. A model carries it, so that tuning can rehearse the whole script without any font."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from olai import packing
from olai.geometry import Mask
from olai.training.examples import LATIN_LETTERS
from olai.training.repertoire import Repertoire
from olai.training.samples import GlyphSample
from olai.training.strokes import Strokes

STROKE_FONT_KEY = "olai.primer"
BODY_PIXELS = 28


@dataclass(frozen=True)
class Drawing:
    skeleton: Mask
    left: float
    top: float
    advance: float
    """All three in body heights, from the start of the baseline."""

    @classmethod
    def of(cls, strokes: Strokes) -> Self:
        pixels = np.rint((strokes.points - strokes.corner) * BODY_PIXELS)
        rows, columns = pixels.imag.astype(np.intp), pixels.real.astype(np.intp)
        skeleton = np.zeros((rows.max() + 1, columns.max() + 1), bool)
        skeleton[rows, columns] = True
        return cls(skeleton, *(round(float(v), 2) for v in (strokes.corner.real, strokes.corner.imag, strokes.advance)))

    def strokes(self) -> Strokes:
        traced = Strokes.trace(self.skeleton)
        return replace(traced, points=traced.points / BODY_PIXELS + complex(self.left, self.top), advance=self.advance)


@dataclass(frozen=True)
class StrokeFont:
    fineness: float
    drawings: dict[str, Drawing]

    @classmethod
    def of(cls, repertoire: Repertoire) -> Self:
        """Each glyph from the first font that has it."""
        drawings = {}
        for label in (*repertoire.script.glyphs, *LATIN_LETTERS):
            fonts = repertoire.latin if label.isascii() else repertoire.fonts
            if strokes := next(filter(None, (font.strokes(label) for font in fonts)), None):
                drawings[label] = Drawing.of(strokes)
        return cls(float(repertoire.fonts[0].fineness), drawings)

    def with_labels_of(self, samples: list[GlyphSample]) -> "StrokeFont":
        """A label that the script does not have is drawn as its first sample, filling the body."""
        drawings = dict(self.drawings)
        for sample in samples:
            if sample.label not in drawings:
                own = sample.strokes
                unit = max(own.size.imag, own.size.real / 3, 1)
                points = np.asarray((own.points - own.corner) / unit - 1j, np.complex64)
                drawings[sample.label] = Drawing.of(replace(own, points=points, advance=own.size.real / unit))
        return StrokeFont(self.fineness, drawings)

    def pack(self) -> bytes:
        return packing.pack(self)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        return packing.unpack(cls, data)


class StrokeFace:
    """A stroke font as a typeface."""

    def __init__(self, stroke_font: StrokeFont) -> None:
        self.fineness = stroke_font.fineness
        self._strokes = {label: drawing.strokes() for label, drawing in stroke_font.drawings.items()}

    def strokes(self, label: str) -> Strokes | None:
        return self._strokes.get(label)
