"""Parts a sign from the letter that it rests on, once the two have been read together."""

from dataclasses import replace

import numpy as np

from olai.geometry import Mask, Patch
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts import Script
from olai.segmentation.strips import Strip

SIGN_DEPTH = (0.2, 0.5)
"""The sign ends between these shares of the pair's height."""
WIDENING = 0.1
"""The letter starts where the ink reaches further left than the sign, by this share of the pair's width."""


def part_fusions(words: list[ReadWord], strip: Strip, script: Script) -> list[ReadWord]:
    pairs = {whole: pair for pair, whole in script.fusions.items()}

    def parted(glyph: ReadGlyph) -> list[ReadGlyph]:
        if glyph.label not in pairs:
            return [glyph]
        letter, sign = pairs[glyph.label]
        row = _parting_row(ink := strip.ink(glyph.start, glyph.stop))
        others = [(pairs[label][0], confidence) for label, confidence in glyph.alternatives if label in pairs]
        return [
            replace(glyph, label=letter, alternatives=others, ink=Patch(0, row, ink[row:]) if row else None),
            replace(glyph, label=sign, alternatives=[], ink=Patch(0, 0, ink[:row]) if row else None),
        ]

    return [replace(word, glyphs=[part for glyph in word.glyphs for part in parted(glyph)]) for word in words]


def _parting_row(ink: Mask) -> int:
    """The letter's first row; 0 if the ink is too flat to part."""
    rows = np.flatnonzero(ink.any(axis=1))
    if len(rows) < 2:
        return 0
    first, last = (max(round(share * len(rows)), 1) for share in SIGN_DEPTH)
    lefts = ink[rows].argmax(axis=1)
    wider = lefts[first:last] < lefts[:first].min() - WIDENING * np.count_nonzero(ink.any(axis=0))
    return int(rows[first + wider.argmax() if wider.any() else (first + last) // 2])
