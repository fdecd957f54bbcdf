"""Trains a model on a user's labelled crops: onward from a model, or from nothing."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import repeat
from pathlib import Path

import cv2
import numpy as np
import torch

from olai.errors import InvalidTableError
from olai.labelled import Sample
from olai.recognition.model import Header, Model
from olai.training.calibration import calibrated_header
from olai.training.chance import Chance
from olai.training.corpus import Corpus
from olai.training.examples import JUNK, STRAY_LABEL
from olai.training.fitting import fit
from olai.training.lessons import Lessons
from olai.training.network import Network
from olai.training.primer import PRIMER_KEY, Primer, PrimerFace
from olai.training.repertoire import Repertoire
from olai.training.specimens import Specimen, hold_out, single_glyphs
from olai.training.storage import read_network, write_model
from olai.training.texts import Texts

BATCH, POOL = 96, 400
HELD_OUT, FEWEST_WRITERS = 6, 4
"""One writer, or one crop, in so many is kept for the report."""
TUNING_RATE = 0.1
LONGEST_SIDE = 64


@dataclass(frozen=True)
class Course:
    """What a model will be taught, and the samples kept back to judge it."""

    base: Model
    taught: list[Specimen]
    held_out: list[Sample]

    @classmethod
    def of(cls, samples: list[Sample], base: Model) -> "Course":
        specimens = {specimen: sample for sample in samples if (specimen := _specimen(sample)).ink().any()}
        taught, held = hold_out(list(specimens), HELD_OUT, FEWEST_WRITERS)
        if len({specimen.label for specimen in taught}) < 2:
            raise InvalidTableError("training needs pictures with ink in them, of at least two labels")
        return cls(base, taught, [specimens[specimen] for specimen in held])

    def train(self, out: Path, steps: int, *, from_scratch: bool, seed: int, advance: Callable[[float], None]) -> None:
        """Write a model to `out`. `advance` is given each step's accuracy."""
        torch.manual_seed(seed)
        corpus, primer = self._corpus(from_scratch)
        code, labels = corpus.script.code, list(corpus.script.glyphs)
        lessons = Lessons(corpus, [], Chance(seed), pool=POOL)
        network = Network({code: [JUNK, STRAY_LABEL, *labels]}) if from_scratch else read_network(self.base, labels)
        rates = np.linspace(1 if from_scratch else TUNING_RATE, 0, steps, endpoint=False).tolist()
        for step in fit(network, ({code: lessons.take(size)} for size in repeat(BATCH)), rates):
            advance(step.accuracy)

        typical = lessons.take(POOL)
        header = calibrated_header(network, code, Counter(glyph.label for glyph in typical.glyphs), typical)
        write_model(out, network, header if from_scratch else self._inherited(header), self.base.ngram, primer, typical)

    def _corpus(self, from_scratch: bool) -> tuple[Corpus, Primer]:
        """The crops, set in words among the primer's glyphs so that those are not forgotten."""
        script, own = self.base.script, self.base.header.labels
        known, given = set(own), {specimen.label for specimen in self.taught}
        new = sorted(label for label in given - known if not known.issuperset(script.to_glyphs(label)))
        written = (label for label in own if not label.isascii() and label not in script.fusions.values())
        script = replace(script, letters=(*written, *new))
        glyphs = single_glyphs(self.taught, script)
        if not (present := sorted({glyph.label for glyph in glyphs})):
            raise InvalidTableError("every picture holds glyphs that touch: training needs crops of single ones")
        if from_scratch:
            script = replace(script, letters=tuple(present), joins={}, ligatures={}, fusions={}, native_digits=())
        primer, chance = Primer.unpack(self.base.attachment(PRIMER_KEY)).with_labels_of(glyphs), Chance(0)
        faces, words = [PrimerFace(primer)], [chance.choices(present + list(script.letters), k=4) for _ in range(2000)]
        repertoire = Repertoire(script, faces, faces, glyphs)
        return Corpus(script, self.taught, glyphs, repertoire, Texts(script, words)), primer

    def _inherited(self, header: Header) -> Header:
        """A few crops say less about frequency and confidence than the base model's training did."""
        old = self.base.header
        priors = old.log_priors + [float(np.median(old.log_priors))] * (len(header.labels) - len(old.labels))
        return header.model_copy(update={"log_priors": priors, "temperature": old.temperature})


def _specimen(sample: Sample) -> Specimen:
    """A crop at the size that training works at, with room to be turned."""
    grey = sample.grey()
    scale = LONGEST_SIDE / max(grey.shape)
    size = tuple(max(round(side * scale), 1) for side in grey.shape[::-1])
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    return Specimen(np.pad(small, 4, constant_values=int(np.quantile(small, 0.8))), sample.label, writer=sample.writer)
