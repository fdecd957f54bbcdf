"""The page network as an ONNX file that takes bytes, computes in 8 bits and gives bytes."""

import copy
import math
import tempfile
from collections.abc import Iterable
from pathlib import Path

import onnx
import torch
from onnxruntime import quantization
from torch import Tensor, nn

from olai.geometry import Pixels
from olai.imaging.page_maps import CELL, HEIGHT_CODE, OFFSET_CODE
from olai.imaging.page_network import LOGIT_CODE, STRIDE, USUAL_HEIGHT
from olai.training.pages.network import REGION_MAPS, PageNetwork

_LOGIT = LOGIT_CODE, 128
_HEIGHT = HEIGHT_CODE / math.log(2), HEIGHT_CODE * math.log2(USUAL_HEIGHT)
_CODES = {
    "head": [_LOGIT, _HEIGHT, _LOGIT, _LOGIT, (OFFSET_CODE, 128), *[_LOGIT] * CELL**2],
    "region_head": [_LOGIT] * REGION_MAPS,
}
"""The gain and the zero of each map's bytes."""
FILTER_NORM = 1.5
"""Of a trained filter. Batch normalisation hides it from the output, but it decides how far a step turns the filter."""


class _Coded(nn.Module):
    """With the codes folded into the heads, whose 8-bit output is then the result."""

    def __init__(self, network: PageNetwork) -> None:
        super().__init__()
        self.network = copy.deepcopy(network)
        for name, codes in _CODES.items():
            head, (gains, zeros) = getattr(self.network, name), torch.tensor(codes).T
            head.weight = nn.Parameter(head.weight * gains[:, None, None, None])
            head.bias = nn.Parameter(head.bias * gains + zeros)

    def forward(self, features: Tensor) -> tuple[Tensor, ...]:
        return tuple(maps.clamp(0, 255).to(torch.uint8) for maps in self.network(features))


class _Typical(quantization.CalibrationDataReader):  # type: ignore[misc]
    def __init__(self, pages: Iterable[Pixels]) -> None:
        self._feeds = ({"features": page[None]} for page in pages)

    def get_next(self) -> dict[str, Pixels] | None:
        return next(self._feeds, None)


@torch.no_grad()
def read_network(path: Path, typical: Tensor) -> PageNetwork:
    """A written network, to train further. A head that the file lacks starts from nothing.

    Writing folded each batch normalisation into its convolution; a batch of `typical` features parts them again.
    """
    network, stored = PageNetwork(), _convolutions(path)

    def restore(layer: nn.Module, inputs: tuple[Tensor]) -> None:
        weight, bias = stored[names[layer]]
        if isinstance(layer, nn.Sequential):
            convolution, norm, _ = layer
            assert isinstance(convolution, nn.Conv2d)
            convolution.weight.copy_(weight)
            deviation, mean = torch.std_mean(convolution(inputs[0]), (0, 2, 3))
            convolution.weight.copy_(FILTER_NORM * nn.functional.normalize(weight.flatten(1)).view_as(weight))
            norm.load_state_dict({"weight": deviation, "bias": mean + bias}, strict=False)
        else:
            gains, zeros = torch.tensor(_CODES.get(names[layer], [(1, 0)])).T
            layer.load_state_dict({"weight": weight / gains[:, None, None, None], "bias": (bias - zeros) / gains})

    names = {network.get_submodule(name): name for name in stored}
    hooks = [layer.register_forward_pre_hook(restore) for layer in names]
    network(typical)
    for hook in hooks:
        hook.remove()
    return network


def _convolutions(path: Path) -> dict[str, tuple[Tensor, Tensor]]:
    """The weight and bias of each in a file, by the name of its layer."""
    graph = onnx.load(path).graph
    values = {array.name: torch.tensor(onnx.numpy_helper.to_array(array)) for array in graph.initializer}
    found = {}
    for node in graph.node:
        if node.op_type == "QLinearConv":
            input_scale, weight, scale, bias = (values[node.input[index]] for index in (1, 3, 4, 8))
            # Nodes are named as "/up.0/up.0.0/Conv" within a block, and as "/head/Conv" outside one.
            scopes = [scope for scope in node.name.split("/")[1:-1] if scope != "network"]
            found[scopes[max(len(scopes) - 2, 0)]] = weight * scale[:, None, None, None], bias * scale * input_scale
    return found


def write_network(network: PageNetwork, path: Path, typical: Iterable[Pixels]) -> None:
    """The `typical` features set the range of each layer's activations."""
    example = torch.zeros(1, 2 * STRIDE, 2 * STRIDE, 4, dtype=torch.uint8)
    with tempfile.TemporaryDirectory() as folder:
        torch.onnx.export(
            _Coded(network).eval(),
            (example,),
            exact := Path(folder) / "page.onnx",
            input_names=["features"],
            output_names=["maps", "regions"],
            dynamic_axes={
                "features": {1: "height", 2: "width"},
                "maps": {2: "rows", 3: "columns"},
                "regions": {2: "coarse_rows", 3: "coarse_columns"},
            },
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
    keep_to_bytes(path)


def keep_to_bytes(path: Path) -> None:
    """Bypass the conversions from bytes to floats and back at both ends of a written network.

    They change no value where the quantiser's scales are the codes' own, and take half of a large page's memory.
    """
    model = onnx.load(path)
    graph, scales = model.graph, {array.name: onnx.numpy_helper.to_array(array) for array in model.graph.initializer}
    makers = {node.output[0]: node for node in graph.node}
    for node in list(graph.node):
        if node.op_type == "QuantizeLinear" and scales[node.input[1]] == 1 / 128:
            divide = makers[node.input[0]]
            bypassed = [makers[divide.input[0]], divide]
        elif node.op_type == "Cast" and (before := makers[node.input[0]]).op_type == "DequantizeLinear":
            bypassed = [before] if scales[before.input[1]] == 1 else []
        else:
            continue
        if bypassed:
            node.CopyFrom(onnx.helper.make_node("Identity", bypassed[0].input[:1], node.output))
        for unused in bypassed:
            graph.node.remove(unused)
    onnx.save(model, path)
