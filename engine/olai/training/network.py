"""The two networks: one names a run of pieces, the other tells whether a joint lies between glyphs."""

import re
from collections.abc import Sequence

import torch
from torch import Tensor, nn

from olai.recognition.features import GEOMETRY, SIDE, WINDOW
from olai.scripts.script import ZWJ

GLYPH_LAYERS = ((24, 4, 2), (48, 3, 2), (48, 3, 1), (96, 3, 2), (96, 3, 1), (160, 3, 2))
JOINT_LAYERS = ((16, 4, 2), (32, 3, 2), (32, 3, 1), (64, 3, 2))
"""Channels, kernel and stride of each convolution."""
HIDDEN = 320
JOINT_HIDDEN = 96
GEOMETRY_HIDDEN = 64
_VIRAMA = "[\u0acd\u0bcd\u0d4d\u0dca]"


class Trunk(nn.Sequential):
    """Convolutions, each with batch normalisation and ReLU, from uint8 pictures to a flat vector."""

    def __init__(self, channels: int, size: tuple[int, int], layers: Sequence[tuple[int, int, int]]) -> None:
        super().__init__()
        for width, kernel, stride in layers:
            convolution = nn.Conv2d(channels, width, kernel, stride, padding=1, bias=False)
            self.append(nn.Sequential(convolution, nn.BatchNorm2d(width), nn.ReLU(inplace=True)))
            channels, size = width, ((size[0] + 2 - kernel) // stride + 1, (size[1] + 2 - kernel) // stride + 1)
        self.features = channels * size[0] * size[1]

    def forward(self, input: Tensor) -> Tensor:
        maps: Tensor = super().forward((input / 255).contiguous(memory_format=torch.channels_last))  # type: ignore[no-untyped-call]
        return maps.flatten(1)


class Head(nn.Module):
    """One script's outputs. A label's weights are its own plus those of its letters and marks.

    So each example of a mark teaches that mark on all letters: Gujarati has over a thousand glyphs to learn.
    """

    incidence: Tensor

    def __init__(self, labels: Sequence[str]) -> None:
        super().__init__()
        self.rows = {label: row for row, label in enumerate(labels)}
        parts = [label_parts(label) for label in labels]
        columns = {part: column for column, part in enumerate(dict.fromkeys(p for found in parts for p in found))}
        self.register_buffer("incidence", torch.zeros(len(labels), len(columns)), persistent=False)
        for row, found in enumerate(parts):
            self.incidence[row, [columns[part] for part in found]] = 1
        self.shared = nn.Parameter(torch.zeros(len(columns), HIDDEN))
        self.own = nn.Parameter(torch.zeros(len(labels), HIDDEN))
        self.bias = nn.Parameter(torch.zeros(len(labels)))

    def weight(self) -> Tensor:
        return self.own + self.incidence @ self.shared

    def forward(self, hidden: Tensor) -> Tensor:
        return hidden @ self.own.T + hidden @ self.shared.T @ self.incidence.T + self.bias


class Network(nn.Module):
    """All but the heads and a bias for each script is shared, so what one script shows of pens helps the others."""

    def __init__(self, labels: dict[str, list[str]]) -> None:
        super().__init__()
        self.scripts = list(labels)
        self.trunk = Trunk(1, (SIDE, SIDE), GLYPH_LAYERS)
        self.shape = nn.Linear(self.trunk.features, HIDDEN, bias=False)
        self.geometry = nn.Linear(GEOMETRY, GEOMETRY_HIDDEN)
        self.place = nn.Linear(GEOMETRY_HIDDEN, HIDDEN, bias=False)
        self.script = nn.Parameter(torch.zeros(len(labels), HIDDEN))
        self.mix = nn.Linear(HIDDEN, HIDDEN)
        self.heads = nn.ModuleList(Head(own) for own in labels.values())

        self.joint_trunk = Trunk(2, WINDOW, JOINT_LAYERS)
        self.joint_shape = nn.Linear(self.joint_trunk.features, JOINT_HIDDEN, bias=False)
        self.joint_script = nn.Parameter(torch.zeros(len(labels), JOINT_HIDDEN))
        self.joint_head = nn.Linear(JOINT_HIDDEN, 1)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def head(self, script: str) -> Head:
        head = self.heads[self.scripts.index(script)]
        assert isinstance(head, Head)
        return head

    def hidden(self, pictures: Tensor, geometry: Tensor, scripts: Tensor) -> Tensor:
        placed = self.place(self.geometry(geometry).relu())
        first = (self.shape(self.trunk(pictures[:, None])) + placed + self.script[scripts]).relu()
        return torch.relu(self.mix(first))

    def joints(self, windows: Tensor, scripts: Tensor) -> Tensor:
        hidden = (self.joint_shape(self.joint_trunk(windows)) + self.joint_script[scripts]).relu()
        return torch.squeeze(self.joint_head(hidden), 1)


def label_parts(label: str) -> list[str]:
    """A label's letters and marks, and the pairs that a virama binds, such as a reph or a ra written below."""
    if label.startswith("<"):
        return []
    bare = label.replace(ZWJ, "")
    bound = re.findall(f"(?=(.{_VIRAMA}).)", bare) + re.findall(f"{_VIRAMA}.", bare)
    return [*re.sub(f"{_VIRAMA}(?=.)", "", label), *bound]
