"""Real handwriting: pictures of single letters and syllables."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from olai.geometry import Mask, Patch, Pixels
from olai.scripts import Script
from olai.segmentation.pieces import cut_line
from olai.training.strokes import Strokes

STRETCHED_SETS = {"uthcd", "amrita"}
"""These have lost their proportions."""
FEWEST_WRITERS = 20
"""A set with fewer cannot spare whole hands for validation."""


@dataclass(frozen=True, eq=False)
class GlyphSample:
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

    def glyphs(self, script: Script) -> list["GlyphSample"]:
        """The glyphs of a syllable, if they stand apart; else none."""
        labels, strip = script.to_glyphs(self.label), cut_line(Patch(0, 0, self.ink()))
        if len(strip.glyph_ends) != len(labels):
            return []
        masks = (strip.ink(start, stop) for start, stop in pairwise([0, *strip.glyph_ends]))
        pictures = (np.pad(~Patch(0, 0, mask).trimmed().mask, 4, constant_values=True) for mask in masks)
        return [
            GlyphSample(picture * np.uint8(255), label, self.source, self.writer)
            for picture, label in zip(pictures, labels, strict=True)
        ]


def single_glyphs(samples: list[GlyphSample], script: Script) -> list[GlyphSample]:
    """Those that are one glyph, and the glyphs cut out of the others."""
    known = set(script.glyphs)
    return [glyph for s in samples for glyph in ([s] if s.label in known else s.glyphs(script))]


def load_set(path: Path, split: str) -> list[GlyphSample]:
    """One split of an .npz file with the arrays `images`, `labels`, `writers` and `split`."""
    with np.load(path) as data:
        rows = data["split"] == split
        columns = data["images"][rows], data["labels"][rows].tolist(), data["writers"][rows].tolist()
    return [GlyphSample(grey, label, path.stem, writer) for grey, label, writer in zip(*columns, strict=True)]


def hold_out(
    samples: list[GlyphSample], one_in: int, fewest_writers: int = FEWEST_WRITERS
) -> tuple[list[GlyphSample], list[GlyphSample]]:
    """Part into training and validation: by writer where there are enough, else by picture. Always the same way."""
    writers = sorted({sample.writer for sample in samples}, key=lambda writer: zlib.crc32(writer.encode()))
    if len(writers) >= fewest_writers:
        chosen = set(writers[::one_in])
        held = [sample.writer in chosen for sample in samples]
    else:
        held = [zlib.crc32(sample.grey.tobytes()) % one_in == 0 for sample in samples]
    return (
        [sample for sample, out in zip(samples, held, strict=True) if not out],
        [sample for sample, out in zip(samples, held, strict=True) if out],
    )
