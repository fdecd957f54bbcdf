"""Writes the page network as an ONNX file that takes bytes, computes in 8 bits and gives bytes."""

import copy
import math
import tempfile
from collections.abc import Iterable
from pathlib import Path

import torch
from onnxruntime import quantization
from torch import Tensor, nn

from olai.geometry import Pixels
from olai.imaging.page_maps import CELL, HEIGHT_CODE, OFFSET_CODE
from olai.imaging.page_network import LOGIT_CODE, STRIDE, USUAL_HEIGHT
from olai.training.pages.network import PageNetwork

_LOGIT = LOGIT_CODE, 128
_HEIGHT = HEIGHT_CODE / math.log(2), HEIGHT_CODE * math.log2(USUAL_HEIGHT)
_CODES = [_LOGIT, _HEIGHT, _LOGIT, _LOGIT, (OFFSET_CODE, 128), *[_LOGIT] * CELL**2]
"""The gain and the zero of each map's bytes."""


class _Coded(nn.Module):
    """With the codes folded into the head, whose 8-bit output is then the result."""

    def __init__(self, network: PageNetwork) -> None:
        super().__init__()
        self.network, head = copy.deepcopy(network), network.head
        gains, zeros = torch.tensor(_CODES).T
        assert head.bias is not None
        self.network.head.weight = nn.Parameter(head.weight * gains[:, None, None, None])
        self.network.head.bias = nn.Parameter(head.bias * gains + zeros)

    def forward(self, features: Tensor) -> Tensor:
        return self.network.head(self.network.trunk(features)).clamp(0, 255).to(torch.uint8)  # type: ignore[no-any-return]


class _Typical(quantization.CalibrationDataReader):  # type: ignore[misc]
    def __init__(self, pages: Iterable[Pixels]) -> None:
        self._feeds = ({"features": page[None]} for page in pages)

    def get_next(self) -> dict[str, Pixels] | None:
        return next(self._feeds, None)


def write_network(network: PageNetwork, path: Path, typical: Iterable[Pixels]) -> None:
    """The `typical` features set the range of each layer's activations."""
    example = torch.zeros(1, 2 * STRIDE, 2 * STRIDE, 4, dtype=torch.uint8)
    with tempfile.TemporaryDirectory() as folder:
        torch.onnx.export(
            _Coded(network).eval(),
            (example,),
            exact := Path(folder) / "page.onnx",
            input_names=["features"],
            output_names=["maps"],
            dynamic_axes={"features": {1: "height", 2: "width"}, "maps": {2: "rows", 3: "columns"}},
            opset_version=17,
            dynamo=False,
        )
        quantization.quantize_static(
            exact,
            path,
            _Typical(typical),
            quantization.QuantFormat.QOperator,
            per_channel=True,
            reduce_range=True,  # Without VNNI, x86 adds pairs of 8-bit products in 16 bits.
            activation_type=quantization.QuantType.QUInt8,
        )
