"""A line that the network has seen, and its parts on their way to words that have their ink."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np

from olai.geometry import Pixels
from olai.recognition.features import Floats
from olai.recognition.line.decoding import Decoder
from olai.recognition.line.model import LineModel
from olai.recognition.line.ownership import assign
from olai.recognition.line.picture import MARGIN, LinePicture
from olai.recognition.line.scripts import Run
from olai.recognition.line.spikes import Frames, Spikes
from olai.recognition.reading import ReadWord
from olai.segmentation.strips import Strip

SURE_LINE = 0.78
"""Writing whose glyphs are on average less plain is seen again."""
STRETCH = 1.3
"""It is then so many times as wide."""


@dataclass(frozen=True)
class SeenLine:
    strip: Strip
    grey: Pixels
    picture: LinePicture
    model: LineModel

    @classmethod
    def of(cls, strip: Strip, grey: Pixels | None, model: LineModel) -> Self:
        if grey is None:
            strip, grey = replace(strip, x=0, y=0), (strip.pieces == 0) * np.uint8(255)
        return cls(strip, grey, LinePicture.of(grey, strip), model)

    @cached_property
    def spikes(self) -> Spikes:
        return self._own(Spikes.of(self._frames))

    def judged(self, run: Run, decoder: Decoder) -> tuple[Spikes, Floats]:
        """A run's spikes and their evidence, after a second look if they are doubtful."""
        spikes = self.spikes.between(run.left, run.right)
        evidence = decoder.evidence(spikes)
        if np.exp(spikes.presence + evidence.max(axis=1)).sum() < SURE_LINE * np.exp(spikes.presence).sum():
            spikes = self._seen_twice.between(run.left, run.right)
            evidence = decoder.evidence(spikes)
        return spikes, evidence

    def with_ink(self, parts: Sequence[tuple[list[ReadWord], Spikes]]) -> list[ReadWord]:
        """From glyphs that count each part's spikes to glyphs that count the strip's pieces."""
        # A glyph that was seen in two parts has the box around both.
        pairs = [own.boxes[[g.start, g.stop - 1]] for words, own in parts for word in words for g in word.glyphs]
        if not pairs:
            return []
        ends, words = np.array(pairs), [word for own, _ in parts for word in own]
        seen = self.picture.to_page(np.hstack((ends[..., :2].min(axis=1), ends[..., 2:].max(axis=1))))
        if not (runs := assign(self.strip, seen, self.grey)):
            return []
        glyphs = (glyph for word in words for glyph in word.glyphs)
        placed = (glyph.at(run.start, run.stop, run.ink) for glyph, run in zip(glyphs, runs, strict=True))
        return [replace(word, glyphs=list(islice(placed, len(word.glyphs)))) for word in words]

    @cached_property
    def _frames(self) -> Frames:
        return Frames.of(self.picture, self.model)

    @cached_property
    def _seen_twice(self) -> Spikes:
        return self._own(Spikes.of(self._frames, Frames.of(self.picture, self.model, STRETCH)))

    def _own(self, spikes: Spikes) -> Spikes:
        """What lies in the margins belongs to some other line."""
        return spikes.between(MARGIN - 1, MARGIN + self.strip.pieces.shape[1] / self.picture.scale + 1)
