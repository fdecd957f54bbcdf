"""A small U-Net and its loss."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from olai.imaging.page_maps import CELL, HEIGHT_CODE, OFFSET_CODE
from olai.imaging.page_network import USUAL_HEIGHT

WIDTHS = (16, 32, 48, 64)
"""Channels at strides 2, 4, 8 and 16. ONNX Runtime works in blocks of 16."""
LINE_MAPS = 5
REGION_MAPS = 3


def _convolution(before: int, after: int, kernel: int = 3, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    padding = dilation * ((kernel - 1) // 2)
    layer = nn.Conv2d(before, after, kernel, stride, padding, dilation, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(after), nn.ReLU(inplace=True))


class _Pointwise(nn.Conv2d):
    """Trained as a matrix product, since PyTorch's 1 x 1 convolution is slow on one thread."""

    def forward(self, maps: Tensor) -> Tensor:
        if not self.training:
            return super().forward(maps)
        return functional.linear(maps.permute(0, 2, 3, 1), self.weight.flatten(1), self.bias).permute(0, 3, 1, 2)


class PageNetwork(nn.Module):
    """From `features` to fine maps and coarse ones.

    Each fine cell has ridge, height, printed, struck, offset, and writing in each of its pixels. Each coarse cell has
    picture, sideways and reversed.
    """

    def __init__(self) -> None:
        super().__init__()
        steps = list(pairwise(WIDTHS))
        self.stem = _convolution(4, WIDTHS[0], 4, CELL)
        self.down = nn.ModuleList(nn.Sequential(_convolution(a, b, 3, 2), _convolution(b, b)) for a, b in steps)
        self.context = nn.ModuleList(_convolution(WIDTHS[-1], WIDTHS[-1], dilation=reach) for reach in (2, 4, 1))
        self.narrow = nn.ModuleList(_Pointwise(b, a, 1) for a, b in reversed(steps))
        self.up = nn.ModuleList(_convolution(a, a) for a, _ in reversed(steps))
        self.head = _Pointwise(WIDTHS[0], LINE_MAPS + CELL**2, 1)
        self.region_head = _Pointwise(WIDTHS[-2], REGION_MAPS, 1)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        levels = [self.stem(features.permute(0, 3, 1, 2).float() / 128)]
        for down in self.down:
            levels.append(down(levels[-1]))
        maps: Tensor = levels.pop()
        for context in self.context:
            maps = maps + context(maps)
        rising = [maps]
        for narrow, up in zip(self.narrow, self.up, strict=True):
            rising.append(up(levels.pop() + functional.interpolate(narrow(rising[-1]), scale_factor=2.0)))
        return self.head(rising[-1]), self.region_head(rising[1])


def losses(
    outputs: tuple[Tensor, Tensor], writing: Tensor, weights: Tensor, lines: Tensor, regions: Tensor
) -> dict[str, Tensor]:
    """Each map is judged where it matters: writing on dark pixels, and a line's traits on that line."""
    maps, coarse = (output.permute(0, 2, 3, 1) for output in outputs)
    truth = lines.float()
    picture, sideways, reversed_ = coarse.unbind(3)
    true_picture, true_sideways, true_reversed, written = (regions / 255).unbind(3)
    cross_entropy = functional.binary_cross_entropy_with_logits
    on_line = lines[..., 1] > 0
    _, height, printed, struck, offset = maps[on_line][:, :LINE_MAPS].unbind(1)
    ridge, true_height, true_printed, true_struck, true_offset = truth[on_line].unbind(1)
    true_height = torch.log(2 ** (true_height / HEIGHT_CODE) / USUAL_HEIGHT)
    misplaced = functional.smooth_l1_loss(offset, (true_offset - 127.5) / OFFSET_CODE, reduction="none", beta=0.2)
    cells = on_line.numel() / 4
    return {
        "writing": 3 * cross_entropy(maps[..., LINE_MAPS:].contiguous(), writing / 255, weights / 16),
        "ridge": 3 * cross_entropy(maps[..., 0].contiguous(), truth[..., 0] / 255),
        "height": 0.6 * functional.smooth_l1_loss(height, true_height, reduction="sum", beta=0.1) / cells,
        "printed": 0.4 * cross_entropy(printed, true_printed, reduction="sum") / cells,
        "struck": 1.6 * cross_entropy(struck, true_struck, 1 + true_struck, reduction="sum") / cells,
        "offset": 0.5 * (misplaced * (true_offset > 0) * (1.5 - ridge / 255)).sum() / cells,
        "picture": 1.2 * cross_entropy(picture, true_picture, 1 + true_picture),
        "sideways": 2 * cross_entropy(sideways, true_sideways, written),
        "reversed": 2 * cross_entropy(reversed_, true_reversed, 1 + true_reversed),
    }
