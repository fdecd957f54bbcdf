"""Between the line network in training and its model file."""

import base64
from pathlib import Path

import torch
from onnx import TensorProto, helper

from olai import packing
from olai.geometry import Pixels
from olai.recognition.line.model import CLASSIFIER_KEY, Classifier, LineHeader, LineModel
from olai.recognition.line.picture import HEIGHT
from olai.recognition.model import HEADER_KEY
from olai.training.graph import Graph, read_constants, restore_convolution
from olai.training.lines.network import FEATURES, LineNetwork


@torch.no_grad()
def write_line_model(
    path: Path,
    network: LineNetwork,
    typical: Pixels,
    *,
    tuned_for: str | None = None,
) -> None:
    """The `typical` picture sets the range of each layer's activations."""
    graph, maps = Graph(), torch.from_numpy(typical)[None, None] / 255
    network.eval()
    tensor = graph.pixels("trunk", "line")
    for index, layer in enumerate(network.trunk):
        maps = layer(maps)
        tensor = graph.convolution(f"trunk.{index}", tensor, layer, maps)
    stream = graph.dequantize(tensor)
    for index, layer in enumerate(network.context):
        source, added = graph.quantize(f"stream.{index}", stream, maps), layer(maps)
        stream = graph.node(
            "Add", stream, graph.dequantize(graph.convolution(f"context.{index}", source, layer, added))
        )
        maps = maps + added
    graph.node("Transpose", graph.node("Flatten", stream, axis=2), output="features")
    outputs = graph.dense("outputs", "features", network.outputs.weight, network.outputs.bias)
    graph.node("Identity", outputs, output="outputs")

    counts = {code: own[rows].tolist() for (code, rows), own in zip(network.rows.items(), network.counts, strict=True)}
    header = LineHeader(
        labels=network.labels, rows=network.rows, counts=counts, kinds=network.kinds, tuned_for=tuned_for
    )
    weights = network.classifier()
    classifier = packing.pack(Classifier(weights[:, :-1].half().numpy(), weights[:, -1].numpy()))
    notes = {HEADER_KEY: header.model_dump_json(), CLASSIFIER_KEY: base64.b64encode(classifier).decode()}
    value = helper.make_tensor_value_info
    results = [
        value("outputs", TensorProto.FLOAT, ["frames", network.outputs.out_features]),
        value("features", TensorProto.FLOAT, ["frames", FEATURES]),
    ]
    line = value("line", TensorProto.UINT8, [1, 1, HEIGHT, "columns"])
    graph.write(path, [line], results, notes)


@torch.no_grad()
def read_line_network(model: LineModel) -> LineNetwork:
    """Ready to learn more. Normalisation's statistics are folded into the weights, and must stay as they are."""
    header, stored = model.header, read_constants(model.path)
    network = LineNetwork(
        {code: [header.labels[row] for row in rows] for code, rows in header.rows.items()}, header.kinds
    )
    for index, layer in enumerate(network.trunk):
        restore_convolution(layer, stored, f"trunk.{index}", f"trunk.{index - 1}" if index else "trunk")
    for index, layer in enumerate(network.context):
        restore_convolution(layer, stored, f"context.{index}", f"stream.{index}")
    network.outputs.weight.copy_(stored["outputs.weight"])
    network.outputs.bias.copy_(stored["outputs.bias"])
    weights, biases = torch.from_numpy(model.classifier.weights), torch.from_numpy(model.classifier.biases)
    network.embeddings[network.parts[:, 0]] = torch.column_stack((weights.float(), biases))
    for own, (code, rows) in zip(network.counts, header.rows.items(), strict=True):
        own[rows] = torch.tensor(header.counts[code])
    return network.eval()
