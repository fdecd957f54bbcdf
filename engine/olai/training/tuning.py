"""Trains a model on a user's labelled crops: onward from a model, or from nothing."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import torch

from olai.errors import InvalidTableError
from olai.labelled import Sample
from olai.recognition.model import Header, Model
from olai.scripts import Script
from olai.training.calibration import calibrated_header
from olai.training.chance import Chance
from olai.training.examples import JUNK, STRAY_LABEL, Examples, draw_specimens, line_examples, lone_example
from olai.training.fitting import Batch, fit
from olai.training.inking import distort
from olai.training.metrics import METRICS_KEY, CropFace, Metrics
from olai.training.network import Network
from olai.training.repertoire import Repertoire
from olai.training.specimens import Specimen, hold_out
from olai.training.storage import read_network, write_model

BATCH = 96
HELD_OUT, FEWEST_WRITERS = 6, 4
"""One writer, or one crop, in so many is kept for the report."""
TUNING_RATE = 0.15
FACES = 6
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
        script, metrics = self.base.script, Metrics.model_validate_json(self.base.metadata(METRICS_KEY))
        lessons = _Lessons(script, self.taught, set(self.base.header.labels), metrics, Chance(seed))
        if from_scratch:
            network = Network({script.code: [JUNK, STRAY_LABEL, *lessons.labels]})
        else:
            network = read_network(self.base, lessons.labels)
            network.head(script.code).teach_only([JUNK, STRAY_LABEL, *lessons.labels])
        rates = np.linspace(1 if from_scratch else TUNING_RATE, 0, steps, endpoint=False).tolist()
        for step in fit(network, lessons.batches(), rates):
            advance(step.accuracy)

        typical = lessons.take(1000)
        header = calibrated_header(network, script.code, Counter(glyph.label for glyph in typical.glyphs), typical)
        write_model(
            out, network, header if from_scratch else self._inherited(header), self.base.ngram, metrics, typical
        )

    def _inherited(self, header: Header) -> Header:
        """A few crops say less about frequency and confidence than the base model's training did."""
        old = self.base.header
        priors = old.log_priors + [float(np.median(old.log_priors))] * (len(header.labels) - len(old.labels))
        return header.model_copy(update={"log_priors": priors, "temperature": old.temperature})


class _Lessons:
    """Half the examples are the crops alone; half are cut from lines in which the crops are set side by side."""

    def __init__(
        self, script: Script, specimens: list[Specimen], known: set[str], metrics: Metrics, chance: Chance
    ) -> None:
        self._script, self._chance = script, chance
        by_label: dict[str, list[Specimen]] = defaultdict(list)
        for specimen in specimens:
            several = specimen.label not in known and known.issuperset(script.to_glyphs(specimen.label))
            for glyph in specimen.glyphs(script) if several else [specimen]:
                by_label[glyph.label].append(glyph)
        if not by_label:
            raise InvalidTableError(
                "every picture holds several glyphs that touch: training needs crops of single ones"
            )
        self.labels = sorted(by_label)
        glyphs = [glyph for label in self.labels for glyph in by_label[label]]
        faces = [
            CropFace(metrics, {label: chance.choice(by_label[label]) for label in self.labels}) for _ in range(FACES)
        ]
        self._repertoire = Repertoire(script, faces, faces, glyphs)
        self._specimens = draw_specimens(list(dict.fromkeys(specimens + glyphs)), chance)

    def batches(self) -> Iterator[Batch]:
        while True:
            yield {self._script.code: self.take(BATCH)}

    def take(self, count: int) -> Examples:
        examples = Examples()
        while len(examples.glyphs) < count // 2:
            word = self._chance.choices(self.labels, k=self._chance.randint(2, 7))
            line = line_examples(self._repertoire, [word], self._chance)
            examples.glyphs += line.glyphs
            examples.joints += line.joints
        while len(examples.glyphs) < count:
            specimen = next(self._specimens)
            label = specimen.label if specimen.label in self.labels else JUNK
            examples.glyphs.append(lone_example(distort(specimen, self._chance), label))
        return examples


def _specimen(sample: Sample) -> Specimen:
    """A crop at the size that training works at, with room to be turned."""
    grey = sample.grey()
    scale = LONGEST_SIDE / max(grey.shape)
    size = tuple(max(round(side * scale), 1) for side in grey.shape[::-1])
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    return Specimen(np.pad(small, 4, constant_values=int(np.quantile(small, 0.8))), sample.label, writer=sample.writer)
