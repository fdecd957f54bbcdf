"""A line that the network has seen, on its way to words that have their ink."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np

from olai.geometry import Pixels
from olai.recognition.line import english
from olai.recognition.line.decoding import Decoder
from olai.recognition.line.model import LineModel
from olai.recognition.line.ownership import assign
from olai.recognition.line.picture import MARGIN, Floats, LinePicture
from olai.recognition.line.spikes import Frames, Spikes
from olai.recognition.reading import ReadWord
from olai.segmentation.strips import Strip

SURE_LINE, STRETCH = 0.78, 1.3
"""A line whose glyphs are on average less plain than the first is seen again, so many times as wide."""


@dataclass(frozen=True)
class SeenLine:
    strip: Strip
    grey: Pixels
    picture: LinePicture
    model: LineModel
    looks: tuple[Frames, ...]

    @classmethod
    def of(cls, strip: Strip, grey: Pixels | None, model: LineModel) -> Self:
        if grey is None:
            strip, grey = replace(strip, x=0, y=0), (strip.pieces == 0) * np.uint8(255)
        picture = LinePicture.of(grey, strip)
        return cls(strip, grey, picture, model, (Frames.of(picture, model),))

    @cached_property
    def spikes(self) -> Spikes:
        spikes = Spikes.of(*self.looks)
        # What lies in the margins belongs to some other line.
        middles = spikes.boxes[:, ::2].mean(axis=1) - MARGIN
        return spikes[(middles > -1) & (middles < self.strip.pieces.shape[1] / self.picture.scale + 1)]

    def judged(self, decoder: Decoder) -> tuple[Spikes, Floats]:
        """The spikes and their evidence, after a second look if they are doubtful."""
        spikes, evidence = self.spikes, decoder.evidence(self.spikes)
        if np.exp(spikes.presence + evidence.max(axis=1)).sum() < SURE_LINE * np.exp(spikes.presence).sum():
            spikes = replace(self, looks=(*self.looks, Frames.of(self.picture, self.model, STRETCH))).spikes
            evidence = decoder.evidence(spikes)
        return spikes, evidence

    def reconsidered(
        self, stretches: list[slice], spikes: Spikes, evidence: Floats, labels: list[str]
    ) -> tuple[Spikes, Floats]:
        parts, done = [], 0
        for stretch in stretches:
            parts.append((spikes[done : stretch.start], evidence[done : stretch.start]))
            parts.append(
                english.reconsidered(
                    self.picture.pixels, spikes[stretch], evidence[stretch], labels, self.model.header.kinds
                )
            )
            done = stretch.stop
        seen, logs = zip(*parts, (spikes[done:], evidence[done:]), strict=True)
        return Spikes.joined(seen), np.concatenate(logs)

    def with_ink(self, words: list[ReadWord], boxes: Floats) -> list[ReadWord]:
        """From glyphs that count spikes to glyphs that count the strip's pieces."""
        if not (glyphs := [glyph for word in words for glyph in word.glyphs]):
            return []
        # A glyph that was seen in two parts has the box around both.
        ends = boxes[[(glyph.start, glyph.stop - 1) for glyph in glyphs]]
        seen = self.picture.to_page(np.hstack((ends[..., :2].min(axis=1), ends[..., 2:].max(axis=1))))
        if not (runs := assign(self.strip, seen, self.grey)):
            return []
        placed = (glyph.at(run.start, run.stop, run.ink) for glyph, run in zip(glyphs, runs, strict=True))
        return [replace(word, glyphs=list(islice(placed, len(word.glyphs)))) for word in words]
