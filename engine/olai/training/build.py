"""Rebuilds the shipped models: `python -m olai.training.build --help`.

One network first learns all scripts together; a copy of it then finishes on each script alone.
"""

import argparse
import copy
import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch.utils.data import DataLoader, IterableDataset

from olai.recognition.model import SHIPPED
from olai.scripts import SCRIPTS
from olai.training.calibration import calibrated_header, doubts
from olai.training.command import start_build
from olai.training.corpus import Corpus
from olai.training.examples import JUNK, STRAY_LABEL
from olai.training.fitting import Batch, fit
from olai.training.network import Network
from olai.training.rng import Rng
from olai.training.sampler import Sampler
from olai.training.samples import GlyphSample
from olai.training.storage import write_model
from olai.training.stroke_font import StrokeFont

BATCH = 256
SHARED_STEPS, OWN_STEPS = 5000, 3500
MORE_STEPS = {"ta": 8000, "ml": 5000}
"""Where there is real handwriting enough to learn more from."""
HANDOVER_RATE = 0.4
CHECKPOINT_STEPS = 100

log = logging.getLogger(__name__)


@dataclass
class Builder:
    corpora: Mapping[str, Corpus]
    held_out: Mapping[str, Corpus]
    checkpoints: Path
    seed: int

    def train(self, name: str, network: Network, scripts: Sequence[str], rates: Sequence[float]) -> None:
        """Run one phase, or what a checkpoint has left of it."""
        checkpoint, done = self.checkpoints / f"{name}.pt", 0
        if checkpoint.exists():
            done, weights = torch.load(checkpoint)
            network.load_state_dict(weights)
        if done >= len(rates):
            return
        rng = Rng(self.seed + len(rates) + done)
        # A network that has learnt the easy samples gains most from the others.
        hard = doubts(network, name, self.corpora[name].pictures, rng) if name in self.corpora else None
        stream = _Stream([self._sampler(self.corpora, script, rng, hard) for script in scripts])
        # A second process makes the examples, in the order that the seed decides.
        batches = DataLoader(stream, batch_size=None, num_workers=1, collate_fn=dict, prefetch_factor=60)
        recent = []
        for step in fit(network.train(), batches, rates[done:]):
            recent.append((step.accuracy, step.joint_loss))
            if (number := done + step.number) % CHECKPOINT_STEPS == 0 or number == len(rates):
                torch.save((number, network.state_dict()), unfinished := checkpoint.with_suffix(".part"))
                unfinished.replace(checkpoint)
                log.info("%s %d/%d: accuracy %.3f, joint loss %.3f", name, number, len(rates), *np.mean(recent, axis=0))
                recent.clear()

    def write(self, network: Network, script: str, path: Path) -> None:
        rng = Rng(self.seed)
        sampler = self._sampler(self.corpora, script, rng)
        taught = Counter(glyph.label for glyph in sampler.take(12_000).glyphs)
        header = calibrated_header(network, script, taught, self._sampler(self.held_out, script, rng).take(3000))
        corpus = self.corpora[script]
        write_model(path, network, header, StrokeFont.of(corpus.repertoire), sampler.take(512))
        log.info("wrote %s, temperature %s", path, header.temperature)

    @staticmethod
    def _sampler(
        corpora: Mapping[str, Corpus], script: str, rng: Rng, hard: Mapping[GlyphSample, float] | None = None
    ) -> Sampler:
        others = [corpus for code, corpus in corpora.items() if code != script]
        return Sampler(corpora[script], others, rng, doubts=hard)


class _Stream(IterableDataset[Batch]):
    def __init__(self, samplers: list[Sampler]) -> None:
        self._samplers = samplers

    def __iter__(self) -> Iterator[Batch]:
        while True:
            yield {sampler.script.code: sampler.take(BATCH // len(self._samplers)) for sampler in self._samplers}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scripts", nargs="*", default=list(SCRIPTS), help="the models to write (default: all)")
    parser.add_argument("--shared-steps", type=int, default=SHARED_STEPS)
    parser.add_argument("--own-steps", type=int, help="on each script alone")
    args = start_build(parser, SHIPPED, log)
    args.out.mkdir(parents=True, exist_ok=True)

    loaded = {code: Corpus.load(script, args.data, args.fonts) for code, script in SCRIPTS.items()}
    corpora, held_out = ({code: both[part] for code, both in loaded.items()} for part in (0, 1))
    builder = Builder(corpora, held_out, args.checkpoints, args.seed)
    shared = Network({code: [JUNK, STRAY_LABEL, *script.glyphs] for code, script in SCRIPTS.items()})
    builder.train("shared", shared, list(SCRIPTS), np.linspace(1, HANDOVER_RATE, args.shared_steps).tolist())
    for script in args.scripts:
        own, steps = copy.deepcopy(shared), args.own_steps or MORE_STEPS.get(script, OWN_STEPS)
        builder.train(script, own, [script], np.linspace(HANDOVER_RATE, 0, steps, endpoint=False).tolist())
        builder.write(own, script, args.out / f"{script}.onnx")


if __name__ == "__main__":
    main()
