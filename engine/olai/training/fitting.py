"""The training loop."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from olai.training.examples import Examples
from olai.training.muon import Muon
from olai.training.network import Head, Network

MATRIX_RATE, OTHER_RATE = 0.02, 0.002
WARM_UP = 40
SMOOTHING = 0.03

Batch = Mapping[str, Examples]
"""By script."""


@dataclass(frozen=True)
class Step:
    number: int
    accuracy: float
    joint_loss: float


def fit(network: Network, batches: Iterable[Batch], rates: Iterable[float]) -> Iterator[Step]:
    """Take one step for each of `rates`, which scale the learning rate, and yield after each."""
    heads = {id(parameter) for parameter in (*network.heads.parameters(), network.script, network.joint_script)}
    matrices = [
        p for p in network.parameters() if p.ndim > 1 and min(p.shape[0], p[0].numel()) > 32 and id(p) not in heads
    ]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    muon, adam = Muon(matrices), torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=0.01, fused=True)
    for number, (rate, batch) in enumerate(zip(rates, batches, strict=False), 1):
        scale = rate * min(number / WARM_UP, 1)
        network.zero_grad()
        loss, accuracy = _glyph_loss(network, batch)
        joint_loss = _joint_loss(network, batch)
        torch.autograd.backward(loss + joint_loss)
        adam.param_groups[0]["lr"] = OTHER_RATE * scale
        adam.step()
        muon.step(MATRIX_RATE * scale)
        yield Step(number, accuracy, joint_loss.item())


def _glyph_loss(network: Network, batch: Batch) -> tuple[Tensor, float]:
    counts = [len(examples.glyphs) for examples in batch.values()]
    pictures, geometry, _ = zip(*(glyph for examples in batch.values() for glyph in examples.glyphs), strict=True)
    hidden = network.hidden(_stack(pictures), _stack(geometry), _script_numbers(network, batch, counts))
    losses, right = [], 0
    for (script, examples), rows in zip(batch.items(), torch.split(hidden, counts), strict=True):
        logits, targets = network.head(script)(rows), _targets(network.head(script), examples)
        losses.append(functional.cross_entropy(logits, targets, reduction="sum", label_smoothing=SMOOTHING))
        right += int((logits.argmax(1) == targets).sum())
    return torch.stack(losses).sum() / len(hidden), right / len(hidden)


def _joint_loss(network: Network, batch: Batch) -> Tensor:
    joints = [joint for examples in batch.values() for joint in examples.joints]
    # Each new batch size costs a new plan for every convolution.
    usable = len(joints) - len(joints) % 16
    if not usable:
        return torch.zeros(())
    windows, boundaries = zip(*joints[:usable], strict=True)
    scripts = _script_numbers(network, batch, [len(examples.joints) for examples in batch.values()])[:usable]
    return functional.binary_cross_entropy_with_logits(
        network.joints(_stack(windows), scripts), _stack(boundaries).float()
    )


def _targets(head: Head, examples: Examples) -> Tensor:
    return torch.tensor([head.rows[glyph.label] for glyph in examples.glyphs])


def _script_numbers(network: Network, batch: Batch, counts: list[int]) -> Tensor:
    return torch.from_numpy(np.repeat([network.scripts.index(script) for script in batch], counts))


def _stack(arrays: tuple[object, ...]) -> Tensor:
    return torch.from_numpy(np.array(arrays))
