"""The default recogniser."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

import numpy as np

from olai.geometry import Patch, Pixels
from olai.recognition import lattice
from olai.recognition.line.decoding import Decoder, decoder_of
from olai.recognition.line.model import LineModel, load_line_model
from olai.recognition.line.ownership import assign
from olai.recognition.line.picture import MARGIN, LinePicture
from olai.recognition.line.spikes import Spikes
from olai.recognition.reading import Reading, ReadWord
from olai.recognition.recognizer import Request
from olai.segmentation.strips import Strip


def recognize(strips: list[Strip], request: Request) -> Reading:
    """A network reads each grey line whole; a search finds the likeliest spelling."""
    model, grey = load_line_model(), request.grey
    assert grey is not None
    lines = [SeenLine.of(strip, grey, model) for strip in strips]
    decoder = decoder_of(model, request.script, request.charset)
    return Reading(request.script, [line.words(decoder, grey) for line in lines])


@dataclass(frozen=True)
class SeenLine:
    strip: Strip
    picture: LinePicture
    spikes: Spikes

    @classmethod
    def of(cls, strip: Strip, grey: Pixels, model: LineModel, zoom: float = 1) -> Self:
        picture = LinePicture.of(grey, Patch(strip.x, strip.y, strip.pieces > 0), zoom)
        spikes = Spikes.of(picture, model)
        # What lies in the margins belongs to some other line.
        middles = spikes.boxes[:, ::2].mean(axis=1) - MARGIN
        return cls(strip, picture, spikes[(middles > -1) & (middles < strip.pieces.shape[1] / picture.scale + 1)])

    def words(self, decoder: Decoder, grey: Pixels) -> list[ReadWord]:
        words = decoder.words(self.spikes, decoder.evidence(self.spikes))
        # A glyph that was seen in two parts has the box around both.
        ends = self.spikes.boxes[[(glyph.start, glyph.stop - 1) for word in words for glyph in word.glyphs]].reshape(-1, 2, 4)
        boxes = self.picture.to_page(np.hstack((ends[..., :2].min(axis=1), ends[..., 2:].max(axis=1))))
        if not words or not (runs := assign(self.strip, boxes, grey)):
            return []
        placed = (replace(glyph, start=run.start, stop=run.stop, ink=run.ink) for glyph, run in zip((g for word in words for g in word.glyphs), runs, strict=True))
        return [replace(word, glyphs=list(islice(placed, len(word.glyphs)))) for word in words]
