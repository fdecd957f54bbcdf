"""Trains the line reader further on a user's pages, lines or words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Self

import numpy as np
import torch

from olai.datasheets.labelled import Sample
from olai.errors import InvalidTableError, OlaiError
from olai.recognition.line.model import LineModel
from olai.recognition.line.outputs import labels_of
from olai.recognition.model import models_for
from olai.scripts import ALL_SCRIPTS, Script
from olai.training.lines.alignment import Alignment, Transcribed, align
from olai.training.lines.fitting import fit
from olai.training.lines.mixture import batches
from olai.training.lines.phrases import Phrases
from olai.training.lines.splicing import Splicer
from olai.training.lines.storage import read_line_network, write_line_model
from olai.training.lines.writers import Pool, Writers
from olai.training.repertoire import Repertoire
from olai.training.rng import Rng
from olai.training.stroke_font import STROKE_FONT_KEY, StrokeFace, StrokeFont
from olai.training.texts import Texts

COLUMNS = 4096
TUNING_RATE = 0.12
REAL_SHARE = 0.6
"""The rest rehearses the whole script, in the writers' letters where they wrote them."""
KEPT = 0.3
"""The result goes this share of the way back to the weights that it started from, and so forgets less."""
LEAST_PLACED = 0.5
"""A picture in which less of the text is found is not learnt from: the text is probably another's."""
HELD_OUT, FEWEST_WRITERS = 6, 4
"""One writer, or one picture, in so many is kept for the report."""


@dataclass(frozen=True)
class TextSet:
    """What the line reader will be taught, and the samples kept back to judge it."""

    base: LineModel
    script: Script
    taught: list[tuple[Sample, Alignment]] = field(default_factory=list)
    held_out: list[Sample] = field(default_factory=list)
    refused: list[tuple[Sample, str]] = field(default_factory=list)
    """Each with the reason."""

    @classmethod
    def of(cls, samples: Iterable[Sample], script: str, base: LineModel) -> Self:
        dataset, aligned = cls(base, ALL_SCRIPTS[script]), []
        for sample in samples:
            try:
                aligned.append((sample, dataset._aligned(sample)))
            except OlaiError as error:
                dataset.refused.append((sample, str(error).removeprefix(f"{sample.file}: ")))
        for pair, held in zip(aligned, _held_out([sample.writer for sample, _ in aligned]), strict=True):
            if held:
                dataset.held_out.append(pair[0])
            else:
                dataset.taught.append(pair)
        return dataset

    def _aligned(self, sample: Sample) -> Alignment:
        known = set(labels_of(self.script))
        unknown = [
            label for word in sample.label.split() for label in self.script.to_glyphs(word) if label not in known
        ]
        if 2 * len("".join(unknown)) > len(sample.label):
            raise InvalidTableError(f"its text is not in {self.script.name}: {unknown[0]!r} is no glyph of that script")
        page = Transcribed.of(sample.name, sample.picture(), self.script.code, sample.label)
        if not page.strips:
            raise InvalidTableError("no writing was found in it")
        alignment = align(page, self.base)
        if alignment.placed < LEAST_PLACED * alignment.glyphs or not alignment.placed:
            raise InvalidTableError(
                f"only {alignment.placed} of the {alignment.glyphs} glyphs of its text were found in it"
            )
        return alignment

    def train(self, out: Path, steps: int, *, seed: int, advance: Callable[[float], None]) -> None:
        """Write a model to `out`. `advance` is given each step's accuracy."""
        if not self.taught:
            raise InvalidTableError("no picture could be aligned with its text, so there is nothing to learn from")
        torch.manual_seed(seed)
        network = read_line_network(self.base)
        before = [parameter.detach().clone() for parameter in network.parameters()]
        by_writer = groupby(self.taught, lambda pair: pair[0].writer or str(pair[0].file))
        real = Splicer([[line for _, alignment in own for line in alignment.lines] for _, own in by_writer])
        stream = batches([(real, REAL_SHARE), (Pool(self._writers()), 1 - REAL_SHARE)], COLUMNS, Rng(seed))
        for step in fit(network, stream, np.linspace(TUNING_RATE, 0, steps, endpoint=False).tolist()):
            advance(step.accuracy)
        with torch.no_grad():
            for parameter, old in zip(network.parameters(), before, strict=True):
                parameter.lerp_(old, KEPT)
        typical = np.hstack([next(stream).pixels for _ in range(3)])
        write_line_model(out, network, typical, tuned_for=self.script.code)

    def _writers(self) -> Writers:
        """A glyph model carries a drawing of every glyph, Latin ones too, so that no font is needed."""
        drawings = models_for(self.script.code, ())[0].attachment(STROKE_FONT_KEY)
        faces = [StrokeFace(StrokeFont.unpack(drawings))]
        repertoire = Repertoire(
            self.script, faces, faces, [s for _, alignment in self.taught for s in alignment.samples]
        )
        words = [self.script.to_glyphs(word) for sample, _ in self.taught for word in sample.label.split()]
        known = set(labels_of(self.script))
        words = [word for word in words if word and known.issuperset(word)] or [[self.script.plain]]
        return Writers(repertoire, Phrases(Texts(self.script, words), []))


def _held_out(writers: list[str]) -> list[bool]:
    """For each sample. Whole writers where there are enough; else pictures or lines, and none of fewer than six."""
    if len(known := sorted(set(writers))) >= FEWEST_WRITERS:
        return [writer in known[FEWEST_WRITERS - 1 :: HELD_OUT] for writer in writers]
    return [number % HELD_OUT == 0 for number in range(1, len(writers) + 1)]
