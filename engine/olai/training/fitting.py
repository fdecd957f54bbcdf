"""The training loop of every network, for the shipped models and for a user's own."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.data import DataLoader, IterableDataset

from olai.training.muon import Muon
from olai.training.rng import Rng

Network = TypeVar("Network", bound=nn.Module)
Batch = TypeVar("Batch")

MATRIX_RATE = 0.015
OTHER_RATE = 0.0012
NARROWEST_MATRIX = 33
"""A dense layer with fewer inputs or outputs is a head, which Muon does not suit."""
WARM_UP = 60
"""In steps, at the start and after each interruption."""
DECAY = 0.7
"""The learning rate falls to nothing over this last share of the steps."""
AVERAGED = 0.03
"""A moving average of the weights reads better than the last step's. It spans this share of the steps."""
MOST_AVERAGED = 300
CHECKPOINT_STEPS = 250


@dataclass(frozen=True)
class Course:
    steps: int
    rate: float = 1
    """Scales the learning rates."""
    seed: int = 0
    checkpoint: Path | None = None
    """If this file exists, training goes on from it."""
    other_rate: float = OTHER_RATE
    """Of the parameters that are no hidden layer's matrix, such as the labels' own."""


@dataclass(frozen=True)
class Step(Generic[Network]):
    number: int
    loss: float
    accuracy: float
    average: Network
    """The network to keep, if training ends here."""


def fit(
    network: Network,
    batches: Callable[[Rng], Iterator[Batch]],
    loss_of: Callable[[Network, Batch], tuple[Tensor, float]],
    course: Course,
) -> Iterator[Step[Network]]:
    """Take the steps that the course's checkpoint has left, and yield after each. `loss_of` also gives the accuracy.

    The network stays on its device, and in its mode: in that of evaluation, its normalisation learns no statistics.
    """
    torch.manual_seed(course.seed)
    average, done = deepcopy(network).cpu(), 0
    if course.checkpoint and course.checkpoint.exists():
        done, latest, mean = torch.load(course.checkpoint, map_location="cpu")
        network.load_state_dict(latest)
        average.load_state_dict(mean)
    layers = (layer for layer in network.modules() if isinstance(layer, nn.Conv2d | nn.Linear))
    matrices = [layer.weight for layer in layers if _is_hidden(layer)]
    others = [own for own in network.parameters() if all(own is not matrix for matrix in matrices)]
    muon, adam = Muon(matrices), torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=0.02, fused=True)
    # A second process makes the batches, in the order that the seed decides. It is forked, since fonts do not pickle.
    stream = _Stream(lambda: islice(batches(Rng(course.seed + done)), max(course.steps - done, 0)))
    loader = DataLoader(
        stream, None, num_workers=1, collate_fn=lambda batch: batch, multiprocessing_context="fork", prefetch_factor=8
    )
    for number, batch in enumerate(loader, done + 1):
        warmth = min((number - done) / min(WARM_UP, course.steps / 5), 1)
        rate = course.rate * warmth * min((course.steps + 1 - number) / (DECAY * course.steps), 1)
        network.zero_grad()
        loss, accuracy = loss_of(network, batch)
        torch.autograd.backward(loss)
        adam.param_groups[0]["lr"] = course.other_rate * rate
        adam.step()
        with mixed_precision(loss.device):
            muon.step(MATRIX_RATE * rate)
        _follow(average, network, 1 / float(np.clip(AVERAGED * course.steps, 1, MOST_AVERAGED)))
        if course.checkpoint and number % CHECKPOINT_STEPS == 0 and number < course.steps:
            unfinished = course.checkpoint.with_suffix(".part")
            torch.save((number, network.state_dict(), average.state_dict()), unfinished)
            unfinished.replace(course.checkpoint)
        yield Step(number, loss.item(), accuracy, average)


def mixed_precision(device: torch.device) -> torch.autocast:
    return torch.autocast(device.type, torch.bfloat16, enabled=has_bfloat16(device))


def has_bfloat16(device: torch.device) -> bool:
    """In hardware: emulated, it is slower than float32."""
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16"))


def _is_hidden(layer: nn.Conv2d | nn.Linear) -> bool:
    if isinstance(layer, nn.Conv2d) and layer.kernel_size != (1, 1):
        return layer.in_channels > 1
    return min(layer.weight.shape[:2]) >= NARROWEST_MATRIX


@torch.no_grad()
def _follow(average: nn.Module, network: nn.Module, share: float) -> None:
    for mean, latest in zip(average.state_dict().values(), network.state_dict().values(), strict=True):
        mean.copy_(mean.lerp(latest.cpu(), share) if mean.is_floating_point() else latest)


class _Stream(IterableDataset[Batch]):
    def __init__(self, start: Callable[[], Iterator[Batch]]) -> None:
        self._start = start

    def __iter__(self) -> Iterator[Batch]:
        return self._start()
