"""Trains the network on synthetic views, calibrates it on fresh ones, and replaces the shipped file."""

import sys
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

from olai.recognition import cells
from olai.training.cells import shapes
from olai.training.cells.samples import SHARES, Sampler
from olai.training.muon import Muon

SAMPLES, EPOCHS, BATCH = 150_000, 5, 128
MATRIX_RATE, OTHER_RATE, WARM_UP = 0.025, 0.005, 40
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


def fit(model: nn.Sequential, views: Tensor, labels: Tensor) -> None:
    matrices = [own for own in model[1:-1].parameters() if own.ndim > 1]
    others = [own for own in model.parameters() if all(own is not matrix for matrix in matrices)]
    muon, adam = Muon(matrices), torch.optim.AdamW(others, weight_decay=0.01)
    order = torch.cat([torch.randperm(len(views)) for _ in range(EPOCHS)])
    steps = len(order) // BATCH
    for step in range(steps):
        rows, scale = order[step * BATCH : (step + 1) * BATCH], min((step + 1) / WARM_UP, 1 - step / steps)
        batch = views[rows].roll(torch.randint(-1, 2, (2,)).tolist(), (2, 3)) / 255
        logits = model(batch.contiguous(memory_format=torch.channels_last))
        model.zero_grad()
        torch.autograd.backward(cross_entropy(own_task(logits, labels[rows]), labels[rows]))
        adam.param_groups[0]["lr"] = OTHER_RATE * scale
        adam.step()
        muon.step(MATRIX_RATE * scale)


def main(data: Path) -> None:
    torch.manual_seed(0)
    rng, model = np.random.default_rng(0), network()
    sampler = Sampler(shapes.load(data, rng), rng)
    fit(model.to(memory_format=torch.channels_last), *dataset(sampler, SAMPLES))  # type: ignore[call-overload]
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
