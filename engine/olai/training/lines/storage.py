"""Between the line network in training and its model file."""

import base64
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from onnx import TensorProto, helper
from torch import Tensor

from olai import packing
from olai.geometry import Pixels
from olai.recognition.line.model import CLASSIFIER_KEY, NGRAM_KEY, Classifier, LineHeader, LineModel
from olai.recognition.line.picture import HEIGHT
from olai.recognition.model import HEADER_KEY
from olai.training.graph import Graph, parts_of, read_constants, restore_convolution
from olai.training.lines.network import FEATURES, LineNetwork

NEW_LABEL = 2.0
"""How much lower its logit starts."""
NEW_LAYER = 0.05
"""Release 0.2.0's models have fewer layers. Those that they lack start this faint, and so change little."""
FILTER_NORM = 2.0
"""Normalisation hides a filter's length, which only sets how quickly it learns. Long runs settle near this."""


@torch.no_grad()
def write_line_model(
    path: Path,
    network: LineNetwork,
    typical: Pixels,
    *,
    tuned_for: str | None = None,
    ngrams: Mapping[str, bytes] = {},
) -> None:
    """The `typical` picture sets the range of each layer's activations. `ngrams` are for scripts that have none."""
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
    notes |= {NGRAM_KEY + script: base64.b64encode(packed).decode() for script, packed in ngrams.items()}
    value = helper.make_tensor_value_info
    results = [
        value("outputs", TensorProto.FLOAT, ["frames", network.outputs.out_features]),
        value("features", TensorProto.FLOAT, ["frames", FEATURES]),
    ]
    line = value("line", TensorProto.UINT8, [1, 1, HEIGHT, "columns"])
    graph.write(path, [line], results, notes)


@torch.no_grad()
def read_line_network(model: LineModel, labels: Mapping[str, Sequence[str]], typical: Pixels) -> LineNetwork:
    """Ready to learn more, with these scripts' `labels` added to its own. `typical` is as for writing."""
    header, stored = model.header, read_constants(model.path)
    own = {code: [header.labels[row] for row in rows] for code, rows in header.rows.items()}
    merged = {code: list(dict.fromkeys([*own.get(code, ()), *labels.get(code, ())])) for code in {**own, **labels}}
    network = LineNetwork(merged, list(dict.fromkeys([*header.kinds, *merged])))
    for index, layer in enumerate(network.trunk):
        restore_convolution(layer, stored, f"trunk.{index}", f"trunk.{index - 1}" if index else "trunk")
    for index, layer in enumerate(network.context):
        if f"context.{index}.weight" in stored:
            restore_convolution(layer, stored, f"context.{index}", f"stream.{index}")
        else:
            parts_of(layer)[0].weight *= NEW_LAYER
    known = len(stored["outputs.bias"])
    network.outputs.weight[:known], network.outputs.bias[:known] = stored["outputs.weight"], stored["outputs.bias"]
    network.embeddings[network.parts[:, 0]] = _classifier_for(network.labels, model)
    for counts, code in zip(network.counts, own, strict=False):
        counts[network.rows[code][: len(own[code])]] = torch.tensor(header.counts[code])
    _unfold(network.eval(), typical)
    return network


def _classifier_for(labels: list[str], model: LineModel) -> Tensor:
    """A new label starts as a less likely twin of its bare letter, or of the mean of all labels."""
    old = torch.from_numpy(np.column_stack((model.classifier.weights.astype(np.float32), model.classifier.biases)))
    rows, weights = {label: row for row, label in enumerate(model.header.labels)}, []
    for label in labels:
        row = rows.get(label, rows.get(unicodedata.normalize("NFD", label)[0]))
        weights.append(old.mean(dim=0) if row is None else old[row].clone())
        weights[-1][-1] -= NEW_LABEL * (label not in rows)
    return torch.stack(weights)


def _unfold(network: LineNetwork, typical: Pixels) -> None:
    """Give each layer back the normalisation that its file had folded in, without changing what it computes."""
    maps = torch.from_numpy(typical)[None, None] / 255
    for layer in (*network.trunk, *network.context):
        convolution, normalisation = parts_of(layer)
        scale = FILTER_NORM / torch.linalg.vector_norm(convolution.weight, dim=(1, 2, 3)).clamp(min=1e-6)
        convolution.weight *= scale[:, None, None, None]
        variance, mean = torch.var_mean(convolution(maps), dim=(0, 2, 3))
        normalisation.running_mean, normalisation.running_var = mean, variance
        normalisation.weight.copy_((variance + normalisation.eps).sqrt() / scale)
        normalisation.bias += mean / scale
        maps = layer(maps) + (maps if any(layer is own for own in network.context) else 0)
