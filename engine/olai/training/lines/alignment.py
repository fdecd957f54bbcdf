"""Finds a transcription's glyphs in the lines of its picture, by one forced alignment of them all."""

from dataclasses import dataclass, field
from itertools import groupby, pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Patch, Pixels
from olai.recognition.features import Floats
from olai.recognition.line.model import LineModel
from olai.recognition.line.ownership import assign
from olai.recognition.line.pairing import pair_up
from olai.recognition.line.picture import LinePicture
from olai.recognition.line.spikes import Frames, Spikes, overlap
from olai.recognition.model import log_softmax
from olai.recognition.reading import glyph_map
from olai.scripts.latin import LATIN
from olai.segmentation.strips import Strip
from olai.training.lines.line import Line, Words, starts_of
from olai.training.repertoire import is_latin
from olai.training.samples import GlyphSample

UNWRITTEN = -5.0
"""The least log score of a glyph with no ink."""
UNTRANSCRIBED = -4.0
"""The same for ink with no glyph."""
MISREAD = -7.0
"""The same for a glyph on ink that looks like another."""
ANCHORED = 0.25
NEIGHBOURS = 3
"""A glyph is placed if it and so many on each side have, on average, the probability `ANCHORED`."""
MOST_MISCOUNT = 1.6
"""A line of a page is left out if its glyphs and its spikes differ in number by a greater factor."""
CLEAN_CUT = 0.7
"""How well a glyph's ink must fill its box for it to serve as a sample of the letter."""
SAMPLE_SIDE = 56


@dataclass(frozen=True)
class Transcript:
    """What one picture teaches."""

    lines: list[Line] = field(default_factory=list)
    """Whole, with their text alone."""
    stretches: list[Line] = field(default_factory=list)
    """Parts of those in which every glyph was placed, and nothing else is written."""
    letters: list[GlyphSample] = field(default_factory=list)
    """The glyphs that could be cut out cleanly, from which synthesis learns this writer's forms."""

    @property
    def glyphs(self) -> int:
        return sum(len(line.labels) for line in self.lines)

    @property
    def placed(self) -> int:
        return sum(len(line.labels) for line in self.stretches)


def align(grey: Pixels, strips: list[Strip], words: Words, script: str, model: LineModel) -> Transcript:
    """The strips are in reading order. The text's own line breaks are not needed."""
    labels, starts, transcript = [label for word in words for label in word], starts_of(words), Transcript()
    if not (labels and strips):
        return transcript
    pictures = [LinePicture.of(grey, strip) for strip in strips]
    spikes = [Spikes.of(Frames.of(picture, model)) for picture in pictures]
    every = Spikes.joined(spikes)
    # In a script that is new to the model, only the count of the glyphs tells.
    head = model.head(script if script in model.header.rows else LATIN.code)
    columns = {label: column for column, label in enumerate(head.labels)}
    logs = np.pad(log_softmax(head.logits(every.features)), ((0, 0), (0, 1)), constant_values=-np.inf)
    logs = logs[:, [columns.get(label, -1) for label in labels]]
    paired = pair_up(
        np.maximum(logs, MISREAD) + every.presence[:, None], np.maximum(every.absence, UNTRANSCRIBED), UNWRITTEN
    )
    ends = np.cumsum([len(own) for own in spikes])[:-1]
    spans = _spans(np.split(paired, ends), starts)
    placed = np.split(_anchored(paired, logs), ends)

    for strip, picture, own, span, found in zip(strips, pictures, spikes, spans, placed, strict=True):
        count, expected = span.stop - span.start, float(np.exp(own.presence).sum())
        if count and max(count, expected) < MOST_MISCOUNT * min(count, expected):
            unknown = np.full((count, 4), np.nan, np.float32)
            transcript.lines.append(Line(picture.pixels, script, labels[span], unknown, starts[span], real=True))
        # A weak spike that matched nothing is no writing, and breaks no stretch.
        written = (found >= 0) | (own.absence < np.log(0.5))
        found, boxes = found[written], own.boxes[written]
        for stretch in _stretches(found):
            glyphs = found[stretch]
            pixels, left = _cut_out(picture.pixels, boxes, stretch)
            shifted = boxes[stretch] - np.array([left, 0, left, 0], np.float32)
            part = Line(pixels, script, [labels[n] for n in glyphs], shifted, starts[glyphs], real=True)
            transcript.stretches.append(part)
        transcript.letters.extend(_letters(grey, strip, picture, boxes, [labels[n] if n >= 0 else "" for n in found]))
    return transcript


def _spans(paired: list[NDArray[np.intp]], starts: Floats) -> list[slice]:
    """Each line's part of the text. Glyphs that found no spike between two lines part at the start of a word."""
    firsts, last = [], -1
    for glyphs in (own[own >= 0] for own in paired):
        first = last + 1
        if len(glyphs):
            breaks = first + np.flatnonzero(starts[first : glyphs[0] + 1])
            first, last = int(breaks[-1] if len(breaks) else glyphs[0]), int(glyphs[-1])
        firsts.append(first if len(glyphs) else -1)
    stops = [len(starts)]
    for first in reversed(firsts):
        stops.append(stops[-1] if first < 0 else first)
    return [slice(first, stop) for first, stop in pairwise(reversed(stops))]


def _anchored(glyph_of: NDArray[np.intp], logs: Floats) -> NDArray[np.intp]:
    """For each spike its glyph, or -1 if the ink around it does not look like the text. `logs` is spike x glyph."""
    glyph_of, paired = glyph_of.copy(), np.flatnonzero(glyph_of >= 0)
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


def _letters(grey: Pixels, strip: Strip, picture: LinePicture, boxes: Floats, labels: list[str]) -> list[GlyphSample]:
    if not any(labels):
        return []
    seen = picture.to_page(boxes)
    owners, samples = glyph_map(strip, assign(strip, seen, grey)), []
    for number, (label, box) in enumerate(zip(labels, seen, strict=True), 1):
        ink = Patch(strip.x, strip.y, owners == number).trimmed()
        tight = np.array([ink.x, ink.y, ink.box.right, ink.box.bottom], np.float32)
        if label and not is_latin(label) and overlap(tight / picture.scale, box / picture.scale) > CLEAN_CUT:
            zoom = max(SAMPLE_SIDE / max(ink.mask.shape), 1)
            large = cv2.resize(
                ~np.pad(ink.mask, 2) * np.uint8(255), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC
            )
            samples.append(GlyphSample(np.asarray(cv2.blur(large, (3, 3)), np.uint8), label, "pages"))
    return samples
