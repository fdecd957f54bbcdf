"""Glyphs taken from fonts, as strokes in the proportions of a line."""

import io
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

import freetype
import numpy as np
import uharfbuzz as hb
from fontTools.ttLib import TTFont

from olai.geometry import Mask, Pixels
from olai.scripts import Script
from olai.scripts.script import ZWJ
from olai.training.strokes import Strokes

BODY_PIXELS = 36
LATIN_PLAIN = "x"


@dataclass(frozen=True)
class _Placed:
    """A font's own glyph, at a place in font units."""

    glyph: int
    x: int
    y: int
    advance: int


@dataclass(frozen=True)
class Sort:
    """A piece of type, in pixels from the start of the baseline."""

    coverage: Pixels
    left: int
    top: int


class Font:
    """One font file. Without a script, its labels are shaped as they stand, and the letter `plain` fills the body."""

    def __init__(self, path: Path | io.BytesIO, script: Script | None, plain: str = LATIN_PLAIN) -> None:
        unpacked = TTFont(path)
        unpacked.flavor = None
        unpacked.save(data := io.BytesIO())
        self._shaper, self._face = hb.Font(hb.Face(data.getvalue())), freetype.Face(io.BytesIO(data.getvalue()))
        self._script = script
        self._plain = self._shape(script.plain if script else plain)[0]
        extents = self._shaper.get_glyph_extents(self._plain.glyph)
        self._unit, self._baseline = -extents.height, extents.y_bearing + extents.height
        self.fineness: float = min(extents.width / self._unit, 1) ** 0.7
        self._face.set_char_size(round(64 * BODY_PIXELS * self._face.units_per_EM / self._unit))
        self._known: dict[tuple[str, bool], Strokes | None] = {}
        self._shapes: dict[str, list[_Placed]] = {}
        self._sorts: dict[int, Sort] = {}
        self.monospaced = self._shape("i")[0].advance == self._shape("M")[0].advance

    def strokes(self, label: str, *, filled: bool = False) -> Strokes | None:
        """The skeleton, or every point of the print. None if this font does not draw the label as one glyph."""
        if (label, filled) not in self._known:
            self._known[label, filled] = self._trace(self._label(label), filled) if self.sorts_of(label) else None
        return self._known[label, filled]

    def sorts_of(self, label: str) -> int:
        """How many pieces of type print the label alone; 0 if this font does not draw it as one glyph."""
        return len(self._label(label)) if all(p.glyph for p in self._label(label)) else 0

    def typeset(self, text: str) -> tuple[list[Sort], float]:
        """A word with the font's own kerning, ligatures and variants; and its advance in pixels."""
        placed = self._shape(text)
        return self._set(placed), sum(p.advance for p in placed) * BODY_PIXELS / self._unit

    def _label(self, label: str) -> list[_Placed]:
        if label not in self._shapes:
            self._shapes[label] = self._script_glyph(label, self._script) if self._script else self._shape(label)
        return self._shapes[label]

    def _set(self, placed: list[_Placed]) -> list[Sort]:
        scale, sorts = BODY_PIXELS / self._unit, []
        for p in placed:
            if p.glyph not in self._sorts:
                self._face.load_glyph(p.glyph, freetype.FT_LOAD_RENDER | freetype.FT_LOAD_NO_HINTING)
                slot, bitmap = self._face.glyph, self._face.glyph.bitmap
                rows = np.array(bitmap.buffer, np.uint8).reshape(bitmap.rows, bitmap.pitch)
                self._sorts[p.glyph] = Sort(rows, slot.bitmap_left, -slot.bitmap_top)
            sort = self._sorts[p.glyph]
            sorts.append(
                Sort(sort.coverage, round(p.x * scale) + sort.left, round((self._baseline - p.y) * scale) + sort.top)
            )
        return sorts

    def _script_glyph(self, label: str, script: Script) -> list[_Placed]:
        if not script.may_follow("", label):
            return self._without_carrier(script.to_text([script.plain, label]), shift=self._plain.advance)
        if unicodedata.category(label[0]).startswith("M"):
            return self._without_carrier(script.to_text([label, script.plain]), shift=0)
        placed = self._shape(label)
        if len(placed) > 1 and (label.endswith(ZWJ) or label in script.ligatures.values()):
            return []
        inner = {
            self._shaper.get_nominal_glyph(ord(c)) for c in label[:-1] if unicodedata.combining(c) and c != label[-1]
        }
        return [] if not label.endswith(ZWJ) and any(p.glyph in inner for p in placed) else placed

    def _without_carrier(self, text: str, shift: int) -> list[_Placed]:
        """A sign is shaped on a plain consonant, which is then taken away."""
        placed = self._shape(text)
        sign = [replace(p, x=p.x - shift) for p in placed if p.glyph != self._plain.glyph]
        return sign if len(sign) < len(placed) else []

    def _shape(self, text: str) -> list[_Placed]:
        buffer = hb.Buffer()
        buffer.add_str(text)
        buffer.guess_segment_properties()
        buffer.flags = hb.BufferFlags.REMOVE_DEFAULT_IGNORABLES
        hb.shape(self._shaper, buffer)
        placed, cursor = [], 0
        for info, position in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
            placed.append(_Placed(info.codepoint, cursor + position.x_offset, position.y_offset, position.x_advance))
            cursor += position.x_advance
        return placed

    def _trace(self, placed: list[_Placed], filled: bool) -> Strokes | None:
        ink, origin = self._draw(placed)
        if not ink.any():
            return None
        traced = Strokes.fill(ink) if filled else Strokes.trace(ink)
        advance = sum(p.advance for p in placed) / self._unit
        return replace(traced, points=(traced.points + origin) / BODY_PIXELS, advance=advance)

    def _draw(self, placed: list[_Placed]) -> tuple[Mask, complex]:
        """The ink, and where its top left pixel lies from the start of the baseline."""
        found = [np.argwhere(sort.coverage > 100)[:, ::-1] + (sort.left, sort.top) for sort in self._set(placed)]
        pixels = np.concatenate(found)
        if not len(pixels):
            return np.zeros((1, 1), bool), 0j
        origin = pixels.min(axis=0)
        ink = np.zeros(np.ptp(pixels, axis=0)[::-1] + 1, bool)
        ink[tuple((pixels - origin).T[::-1])] = True
        return ink, complex(*origin)


def load_fonts(folder: Path, script: Script | None) -> list[Font]:
    """Noto comes first, since a model's stroke font is drawn from the first fonts."""
    paths = sorted(folder.iterdir(), key=lambda path: (not path.name.startswith("Noto"), path.name))
    return [Font(path, script) for path in paths if path.suffix in {".ttf", ".otf", ".woff"}]
