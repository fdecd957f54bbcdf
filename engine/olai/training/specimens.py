"""Real handwriting: pictures of single letters and syllables."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from olai.geometry import Mask, Patch, Pixels
from olai.layout.pieces import cut_line
from olai.scripts import Script
from olai.training.strokes import Strokes

STRETCHED_SETS = {"uthcd", "amrita"}
"""These have lost their proportions."""
FEWEST_WRITERS = 20
"""A set with fewer cannot spare whole hands for validation."""


@dataclass(frozen=True, eq=False)
class Specimen:
    grey: Pixels
    label: str
    source: str = ""
    """The set that it comes from."""
    writer: str = ""

    @property
    def stretched(self) -> bool:
        return self.source in STRETCHED_SETS

    @property
    def pad_drawn(self) -> bool:
        return self.source == "uthcd" and self.writer.endswith("s")

    def darkness(self) -> Pixels:
        """0 for paper and 255 for the darkest ink."""
        return np.asarray(cv2.normalize(255 - self.grey, None, 0, 255, cv2.NORM_MINMAX), np.uint8)

    def ink(self) -> Mask:
        return self.darkness() > 100

    @cached_property
    def strokes(self) -> Strokes:
        return Strokes.trace(self.ink())

    def glyphs(self, script: Script) -> list["Specimen"]:
        """The glyphs of a syllable, if they stand apart; else none."""
        labels, strip = script.to_glyphs(self.label), cut_line(Patch(0, 0, self.ink()))
        if len(strip.glyph_ends) != len(labels):
            return []
        masks = (strip.ink(start, stop) for start, stop in pairwise([0, *strip.glyph_ends]))
        pictures = (np.pad(~Patch(0, 0, mask).trimmed().mask, 4, constant_values=True) for mask in masks)
        return [
            Specimen(picture * np.uint8(255), label, self.source, self.writer)
            for picture, label in zip(pictures, labels, strict=True)
        ]


def single_glyphs(specimens: list[Specimen], script: Script) -> list[Specimen]:
    """Those that are one glyph, and the glyphs cut out of the others."""
    known = set(script.glyphs)
    return [glyph for s in specimens for glyph in ([s] if s.label in known else s.glyphs(script))]


def load_set(path: Path, split: str) -> list[Specimen]:
    """One split of an .npz file with the arrays `images`, `labels`, `writers` and `split`."""
    with np.load(path) as data:
        rows = data["split"] == split
        columns = data["images"][rows], data["labels"][rows].tolist(), data["writers"][rows].tolist()
    return [Specimen(grey, label, path.stem, writer) for grey, label, writer in zip(*columns, strict=True)]


def hold_out(
    specimens: list[Specimen], one_in: int, fewest_writers: int = FEWEST_WRITERS
) -> tuple[list[Specimen], list[Specimen]]:
    """Part into training and validation: by writer where there are enough, else by picture. Always the same way."""
    writers = sorted({specimen.writer for specimen in specimens}, key=lambda writer: zlib.crc32(writer.encode()))
    if len(writers) >= fewest_writers:
        chosen = set(writers[::one_in])
        held = [specimen.writer in chosen for specimen in specimens]
    else:
        held = [zlib.crc32(specimen.grey.tobytes()) % one_in == 0 for specimen in specimens]
    return (
        [specimen for specimen, out in zip(specimens, held, strict=True) if not out],
        [specimen for specimen, out in zip(specimens, held, strict=True) if out],
    )
