"""Trains the network on synthetic views, calibrates it on fresh ones, and replaces the shipped file."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

from olai.recognition import cells
from olai.training.cells import shapes
from olai.training.cells.samples import SHARES, Sampler
from olai.training.fitting import Course, fit
from olai.training.rng import Rng

SAMPLES = 150_000
STEPS = 6000
BATCH = 128
RATE = 1.6
CELLS = len(cells.CELL_LABELS)


def network() -> nn.Sequential:
    def layer(inputs: int, outputs: int, stride: int, side: int = 3) -> list[nn.Module]:
        return [nn.Conv2d(inputs, outputs, side, stride, side // 2, bias=False), nn.BatchNorm2d(outputs), nn.ReLU()]

    body = [*layer(1, 24, 2, 5), *layer(24, 24, 1), *layer(24, 48, 2), *layer(48, 48, 1), *layer(48, 80, 2)]
    head = [nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(96, CELLS + len(cells.CHECK_LABELS))]
    return nn.Sequential(*body, *layer(80, 96, 1), *head)


def dataset(sampler: Sampler, count: int) -> tuple[Tensor, Tensor]:
    views, labels = zip(*(sampler.cell() if index % 5 else sampler.check() for index in range(count)), strict=True)
    return torch.from_numpy(np.array(views))[:, None], torch.tensor(labels)


def own_task(logits: Tensor, labels: Tensor) -> Tensor:
    """The reader knows whether a box is a cell or a check box, so the other kind's outputs do not compete."""
    return logits.masked_fill((torch.arange(logits.shape[1]) < CELLS) != (labels < CELLS)[:, None], -1e4)


def batches(views: Tensor, labels: Tensor, rng: Rng) -> Iterator[tuple[Tensor, Tensor]]:
    while True:
        rows, shift = rng.sample(range(len(views)), BATCH), rng.choices((-1, 0, 1), k=2)
        yield views[rows].roll(shift, (2, 3)) / 255, labels[rows]


def loss_of(model: nn.Sequential, batch: tuple[Tensor, Tensor]) -> tuple[Tensor, float]:
    views, labels = batch
    logits = own_task(model(views), labels)
    return cross_entropy(logits, labels), float((logits.argmax(1) == labels).float().mean())


def main(data: Path) -> None:
    torch.manual_seed(0)
    rng = Rng(0)
    sampler = Sampler(shapes.load(data, rng.arrays), rng)
    *_, last = fit(network(), partial(batches, *dataset(sampler, SAMPLES)), loss_of, Course(STEPS, RATE))
    model = last.average
    views, labels = dataset(sampler, 4000)
    with torch.no_grad():
        logits = own_task(model.eval()(views / 255), labels)
        temperature = min(np.arange(0.7, 2, 0.05), key=lambda t: cross_entropy(logits / t, labels).item())
        for parameter in model[-1].parameters():
            parameter.div_(float(temperature))
        # Gujarati digits were shown less often, but where they are read at all they are as likely.
        model[-1].get_parameter("bias")[10:20] += float(np.log(SHARES[0] / SHARES[10]))
    right = (logits.argmax(1) == labels).float()
    print(f"cells {right[labels < CELLS].mean():.1%}, check boxes {right[labels >= CELLS].mean():.1%} (synthetic)")
    axes = {"views": {0: "boxes"}}
    torch.onnx.export(model, (views[:1] / 255,), cells.MODEL, input_names=["views"], dynamic_axes=axes, dynamo=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
