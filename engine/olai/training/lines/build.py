"""Builds the shipped line model from nothing: `python -m olai.training.lines.build --help`.

The network starts on synthetic lines. After every round it aligns the transcribed pages anew: their lines join the
training, and their letters join those that synthesis draws on.
"""

import argparse
import logging
import time
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from torch.utils.data import DataLoader, IterableDataset

from olai.recognition.line.model import SHIPPED_LINES, load_line_model
from olai.recognition.line.outputs import COMMON, TURNED, UNKNOWN, labels_of
from olai.scripts import ALL_SCRIPTS
from olai.training.command import start_build
from olai.training.lines.alignment import Transcribed, align
from olai.training.lines.batches import Batch
from olai.training.lines.fitting import fit
from olai.training.lines.materials import Materials, transcribed_pages
from olai.training.lines.mixture import Source, batches
from olai.training.lines.network import LineNetwork
from olai.training.lines.splicing import Splicer
from olai.training.lines.storage import write_line_model
from olai.training.lines.writers import Author, Pool, Turned
from olai.training.rng import Rng

COLUMNS = 6144
STEPS, ROUND, CHECKPOINT_STEPS = 16_500, 1500, 250
DECAY = 0.7
"""The learning rate falls to nothing over this last share of the steps."""
VALIDATED = 0.6
"""For this share of the steps some pages are held out, to show how well unseen hands are read."""
SHARES = {"ta": 0.2, "ml": 0.13, "si": 0.26, "gu": 0.26, "en": 0.07, UNKNOWN: 0.03, TURNED: 0.025}
REAL_SHARES = {"ta": 0.008, "ml": 0.025, "si": 0.08, "gu": 0.003}
AVERAGING = 0.99

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    data: Path
    fonts: Path
    transcriptions: Path
    checkpoints: Path
    steps: int
    seed: int

    def model_after(self, step: int) -> Path:
        return self.checkpoints / f"lines-{step}.onnx"


def build(run: Run) -> Path:
    """Train for what a checkpoint has left of the steps, and return the model's file."""
    labels = {code: labels_of(script) for code, script in ALL_SCRIPTS.items()}
    network, done = LineNetwork(labels, [*ALL_SCRIPTS, COMMON, UNKNOWN, TURNED]), 0
    if (checkpoint := run.checkpoints / "lines.pt").exists():
        done, weights = torch.load(checkpoint)
        network.load_state_dict(weights)
    average = deepcopy(network)
    rates = np.minimum((run.steps - np.arange(done, run.steps)) / (DECAY * run.steps), 1).tolist()
    # A second process makes the lines, in the order that the seed decides.
    stream = DataLoader(_Stream(run, done), batch_size=None, num_workers=1, prefetch_factor=200)
    recent = []
    for number, step in enumerate(fit(network.train(), stream, rates), done + 1):
        recent.append((step.loss, step.accuracy))
        _follow(average, network)
        if number % CHECKPOINT_STEPS == 0 or number == run.steps:
            write_line_model(run.model_after(number), average, step.batch.pixels)
            torch.save((number, network.state_dict()), unfinished := checkpoint.with_suffix(".part"))
            unfinished.replace(checkpoint)
            log.info("%d/%d: loss %.3f, accuracy %.3f", number, run.steps, *np.mean(recent, axis=0))
            recent.clear()
    return run.model_after(run.steps)


@torch.no_grad()
def _follow(average: LineNetwork, network: LineNetwork) -> None:
    """A moving average of the weights reads better than the last step's."""
    for mean, latest in zip(average.state_dict().values(), network.state_dict().values(), strict=True):
        mean.copy_(mean.lerp(latest, 1 - AVERAGING) if mean.is_floating_point() else latest)


class _Stream(IterableDataset[Batch]):
    def __init__(self, run: Run, first: int) -> None:
        self._run, self._first = run, first

    def __iter__(self) -> Iterator[Batch]:
        run, done = self._run, self._first
        materials = Materials.load(run.data, run.fonts)
        pages, held_out = transcribed_pages(run.data, run.transcriptions)
        authors: dict[str, Author] = {
            **materials.writers,
            UNKNOWN: materials.foreigners,
            TURNED: Turned([*materials.writers.values()]),
        }
        synthetic: list[tuple[Source, float]] = [(Pool(authors[kind]), share) for kind, share in SHARES.items()]
        while done < run.steps:
            known = pages + (held_out if done >= VALIDATED * run.steps else [])
            real = _real(known, run.model_after(done), materials) if done >= ROUND else []
            count = min(ROUND - done % ROUND, run.steps - done)
            yield from islice(batches(synthetic + real, COLUMNS, Rng(run.seed + done)), count)
            done += count


def _real(pages: list[Transcribed], path: Path, materials: Materials) -> list[tuple[Source, float]]:
    """Align the pages with the model at `path`, once training has caught up and written it."""
    while not path.exists():
        time.sleep(0.5)
    model, sources = load_line_model(path), list[tuple[Source, float]]()
    for script, share in REAL_SHARES.items():
        aligned = [align(page, model) for page in pages if page.script == script]
        if placed := sum(alignment.placed for alignment in aligned):
            samples = [sample for alignment in aligned for sample in alignment.samples]
            materials.writers[script].repertoire.borrow(samples)
            sources.append((Splicer([alignment.lines for alignment in aligned]), share))
            total = sum(alignment.glyphs for alignment in aligned)
            log.info("%s: %d of %d real glyphs placed, %d cut out", script, placed, total, len(samples))
    return sources


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transcriptions", type=Path, default=Path("tools/transcriptions.toml"))
    parser.add_argument("--steps", type=int, default=STEPS)
    args = start_build(parser, SHIPPED_LINES, log)
    run = Run(args.data, args.fonts, args.transcriptions, args.checkpoints, args.steps, args.seed)
    args.out.write_bytes(build(run).read_bytes())


if __name__ == "__main__":
    main()
