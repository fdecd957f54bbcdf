"""What the glyph networks are taught: each run's label, and which joints part two glyphs."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from olai.training.examples import Examples
from olai.training.network import Head, Network

SMOOTHING = 0.03

Batch = Mapping[str, Examples]
"""By script."""


def loss_of(network: Network, batch: Batch) -> tuple[Tensor, float]:
    loss, accuracy = _glyph_loss(network, batch)
    return loss + _joint_loss(network, batch), accuracy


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
