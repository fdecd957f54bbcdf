"""What a network makes of examples that it is not learning from: its temperature, and its doubts."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from olai.recognition.model import FIRST_LABEL, Header
from olai.training.examples import Examples, GlyphExample, lone_example
from olai.training.inking import distort
from olai.training.network import Network
from olai.training.rng import Rng
from olai.training.samples import GlyphSample

TEMPERATURES = np.geomspace(0.5, 2, 41).tolist()


def calibrated_header(network: Network, script: str, taught: Counter[str], held_out: Examples) -> Header:
    """The temperature is the one under which the held-out examples are likeliest."""
    logits, targets = _answers(network, script, held_out.glyphs)
    temperature = min(TEMPERATURES, key=lambda t: functional.cross_entropy(logits / t, targets).item())

    own = list(network.head(script).rows)[FIRST_LABEL:]
    counts = np.array([taught[label] + 1 for label in own])
    log_priors = np.log(counts / counts.sum()).round(2).tolist()
    return Header(script=script, labels=own, log_priors=log_priors, temperature=round(temperature, 3))


def doubts(network: Network, script: str, samples: Sequence[GlyphSample], rng: Rng) -> dict[GlyphSample, float]:
    """The probability that the network gives to wrong labels for each sample, and for others of the same label."""
    known = [sample for sample in samples if sample.label in network.head(script).rows]
    examples = [lone_example(distort(sample, rng), sample.label) for sample in known]
    logits, targets = _answers(network, script, examples)
    own = 1 - torch.exp(-functional.cross_entropy(logits, targets, reduction="none"))
    of_label = torch.bincount(targets, own) / torch.bincount(targets)
    return dict(zip(known, ((own + of_label[targets]) / 2).tolist(), strict=True))


def _answers(network: Network, script: str, examples: Sequence[GlyphExample]) -> tuple[Tensor, Tensor]:
    """The logits, and the right rows."""
    head = network.eval().head(script)
    pictures, geometry, labels = zip(*examples, strict=True)
    with torch.no_grad():
        chunks = zip(*(torch.split(torch.from_numpy(np.array(a)), 256) for a in (pictures, geometry)), strict=True)
        number = torch.tensor(network.scripts.index(script))
        logits = torch.cat([head(network.hidden(seen, placed, number)) for seen, placed in chunks])
    return logits, torch.tensor([head.rows[label] for label in labels])
