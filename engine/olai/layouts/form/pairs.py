"""Two digits that were read as one glyph, as 11 and 51 may be where they resemble a letter of the script."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from olai.recognition.digits import LEGIBLE
from olai.recognition.reading import ReadGlyph, Reading, ReadWord
from olai.segmentation.strips import Strip

FULL_HEIGHT = 0.85
"""Of the glyph's. A digit that is written in two strokes has a shorter one."""


def parted(reading: Reading, strips: list[Strip]) -> Reading:
    """Each such glyph as its parts, which are yet to be judged alone, and so doubtful that a person will see them."""
    lines = [
        [ReadWord([part for glyph in word.glyphs for part in _parts(glyph, strip)]) for word in words]
        for strip, words in zip(strips, reading.lines, strict=True)
    ]
    return Reading(reading.script, lines)


def _parts(glyph: ReadGlyph, strip: Strip) -> list[ReadGlyph]:
    def height(start: int, stop: int) -> int:
        return int(np.count_nonzero(strip.ink(start, stop).any(axis=1)))

    cuts = [end for end in strip.glyph_ends if glyph.start < end < glyph.stop]
    runs = list(pairwise([glyph.start, *cuts, glyph.stop]))
    if not cuts or min(height(*run) for run in runs) < FULL_HEIGHT * height(glyph.start, glyph.stop):
        return [glyph]
    return [replace(glyph, start=start, stop=stop, confidence=LEGIBLE / 2, alternatives=[]) for start, stop in runs]
