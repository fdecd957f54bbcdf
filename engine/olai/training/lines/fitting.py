"""The line network's training loop, for the shipped model and for a user's own."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch.utils.data import DataLoader, IterableDataset

from olai.geometry import Pixels
from olai.training.lines.batches import Batch, Mixture, batches
from olai.training.lines.loss import loss_of
from olai.training.lines.network import LineNetwork
from olai.training.muon import Muon
from olai.training.rng import Rng

MATRIX_RATE = 0.015
OTHER_RATE = 0.0012
WARM_UP = 60
"""In steps, at the start and after each interruption."""
DECAY = 0.7
"""The learning rate falls to nothing over this last share of the steps."""
AVERAGED = 0.03
"""A moving average of the weights reads better than the last step's. It spans this share of the steps."""
MOST_AVERAGED = 300
CHECKPOINT_STEPS = 250
TYPICAL_BATCHES = 3


@dataclass(frozen=True)
class Course:
    mixture: Mixture
    steps: int
    rate: float
    """Scales the learning rates."""
    columns: int
    """Of a batch."""
    seed: int
    checkpoint: Path
    """If this file exists, training goes on from it."""

    def typical(self) -> Pixels:
        """Lines like those that will be learnt, which show the range of each layer's activations."""
        stream = batches(self.mixture, self.columns, Rng(self.seed))
        return np.hstack([batch.pixels for batch in islice(stream, TYPICAL_BATCHES)])


class Step(NamedTuple):
    number: int
    loss: float
    accuracy: float
    average: LineNetwork
    """The network to keep, if training ends here."""


def fit(network: LineNetwork, course: Course) -> Iterator[Step]:
    """Take the steps that the course's checkpoint has left, on a GPU if there is one. Yields after each."""
    torch.manual_seed(course.seed)
    average, done = deepcopy(network), 0
    if course.checkpoint.exists():
        done, latest, mean = torch.load(course.checkpoint, map_location="cpu")
        network.load_state_dict(latest)
        average.load_state_dict(mean)
    device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
    # Emulated bfloat16 is slower than float32, which in turn is slower with channels last.
    if bfloat16 := _has_bfloat16(device):
        network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    network.to(device).train()
    matrices = [p for p in network.parameters() if p.ndim == 4 and p.shape[1] > 1]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    muon, adam = Muon(matrices), torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=0.02, fused=True)
    # A second process makes the lines, in the order that the seed decides.
    stream = DataLoader(_Stream(course, done), batch_size=None, num_workers=1, prefetch_factor=8)
    for number, batch in enumerate(stream, done + 1):
        warmth = min((number - done) / min(WARM_UP, course.steps / 5), 1)
        rate = course.rate * warmth * min((course.steps + 1 - number) / (DECAY * course.steps), 1)
        network.zero_grad()
        with torch.autocast(device.type, torch.bfloat16, enabled=bfloat16):
            features = network(torch.from_numpy(batch.pixels).to(device))
        loss, accuracy = loss_of(network, features.float(), batch)
        torch.autograd.backward(loss)
        adam.param_groups[0]["lr"] = OTHER_RATE * rate
        adam.step()
        with torch.autocast(device.type, torch.bfloat16, enabled=bfloat16):
            muon.step(MATRIX_RATE * rate)
        _follow(average, network, 1 / float(np.clip(AVERAGED * course.steps, 1, MOST_AVERAGED)))
        if number % CHECKPOINT_STEPS == 0 and number < course.steps:
            unfinished = course.checkpoint.with_suffix(".part")
            torch.save((number, network.state_dict(), average.state_dict()), unfinished)
            unfinished.replace(course.checkpoint)
        yield Step(number, loss.item(), accuracy, average)


def _has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16"))


@torch.no_grad()
def _follow(average: LineNetwork, network: LineNetwork, share: float) -> None:
    for mean, latest in zip(average.state_dict().values(), network.state_dict().values(), strict=True):
        mean.copy_(mean.lerp(latest.cpu(), share) if mean.is_floating_point() else latest)


class _Stream(IterableDataset[Batch]):
    def __init__(self, course: Course, done: int) -> None:
        self._course, self._done = course, done

    def __iter__(self) -> Iterator[Batch]:
        course = self._course
        stream = batches(course.mixture, course.columns, Rng(course.seed + self._done))
        return islice(stream, max(course.steps - self._done, 0))
