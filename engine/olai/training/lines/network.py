"""The line network: 2-D convolutions bring a line down to a row of frames, and dilated 1-D ones look along it."""

import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from olai.imaging.runs import Integers
from olai.recognition.line.outputs import EMISSION, KINDS
from olai.training.network import label_parts

TRUNK = (
    (24, (4, 4), (2, 2), (1, 1)),
    (48, (3, 3), (2, 2), (1, 1)),
    (48, (3, 3), (1, 1), (1, 1)),
    (80, (3, 3), (2, 1), (1, 1)),
    (80, (3, 3), (1, 1), (1, 1)),
    (128, (3, 3), (2, 1), (1, 1)),
    (192, (3, 1), (1, 1), (0, 0)),
)
"""Channels, kernel, stride and padding."""
DILATIONS = (1, 2, 4, 7, 1, 2, 3, 1)
FEATURES = TRUNK[-1][0]
Pair = tuple[int, int]


class LineNetwork(nn.Module):
    """All scripts share all but their own labels, so what one shows of pens teaches the others."""

    parts: Tensor
    counts: Tensor

    def __init__(self, labels: Mapping[str, Sequence[str]], kinds: Sequence[str]) -> None:
        """`labels` has those that compete in each script's lines."""
        super().__init__()
        self.kinds, self.labels = list(kinds), list(dict.fromkeys(label for own in labels.values() for label in own))
        numbers = {label: row for row, label in enumerate(self.labels)}
        self.rows = {script: [numbers[label] for label in own] for script, own in labels.items()}
        self.columns = {script: {label: n for n, label in enumerate(own)} for script, own in labels.items()}
        self.register_buffer("counts", torch.zeros(len(labels), len(self.labels), dtype=torch.int64))

        sources = (1, *(layer[0] for layer in TRUNK))
        self.trunk = nn.Sequential(*(_layer(source, *layer) for source, layer in zip(sources, TRUNK, strict=False)))
        self.context = nn.ModuleList(_layer(FEATURES, FEATURES, (1, 3), (1, 1), (0, d), d) for d in DILATIONS)
        self.outputs = nn.Linear(FEATURES, KINDS.start + len(kinds))
        nn.init.zeros_(self.outputs.weight)
        nn.init.constant_(self.outputs.bias[EMISSION], -2)

        # A label's weights are its own plus those of its letters and marks, so a mark is learnt once for all letters.
        parts = [[f"<{label}>", *label_parts(unicodedata.normalize("NFD", label))] for label in self.labels]
        entries = {part: n for n, part in enumerate(dict.fromkeys(["", *(p for found in parts for p in found)]))}
        table = [torch.tensor([entries[part] for part in found]) for found in parts]
        self.register_buffer("parts", nn.utils.rnn.pad_sequence(table, batch_first=True), persistent=False)
        self.embeddings = nn.Parameter(torch.zeros(len(entries), FEATURES + 1))

    def forward(self, pixels: Tensor) -> Tensor:
        """From one picture of bytes to frame x feature."""
        maps: Tensor = self.trunk(pixels[None, None] / 255)
        for layer in self.context:
            maps = maps + layer(maps)
        return maps[0, :, 0].T

    def count(self, script: int, rows: Integers) -> None:
        """Note that training showed these labels in lines of the script with this index."""
        self.counts[script] += torch.from_numpy(np.bincount(rows, minlength=len(self.labels))).to(self.counts.device)

    def classifier(self) -> Tensor:
        """Label x feature, with the biases in a last column."""
        return functional.embedding_bag(self.parts, self.embeddings, mode="sum", padding_idx=0)


def _layer(source: int, width: int, kernel: Pair, stride: Pair, padding: Pair, dilation: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(source, width, kernel, stride, padding, (1, dilation), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(width), nn.ReLU(inplace=True))
