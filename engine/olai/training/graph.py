"""Writes an ONNX graph by hand, since the networks are little more than chains.

Convolutions are stored and run in 8 bits, with batch normalisation folded in; dense layers are stored in 16.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import onnx
import torch
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor, nn

WEIGHT_RANGE = 63
"""Seven bits: without VNNI, x86 adds pairs of 8-bit products in 16 bits, which a full range would overflow."""
ACTIVATION_QUANTILE = 0.99999


class Quantized(NamedTuple):
    """A tensor of unsigned bytes with zero at 0, so that saturation is the ReLU."""

    name: str
    scale: float
    scale_name: str


class Graph:
    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[TensorProto] = []
        self._zero, self._signed_zero = self.constant("zero", np.uint8(0)), self.constant("signed_zero", np.int8(0))

    def constant(self, name: str, value: NDArray[Any] | np.generic) -> str:
        self._constants.append(numpy_helper.from_array(np.asarray(value), name))
        return name

    def node(self, kind: str, *inputs: str, output: str = "", **attributes: Any) -> str:
        output = output or f"{kind}_{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, inputs, [output], **attributes))
        return output

    def dense(self, name: str, source: str, weight: Tensor, bias: Tensor | None = None) -> str:
        matrix = self.node("Cast", self.constant(f"{name}.weight", weight.half().numpy()), to=TensorProto.FLOAT)
        offsets = [] if bias is None else [self.constant(f"{name}.bias", bias.detach().numpy())]
        return self.node("Gemm", source, matrix, *offsets, transB=1)

    def pixels(self, name: str, source: str) -> Quantized:
        return Quantized(source, 1 / 255, self.constant(f"{name}.scale", np.float32(1 / 255)))

    def quantize(self, name: str, source: str, typical: Tensor) -> Quantized:
        scale, scale_name = self._scale(name, typical)
        return Quantized(self.node("QuantizeLinear", source, scale_name, self._zero), scale, scale_name)

    def dequantize(self, source: Quantized) -> str:
        return self.node("DequantizeLinear", source.name, source.scale_name, self._zero)

    def convolution(self, name: str, source: Quantized, layer: nn.Module, typical: Tensor) -> Quantized:
        """`layer` is a convolution, its normalisation and a ReLU; `typical` is some of what it gives."""
        convolution, normalisation = parts_of(layer)
        fused = nn.utils.fuse_conv_bn_eval(convolution, normalisation)
        weight, bias = fused.weight.detach().numpy(), fused.bias.detach().numpy()
        steps = np.maximum(np.abs(weight).max(axis=(1, 2, 3)), 1e-6) / WEIGHT_RANGE
        weights = self.constant(f"{name}.weight", np.rint(weight / steps[:, None, None, None]).astype(np.int8))
        biases = self.constant(f"{name}.bias", np.rint(bias / (steps * source.scale)).astype(np.int32))
        kernel = weights, self.constant(f"{name}.steps", steps), self._signed_zero
        scale, scale_name = self._scale(name, typical)
        inputs = source.name, source.scale_name, self._zero, *kernel, scale_name, self._zero, biases
        shape = {"strides": convolution.stride, "pads": 2 * convolution.padding, "dilations": convolution.dilation}
        return Quantized(self.node("QLinearConv", *inputs, **shape), scale, scale_name)

    def _scale(self, name: str, typical: Tensor) -> tuple[float, str]:
        scale = max(float(np.quantile(typical.numpy(), ACTIVATION_QUANTILE)), 1e-6) / 255
        return scale, self.constant(f"{name}.scale", np.float32(scale))

    def write(
        self, path: Path, inputs: list[onnx.ValueInfoProto], outputs: list[onnx.ValueInfoProto], notes: dict[str, str]
    ) -> None:
        graph = helper.make_graph(self._nodes, "olai", inputs, outputs, self._constants)
        model = helper.make_model(
            graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8, producer_name="olai"
        )
        helper.set_model_props(model, notes)
        unfinished = path.with_name(f".{path.name}.part")
        unfinished.write_bytes(model.SerializeToString())
        unfinished.replace(path)


def read_constants(path: Path) -> dict[str, Tensor]:
    return {
        t.name: torch.tensor(numpy_helper.to_array(t).astype(np.float32)) for t in onnx.load(path).graph.initializer
    }


def restore_convolution(layer: nn.Module, stored: Mapping[str, Tensor], name: str, source: str) -> None:
    """Undo `Graph.convolution`, whose input was scaled as `source`. Its normalisation stays folded in."""
    (convolution, normalisation), steps = parts_of(layer), stored[f"{name}.steps"]
    convolution.weight.copy_(stored[f"{name}.weight"] * steps[:, None, None, None])
    normalisation.bias.copy_(stored[f"{name}.bias"] * steps * stored[f"{source}.scale"])


def parts_of(layer: nn.Module) -> tuple[Any, Any]:
    convolution, normalisation, _ = layer.children()
    return convolution, normalisation
