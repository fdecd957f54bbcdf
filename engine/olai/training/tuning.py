"""Trains a model on a user's labelled crops: onward from a model, or from nothing."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import repeat
from pathlib import Path

import cv2
import numpy as np
import torch

from olai.datasheets.labelled import Sample
from olai.errors import InvalidTableError
from olai.recognition.model import Header, Model
from olai.training.calibration import calibrated_header
from olai.training.corpus import Corpus
from olai.training.examples import JUNK, STRAY_LABEL
from olai.training.fitting import Course, fit
from olai.training.loss import loss_of
from olai.training.network import Network
from olai.training.repertoire import Repertoire
from olai.training.rng import Rng
from olai.training.sampler import Sampler
from olai.training.samples import GlyphSample, hold_out, single_glyphs
from olai.training.storage import read_network, write_model
from olai.training.stroke_font import STROKE_FONT_KEY, StrokeFace, StrokeFont
from olai.training.texts import Texts

BATCH = 96
POOL = 400
FEWEST_WRITERS = 4
HELD_OUT = 6
"""One writer, or one crop, in so many is kept for the report."""
TUNING_RATE = 0.12
SCRATCH_RATE = 1.3
LONGEST_SIDE = 64


@dataclass(frozen=True)
class TuningSet:
    """What a model will be taught, and the samples kept back to judge it."""

    base: Model
    taught: list[GlyphSample]
    held_out: list[Sample]

    @classmethod
    def of(cls, crops: list[Sample], base: Model) -> "TuningSet":
        samples = {sample: crop for crop in crops if (sample := _resized(crop)).ink().any()}
        taught, held = hold_out(list(samples), HELD_OUT, FEWEST_WRITERS)
        if len({sample.label for sample in taught}) < 2:
            raise InvalidTableError("training needs pictures with ink in them, of at least two labels")
        return cls(base, taught, [samples[sample] for sample in held])

    def train(
        self, out: Path, steps: int, *, from_scratch: bool, seed: int, advance: Callable[[int, float], None]
    ) -> None:
        """Write a model to `out`. `advance` is given each step's number and accuracy."""
        torch.manual_seed(seed)
        corpus, stroke_font = self._corpus(from_scratch)
        code, labels = corpus.script.code, list(corpus.script.glyphs)
        sampler = Sampler(corpus, [], Rng(seed), pool=POOL)
        network = Network({code: [JUNK, STRAY_LABEL, *labels]}) if from_scratch else read_network(self.base, labels)
        course = Course(steps, SCRATCH_RATE if from_scratch else TUNING_RATE, seed)
        for step in fit(network, lambda _: ({code: sampler.take(size)} for size in repeat(BATCH)), loss_of, course):
            advance(step.number, step.accuracy)

        network = step.average
        typical = sampler.take(POOL)
        header = calibrated_header(network, code, Counter(glyph.label for glyph in typical.glyphs), typical)
        write_model(out, network, header if from_scratch else self._inherited(header), stroke_font, typical)

    def _corpus(self, from_scratch: bool) -> tuple[Corpus, StrokeFont]:
        """The crops, set in words among the stroke font's glyphs so that those are not forgotten."""
        script, own = self.base.script, self.base.header.labels
        known, given = set(own), {sample.label for sample in self.taught}
        new = sorted(label for label in given - known if not known.issuperset(script.to_glyphs(label)))
        written = (label for label in own if not label.isascii() and label not in script.fusions.values())
        ligatures = {pair: whole for pair, whole in script.ligatures.items() if whole in known | given}
        script = replace(script, letters=(*written, *new), ligatures=ligatures)
        glyphs = single_glyphs(self.taught, script)
        if not (present := sorted({glyph.label for glyph in glyphs})):
            raise InvalidTableError("every picture holds glyphs that touch: training needs crops of single ones")
        if from_scratch:
            script = replace(script, letters=tuple(present), joins={}, ligatures={}, fusions={}, native_digits=())
        stroke_font, rng = StrokeFont.unpack(self.base.attachment(STROKE_FONT_KEY)).with_labels_of(glyphs), Rng(0)
        faces, words = (
            [StrokeFace(stroke_font)],
            [rng.choices(present + list(script.letters), k=4) for _ in range(2000)],
        )
        repertoire = Repertoire(script, faces, faces, glyphs)
        return Corpus(script, self.taught, glyphs, repertoire, Texts(script, words)), stroke_font

    def _inherited(self, header: Header) -> Header:
        """A few crops say less about frequency and confidence than the base model's training did."""
        old = self.base.header
        priors = old.log_priors + [float(np.median(old.log_priors))] * (len(header.labels) - len(old.labels))
        return header.model_copy(update={"log_priors": priors, "temperature": old.temperature})


def _resized(crop: Sample) -> GlyphSample:
    """A crop at the size that training works at, with room to be turned."""
    grey = crop.grey()
    scale = LONGEST_SIDE / max(grey.shape)
    size = tuple(max(round(side * scale), 1) for side in grey.shape[::-1])
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    return GlyphSample(np.pad(small, 4, constant_values=int(np.quantile(small, 0.8))), crop.label, writer=crop.writer)
