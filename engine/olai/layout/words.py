"""Glyphs into words."""

from itertools import pairwise

from olai.layout.strips import Strip
from olai.recognition.reading import ReadGlyph, Reading, ReadWord


def unlabelled(strips: list[Strip]) -> Reading:
    """Words and glyphs by shape alone, for any script."""
    return Reading("none", [[ReadWord([ReadGlyph(a, b) for a, b in pairwise([0, *s.glyph_ends])])] for s in strips])
