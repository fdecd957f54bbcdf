"""The reading of `script="none"`."""

from itertools import pairwise

from olai.recognition.reading import ReadGlyph, Reading, ReadWord
from olai.segmentation.extents import measure_pieces
from olai.segmentation.strips import Strip
from olai.segmentation.words import space_odds


def unlabelled(strips: list[Strip]) -> Reading:
    """Words and glyphs by shape alone, for any script."""
    return Reading("none", [_words(strip) for strip in strips])


def _words(strip: Strip) -> list[ReadWord]:
    odds = space_odds(measure_pieces(strip), strip.glyph_ends)
    words: list[ReadWord] = []
    for start, stop in pairwise([0, *strip.glyph_ends]):
        if odds[start] > 1:
            words.append(ReadWord([]))
        words[-1].glyphs.append(ReadGlyph(start, stop))
    return words
