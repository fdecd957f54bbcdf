"""Between a network in training and a model file.

The graph is written by hand, since it is only two chains. Convolutions are stored and run in 8 bits, with batch
normalisation folded in; dense layers are stored in 16.
"""

import base64
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor, nn

from olai.recognition.features import GEOMETRY, SIDE, WINDOW
from olai.recognition.model import FIRST_LABEL, HEADER_KEY, NGRAM_KEY, Header, Model
from olai.recognition.ngram import NGram
from olai.training.examples import JUNK, STRAY_LABEL, Examples
from olai.training.network import Network, Trunk
from olai.training.stroke_font import STROKE_FONT_KEY, StrokeFont

WEIGHT_RANGE = 63
"""Seven bits: without VNNI, x86 adds pairs of 8-bit products in 16 bits, which a full range would overflow."""
ACTIVATION_QUANTILE = 0.99999


def write_model(
    path: Path, network: Network, header: Header, ngram: NGram, stroke_font: StrokeFont, typical: Examples
) -> None:
    """Write one script's model. The `typical` examples set the range of each layer's activations."""
    graph, number, head = _Graph(), network.scripts.index(header.script), network.head(header.script)
    network.eval()
    with torch.no_grad():
        pictures = torch.from_numpy(np.array([glyph.picture[None] for glyph in typical.glyphs]))
        shape = graph.dense(
            "shape",
            graph.trunk("trunk", "pictures", network.trunk, pictures),
            network.shape.weight,
            network.script[number],
        )
        geometry = graph.node(
            "Relu", graph.dense("geometry", "geometry", network.geometry.weight, network.geometry.bias)
        )
        first = graph.node("Relu", graph.node("Add", shape, graph.dense("place", geometry, network.place.weight)))
        hidden = graph.node("Relu", graph.dense("mix", first, network.mix.weight, network.mix.bias))
        graph.node("Identity", graph.dense("head", hidden, head.weight(), head.bias), output="glyphs")

        windows = torch.from_numpy(np.array([joint.window for joint in typical.joints]))
        maps = graph.trunk("joint_trunk", "windows", network.joint_trunk, windows)
        hidden = graph.node(
            "Relu", graph.dense("joint_shape", maps, network.joint_shape.weight, network.joint_script[number])
        )
        graph.node(
            "Identity",
            graph.dense("joint_head", hidden, network.joint_head.weight, network.joint_head.bias),
            output="joints",
        )

    model = graph.model(FIRST_LABEL + len(header.labels))
    attached = {
        key: base64.b64encode(part.pack()).decode()
        for key, part in ((NGRAM_KEY, ngram), (STROKE_FONT_KEY, stroke_font))
    }
    helper.set_model_props(model, {HEADER_KEY: header.model_dump_json(), **attached})
    unfinished = path.with_name(f".{path.name}.part")
    unfinished.write_bytes(model.SerializeToString())
    unfinished.replace(path)


def read_network(model: Model, labels: list[str]) -> Network:
    """A model's networks, ready to learn more, with outputs for its own labels and then for the new `labels`."""
    stored = {
        t.name: torch.tensor(numpy_helper.to_array(t).astype(np.float32))
        for t in onnx.load(model.path).graph.initializer
    }
    network = Network({model.header.script: [JUNK, STRAY_LABEL, *dict.fromkeys(model.header.labels + labels)]})
    with torch.no_grad():
        for name, trunk in (("trunk", network.trunk), ("joint_trunk", network.joint_trunk)):
            scale = torch.tensor(1 / 255)
            for index, (convolution, normalisation) in enumerate(_layers(trunk)):
                steps = stored[f"{name}.{index}.steps"]
                convolution.weight.copy_(stored[f"{name}.{index}.weight"] * steps[:, None, None, None])
                normalisation.bias.copy_(stored[f"{name}.{index}.bias"] * steps * scale)
                scale = stored[f"{name}.{index}.scale"]
        for name in ("shape", "geometry", "place", "mix", "joint_shape", "joint_head"):
            network.get_parameter(f"{name}.weight").copy_(stored[f"{name}.weight"])
        for name in ("geometry", "mix", "joint_head"):
            network.get_parameter(f"{name}.bias").copy_(stored[f"{name}.bias"])
        network.script.copy_(stored["shape.bias"])
        network.joint_script.copy_(stored["joint_shape.bias"])
        head, known = network.head(model.header.script), len(stored["head.bias"])
        head.own[:known], head.bias[:known] = stored["head.weight"], stored["head.bias"]
    # The statistics of normalisation are folded into the weights, so they must stay as they are.
    return network.eval()


def _layers(trunk: Trunk) -> Iterator[tuple[Any, Any]]:
    convolutions = (module for module in trunk.modules() if isinstance(module, nn.Conv2d))
    return zip(convolutions, (module for module in trunk.modules() if isinstance(module, nn.BatchNorm2d)), strict=True)


class _Graph:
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

    def trunk(self, name: str, source: str, trunk: Trunk, typical: Tensor) -> str:
        """Each output is unsigned with zero at 0, so saturation is the ReLU."""
        maps, scale = typical / 255, 1 / 255
        scale_name = self.constant(f"{name}.scale", np.float32(scale))
        for index, (convolution, normalisation) in enumerate(_layers(trunk)):
            fused = nn.utils.fuse_conv_bn_eval(convolution, normalisation)
            maps = fused(maps).relu()
            weight, bias = fused.weight.detach().numpy(), fused.bias.detach().numpy()
            steps = np.maximum(np.abs(weight).max(axis=(1, 2, 3)), 1e-6) / WEIGHT_RANGE
            weights = self.constant(
                f"{name}.{index}.weight", np.rint(weight / steps[:, None, None, None]).astype(np.int8)
            )
            biases = self.constant(f"{name}.{index}.bias", np.rint(bias / (steps * scale)).astype(np.int32))
            inputs = (
                source,
                scale_name,
                self._zero,
                weights,
                self.constant(f"{name}.{index}.steps", steps),
                self._signed_zero,
            )
            scale = float(np.quantile(maps.numpy(), ACTIVATION_QUANTILE)) / 255
            scale_name = self.constant(f"{name}.{index}.scale", np.float32(scale))
            source = self.node(
                "QLinearConv", *inputs, scale_name, self._zero, biases, strides=convolution.stride, pads=[1] * 4
            )
        return self.node("Flatten", self.node("DequantizeLinear", source, scale_name, self._zero))

    def model(self, outputs: int) -> onnx.ModelProto:
        value = helper.make_tensor_value_info
        inputs = [
            value("pictures", TensorProto.UINT8, ["runs", 1, SIDE, SIDE]),
            value("geometry", TensorProto.FLOAT, ["runs", GEOMETRY]),
            value("windows", TensorProto.UINT8, ["places", 2, *WINDOW]),
        ]
        results = [
            value("glyphs", TensorProto.FLOAT, ["runs", outputs]),
            value("joints", TensorProto.FLOAT, ["places", 1]),
        ]
        graph = helper.make_graph(self._nodes, "olai", inputs, results, self._constants)
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8, producer_name="olai")
