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

from olai.recognition.model import SHIPPED
from olai.scripts import SCRIPTS
from olai.training.calibration import calibrated_header, doubts
from olai.training.command import reported, start_build
from olai.training.corpus import Corpus
from olai.training.examples import JUNK, STRAY_LABEL
from olai.training.fitting import Course, fit
from olai.training.loss import Batch, loss_of
from olai.training.network import Network
from olai.training.rng import Rng
from olai.training.sampler import Sampler
from olai.training.samples import GlyphSample
from olai.training.storage import write_model
from olai.training.stroke_font import StrokeFont

BATCH = 256
SHARED_STEPS = 5000
OWN_STEPS = 3500
MORE_STEPS = {"ta": 8000, "ml": 5000}
"""Where there is real handwriting enough to learn more from."""
SHARED_RATE = 1.3
OWN_RATE = 0.5

log = logging.getLogger(__name__)


@dataclass
class Builder:
    corpora: Mapping[str, Corpus]
    held_out: Mapping[str, Corpus]
    checkpoints: Path
    seed: int

    def train(self, name: str, network: Network, scripts: Sequence[str], steps: int, rate: float) -> Network:
        """Run one phase, or what a checkpoint has left of it."""
        # A network that has learnt the easy samples gains most from the others.
        hard = doubts(network, name, self.corpora[name].pictures, Rng(self.seed)) if name in self.corpora else None

        def batches(rng: Rng) -> Iterator[Batch]:
            samplers = [self._sampler(self.corpora, script, rng, hard) for script in scripts]
            while True:
                yield {sampler.script.code: sampler.take(BATCH // len(samplers)) for sampler in samplers}

        course = Course(steps, rate, self.seed + steps, self.checkpoints / f"{name}.pt")
        *_, last = reported(fit(network.train(), batches, loss_of, course), course, log)
        return last.average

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
    shared = builder.train("shared", shared, list(SCRIPTS), args.shared_steps, SHARED_RATE)
    for script in args.scripts:
        steps = args.own_steps or MORE_STEPS.get(script, OWN_STEPS)
        own = builder.train(script, copy.deepcopy(shared), [script], steps, OWN_RATE)
        builder.write(own, script, args.out / f"{script}.onnx")


if __name__ == "__main__":
    main()
