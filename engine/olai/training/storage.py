"""Between the glyph networks in training and their model file."""

import base64
from pathlib import Path

import numpy as np
import torch
from onnx import TensorProto, helper
from torch import Tensor

from olai.recognition.features import GEOMETRY, SIDE, WINDOW
from olai.recognition.model import FIRST_LABEL, HEADER_KEY, Header, Model
from olai.training.examples import JUNK, STRAY_LABEL, Examples
from olai.training.graph import Graph, read_constants, restore_convolution
from olai.training.network import Network, Trunk
from olai.training.stroke_font import STROKE_FONT_KEY, StrokeFont


def write_model(path: Path, network: Network, header: Header, stroke_font: StrokeFont, typical: Examples) -> None:
    """Write one script's model. The `typical` examples set the range of each layer's activations."""
    graph, number, head = Graph(), network.scripts.index(header.script), network.head(header.script)
    network.eval()
    with torch.no_grad():
        pictures = torch.from_numpy(np.array([glyph.picture[None] for glyph in typical.glyphs]))
        shape = graph.dense(
            "shape",
            _trunk(graph, "trunk", "pictures", network.trunk, pictures),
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
        maps = _trunk(graph, "joint_trunk", "windows", network.joint_trunk, windows)
        hidden = graph.node(
            "Relu", graph.dense("joint_shape", maps, network.joint_shape.weight, network.joint_script[number])
        )
        graph.node(
            "Identity",
            graph.dense("joint_head", hidden, network.joint_head.weight, network.joint_head.bias),
            output="joints",
        )

    attached = {STROKE_FONT_KEY: base64.b64encode(stroke_font.pack()).decode()}
    value = helper.make_tensor_value_info
    inputs = [
        value("pictures", TensorProto.UINT8, ["runs", 1, SIDE, SIDE]),
        value("geometry", TensorProto.FLOAT, ["runs", GEOMETRY]),
        value("windows", TensorProto.UINT8, ["places", 2, *WINDOW]),
    ]
    outputs = [
        value("glyphs", TensorProto.FLOAT, ["runs", FIRST_LABEL + len(header.labels)]),
        value("joints", TensorProto.FLOAT, ["places", 1]),
    ]
    graph.write(path, inputs, outputs, {HEADER_KEY: header.model_dump_json(), **attached})


def read_network(model: Model, labels: list[str]) -> Network:
    """A model's networks, ready to learn more, with outputs for its own labels and then for the new `labels`."""
    stored = read_constants(model.path)
    network = Network({model.header.script: [JUNK, STRAY_LABEL, *dict.fromkeys(model.header.labels + labels)]})
    with torch.no_grad():
        for name, trunk in (("trunk", network.trunk), ("joint_trunk", network.joint_trunk)):
            for index, layer in enumerate(trunk):
                restore_convolution(layer, stored, f"{name}.{index}", f"{name}.{index - 1}" if index else name)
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


def _trunk(graph: Graph, name: str, source: str, trunk: Trunk, typical: Tensor) -> str:
    maps, tensor = typical / 255, graph.pixels(name, source)
    for index, layer in enumerate(trunk):
        maps = layer(maps)
        tensor = graph.convolution(f"{name}.{index}", tensor, layer, maps)
    return graph.node("Flatten", graph.dequantize(tensor))
