"""The line network's loss and training loop.

The loss is CTC's, with each glyph's spike confined to a window of frames that no other glyph shares. That has a closed
form, has no slow start, and puts every spike where its glyph is, so that it can also tell the glyph's box.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from olai.recognition.line.outputs import EDGES, EMISSION, KINDS, WORD_START
from olai.training.lines.batches import Batch
from olai.training.lines.network import LineNetwork
from olai.training.muon import Muon

MATRIX_RATE, OTHER_RATE = 0.015, 0.0012
WARM_UP = 60
FRAME_WEIGHT, EDGE_WEIGHT, SPACE_WEIGHT, KIND_WEIGHT = 0.3, 0.5, 0.4, 0.15
SMOOTHING = 0.02


class Step(NamedTuple):
    batch: Batch
    loss: float
    accuracy: float


def fit(network: LineNetwork, batches: Iterable[Batch], rates: Sequence[float]) -> Iterator[Step]:
    """Take one step for each of `rates`, which scale the learning rate. Yields after each."""
    # Emulated bfloat16 is slower than float32, which in turn is slower with channels last.
    if native := any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16")):
        network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    matrices = [p for p in network.parameters() if p.ndim == 4 and p.shape[1] > 1]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    muon, adam = Muon(matrices), torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=0.02, fused=True)
    for number, (rate, batch) in enumerate(zip(rates, batches, strict=False), 1):
        scale = rate * min(number / min(WARM_UP, len(rates) / 5), 1)
        network.zero_grad()
        with torch.autocast("cpu", torch.bfloat16, enabled=native):
            features = network(torch.from_numpy(batch.pixels))
        loss, accuracy = _loss(network, features.float(), batch)
        torch.autograd.backward(loss)
        adam.param_groups[0]["lr"] = OTHER_RATE * scale
        adam.step()
        with torch.autocast("cpu", torch.bfloat16, enabled=native):
            muon.step(MATRIX_RATE * scale)
        yield Step(batch, loss.item(), accuracy)


def _loss(network: LineNetwork, features: Tensor, batch: Batch) -> tuple[Tensor, float]:
    outputs, owners = network.outputs(features), batch.owners
    seen, features = outputs[batch.frames], features[batch.frames]
    loss = functional.softplus(outputs[batch.judged, EMISSION]).sum()
    # Each glyph counts once, however many frames it has.
    shares = torch.from_numpy(1 / np.bincount(owners)[owners]).float()

    classifier, scripts, right = network.classifier(), np.array(batch.scripts)[owners], torch.zeros(())
    for number, (script, columns) in enumerate(network.columns.items()):
        if len(own := np.flatnonzero(scripts == script)):
            weights = classifier[network.rows[script]]
            labels = functional.log_softmax(torch.addmm(weights[:, -1], features[own], weights[:, :-1].T), dim=1)
            glyphs, places = np.unique(owners[own], return_inverse=True)
            wanted = torch.tensor([columns[batch.labels[glyph]] for glyph in glyphs])
            truth = labels[torch.arange(len(own)), wanted[places]]
            loss = loss - _spoken(seen[own, EMISSION] + truth, torch.from_numpy(places)).sum()
            loss = loss - shares[own] @ (FRAME_WEIGHT * truth + SMOOTHING * labels.mean(dim=1))
            right += shares[own] @ (labels.argmax(dim=1) == wanted[places]).float()
            network.counts[number].index_add_(0, torch.tensor(network.rows[script])[wanted], torch.ones_like(wanted))

    read = batch.judged[batch.frames]
    misses = functional.smooth_l1_loss(seen[:, EDGES], torch.from_numpy(batch.edges), reduction="none", beta=0.1)
    loss = loss + EDGE_WEIGHT * (shares * torch.from_numpy(read & batch.exact[owners])) @ misses.sum(dim=1)
    starts = torch.from_numpy(batch.word_starts[owners])
    spaces = functional.binary_cross_entropy_with_logits(seen[:, WORD_START], starts.nan_to_num(), reduction="none")
    loss = loss + SPACE_WEIGHT * (shares * (torch.from_numpy(read) & ~starts.isnan())) @ spaces
    kinds = torch.tensor([network.kinds.index(kind) for kind in batch.kinds])[owners]
    loss = loss + KIND_WEIGHT * shares @ functional.cross_entropy(seen[:, KINDS], kinds, reduction="none")
    return loss / shares.sum(), float(right / shares[torch.from_numpy(read)].sum())


def _spoken(odds: Tensor, glyphs: Tensor) -> Tensor:
    """The log odds, against silence, that some frames of each glyph's window give its label and the rest are blank."""
    mass = torch.zeros(int(glyphs.max()) + 1).index_add(0, glyphs, functional.softplus(odds)) + 1e-20
    return mass + torch.log(-torch.expm1(-mass))
