"""Builds the shipped line model from nothing: `python -m olai.training.lines.build --help`.

The network starts on synthetic lines. After every round it aligns the transcribed pages anew: their lines join the
training, and their letters join those that synthesis draws on.
"""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np
import torch
from torch.optim import swa_utils

from olai.recognition.line.model import SHIPPED_LINES, load_line_model
from olai.recognition.line.outputs import COMMON, LINE_SCRIPTS, TURNED, UNKNOWN, labels_of
from olai.training.lines.alignment import Transcribed, align
from olai.training.lines.batches import Batch
from olai.training.lines.fitting import fit
from olai.training.lines.materials import Materials, transcribed_pages
from olai.training.lines.mixture import Source, batches
from olai.training.lines.network import LineNetwork
from olai.training.lines.splicing import Splicer
from olai.training.lines.storage import write_line_model
from olai.training.lines.writers import Pool, Turned
from olai.training.rng import Rng

COLUMNS = 10_240
STEPS, ROUND, CHECKPOINT_STEPS = 12_000, 1000, 100
DECAY = 0.6
"""The learning rate falls to nothing over this last share of the steps."""
VALIDATED = 0.7
"""For this share of the steps some pages are held out, to show how well unseen hands are read."""
SHARES = {"ta": 0.2, "ml": 0.14, "si": 0.26, "gu": 0.25, "en": 0.08, UNKNOWN: 0.03, TURNED: 0.015}
REAL_SHARES = {"ta": 0.008, "ml": 0.02, "si": 0.07, "gu": 0.003}
AVERAGING = 0.99

log = logging.getLogger(__name__)


@dataclass
class Builder:
    materials: Materials
    pages: list[Transcribed]
    held_out: list[Transcribed]
    folder: Path
    steps: int
    seed: int
    done: int = 0
    _pools: list[tuple[Source, float]] = field(default_factory=list)

    def build(self, out: Path) -> None:
        labels = {code: labels_of(script) for code, script in LINE_SCRIPTS.items()}
        network = LineNetwork(labels, [*LINE_SCRIPTS, COMMON, UNKNOWN, TURNED])
        average = swa_utils.AveragedModel(network, multi_avg_fn=swa_utils.get_ema_multi_avg_fn(AVERAGING))
        if (checkpoint := self.folder / "lines.pt").exists():
            self.done, weights = torch.load(checkpoint)
            network.load_state_dict(weights)
        average.update_parameters(network)
        assert isinstance(smooth := average.module, LineNetwork)

        rates = np.minimum((self.steps - np.arange(self.done, self.steps)) / (DECAY * self.steps), 1).tolist()
        recent = []
        for figures in fit(network.train(), self._batches(smooth), rates):
            self.done += 1
            recent.append(figures)
            average.update_parameters(network)
            if self.done % CHECKPOINT_STEPS == 0 or self.done == self.steps:
                torch.save((self.done, network.state_dict()), unfinished := checkpoint.with_suffix(".part"))
                unfinished.replace(checkpoint)
                log.info("%d/%d: loss %.3f, accuracy %.3f", self.done, self.steps, *np.mean(recent, axis=0))
                recent.clear()
        self._write(out, smooth)

    def _batches(self, network: LineNetwork) -> Iterator[Batch]:
        while True:
            sources = self._synthetic() + (self._real(network) if self.done >= ROUND else [])
            stream = batches(sources, COLUMNS, Rng(self.seed + self.done))
            for _ in range(ROUND - self.done % ROUND):
                yield next(stream)

    def _synthetic(self) -> list[tuple[Source, float]]:
        if not self._pools:
            writers = self.materials.writers
            authors = {**writers, UNKNOWN: self.materials.foreigners, TURNED: Turned([*writers.values()])}
            self._pools = [(Pool(authors[kind]), share) for kind, share in SHARES.items()]
        return self._pools

    def _real(self, network: LineNetwork) -> list[tuple[Source, float]]:
        self._write(path := self.folder / f"lines-{self.done}.onnx", network)
        model, sources = load_line_model(path), list[tuple[Source, float]]()
        pages = self.pages + (self.held_out if self.done >= VALIDATED * self.steps else [])
        for script, share in REAL_SHARES.items():
            aligned = [align(page, model) for page in pages if page.script == script]
            if placed := sum(alignment.placed for alignment in aligned):
                samples = [sample for alignment in aligned for sample in alignment.samples]
                self.materials.writers[script].repertoire.borrow(samples)
                sources.append((Splicer([alignment.lines for alignment in aligned]), share))
                total = sum(alignment.glyphs for alignment in aligned)
                log.info("%s: %d of %d real glyphs placed, %d cut out", script, placed, total, len(samples))
        return sources

    def _write(self, path: Path, network: LineNetwork) -> None:
        write_line_model(path, network, next(batches(self._synthetic(), COLUMNS, Rng(self.seed))).pixels)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="holds glyphs, wordlists, corpora and cases.jsonl")
    parser.add_argument("--fonts", type=Path, required=True, help="as tools/fetch-fonts leaves them")
    parser.add_argument("--transcriptions", type=Path, default=Path("tools/transcriptions.toml"))
    parser.add_argument("--out", type=Path, default=SHIPPED_LINES)
    parser.add_argument("--checkpoints", type=Path, default=Path("build/checkpoints"))
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%X")
    log.setLevel(logging.INFO)
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.manual_seed(args.seed)
    args.checkpoints.mkdir(parents=True, exist_ok=True)
    materials, (pages, held_out) = Materials.load(args.data, args.fonts), transcribed_pages(args.data, args.transcriptions)
    Builder(materials, pages, held_out, args.checkpoints, args.steps, args.seed).build(args.out)


if __name__ == "__main__":
    main()
