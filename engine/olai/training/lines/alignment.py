"""Finds a transcription's glyphs in the picture of its page, line or word."""

from dataclasses import dataclass
from itertools import groupby
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Patch, Pixels
from olai.intake import Source
from olai.layouts.draft import Draft
from olai.pipeline.options import Options
from olai.pipeline.reader import read_pages
from olai.pipeline.resources import Resources
from olai.recognition.line.model import LineModel
from olai.recognition.line.ownership import assign
from olai.recognition.line.pairing import pair_up
from olai.recognition.line.picture import Floats, LinePicture
from olai.recognition.line.spikes import Frames, Spikes, overlap
from olai.recognition.model import log_softmax
from olai.recognition.reading import glyph_map
from olai.scripts import ALL_SCRIPTS
from olai.segmentation.strips import Strip
from olai.training.lines.line import Line
from olai.training.samples import GlyphSample

UNWRITTEN, UNTRANSCRIBED, MISREAD = -5.0, -4.0, -7.0
"""The least log score of a glyph with no ink, of ink with no glyph, and of a glyph on ink that looks like another."""
ANCHORED, NEIGHBOURS = 0.25, 3
"""A glyph is placed if it and so many on each side have, on average, this probability."""
CLEAN_CUT = 0.7
"""How well a glyph's ink must fill its box for it to serve as a sample of the letter."""
SAMPLE_SIDE = 56


@dataclass(frozen=True)
class Transcribed:
    """A picture's lines as a reading finds them, and its text, in which line breaks mean nothing."""

    name: str
    script: str
    text: str
    grey: Pixels
    strips: list[Strip]

    @classmethod
    def of(cls, name: str, source: Source, script: str, text: str) -> Self:
        drafts: list[Draft] = []
        next(read_pages(source, Options(script="none"), Resources(), lambda _, draft: drafts.append(draft)))
        return cls(name, script, text, drafts[-1].image, drafts[-1].segmentation.strips)


@dataclass(frozen=True)
class Alignment:
    lines: list[Line]
    """Each a stretch in which every glyph was placed, and nothing else is written."""
    samples: list[GlyphSample]
    glyphs: int
    """In the transcription."""

    @property
    def placed(self) -> int:
        return sum(len(line.labels) for line in self.lines)


def align(page: Transcribed, model: LineModel) -> Alignment:
    words = [ALL_SCRIPTS[page.script].to_glyphs(word) for word in page.text.split()]
    labels, starts = (
        [label for word in words for label in word],
        np.array([not n for w in words for n in range(len(w))], np.float32),
    )
    if not (labels and page.strips):
        return Alignment([], [], len(labels))
    pictures = [LinePicture.of(page.grey, strip) for strip in page.strips]
    spikes, head = [Spikes.of(Frames.of(picture, model)) for picture in pictures], model.head(page.script)
    columns = {label: column for column, label in enumerate(head.labels)}
    logs = log_softmax(head.logits(np.concatenate([own.features for own in spikes])))
    logs = np.pad(logs, ((0, 0), (0, 1)), constant_values=-np.inf)[:, [columns.get(label, -1) for label in labels]]
    absence = np.concatenate([own.absence for own in spikes])
    glyph_of = _matches(logs, np.concatenate([own.presence for own in spikes]), absence)

    alignment, first = Alignment([], [], len(labels)), 0
    for strip, picture, own in zip(page.strips, pictures, spikes, strict=True):
        # A weak spike that matched nothing is no writing, and breaks no stretch.
        found = glyph_of[first : first + len(own)]
        first, written = first + len(own), (found >= 0) | (own.absence < np.log(0.5))
        found, boxes = found[written], own.boxes[written]
        for stretch in _stretches(found):
            glyphs = found[stretch]
            pixels, left = _cut_out(picture.pixels, boxes, stretch)
            shifted = boxes[stretch] - np.array([left, 0, left, 0], np.float32)
            alignment.lines.append(
                Line(pixels, page.script, [labels[n] for n in glyphs], shifted, starts[glyphs], exact=False)
            )
        alignment.samples.extend(_samples(page, strip, picture, boxes, [labels[n] if n >= 0 else "" for n in found]))
    return alignment


def _matches(logs: Floats, presence: Floats, absence: Floats) -> NDArray[np.intp]:
    """For each spike its glyph, or -1. `logs` is spike x glyph."""
    glyph_of = pair_up(np.maximum(logs, MISREAD) + presence[:, None], np.maximum(absence, UNTRANSCRIBED), UNWRITTEN)
    paired = np.flatnonzero(glyph_of >= 0)
    agreement = np.zeros(logs.shape[1])
    agreement[glyph_of[paired]] = np.exp(logs[paired, glyph_of[paired]])
    support = cv2.blur(agreement[None], (2 * NEIGHBOURS + 1, 1))[0, glyph_of[paired]]
    glyph_of[paired[(support < ANCHORED) | np.isinf(logs[paired, glyph_of[paired]])]] = -1
    return glyph_of


def _stretches(glyphs: NDArray[np.intp]) -> list[slice]:
    runs = (list(run) for _, run in groupby(np.flatnonzero(glyphs >= 0).tolist(), key=lambda n: glyphs[n] - n))
    return [
        slice(part[0], part[-1] + 1) for run in runs for part in np.split(run, 1 + np.flatnonzero(np.diff(run) > 1))
    ]


def _cut_out(pixels: Pixels, boxes: Floats, stretch: slice) -> tuple[Pixels, int]:
    """The picture of a stretch, up to halfway to its neighbours; and where it starts."""
    first, last = stretch.start, stretch.stop - 1
    left = int(max((boxes[first - 1, 2] + boxes[first, 0]) / 2, 0)) if first else 0
    right = int((boxes[last, 2] + boxes[last + 1, 0]) / 2) if last + 1 < len(boxes) else pixels.shape[1]
    left = min(left, pixels.shape[1] - 1)
    return pixels[:, left : max(right, left + 1)], left


def _samples(
    page: Transcribed, strip: Strip, picture: LinePicture, boxes: Floats, labels: list[str]
) -> list[GlyphSample]:
    """The glyphs that can be cut out cleanly, from which synthesis learns this writer's forms."""
    if not any(labels):
        return []
    seen = picture.to_page(boxes)
    owners, samples = glyph_map(strip, assign(strip, seen, page.grey)), []
    for number, (label, box) in enumerate(zip(labels, seen, strict=True), 1):
        ink = Patch(strip.x, strip.y, owners == number).trimmed()
        tight = np.array([ink.x, ink.y, ink.box.right, ink.box.bottom], np.float32)
        if label and not label.isascii() and overlap(tight / picture.scale, box / picture.scale) > CLEAN_CUT:
            zoom = max(SAMPLE_SIDE / max(ink.mask.shape), 1)
            large = cv2.resize(
                ~np.pad(ink.mask, 2) * np.uint8(255), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC
            )
            samples.append(GlyphSample(np.asarray(cv2.blur(large, (3, 3)), np.uint8), label, "pages", page.name))
    return samples
