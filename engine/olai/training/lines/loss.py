"""What the line network is taught: CTC (Graves et al., 2006) on whole lines, and each glyph's box, space and script.

The blank's logit is 0, and a label's is the frame's emission plus the label's log probability. A glyph whose box is
known may be spoken only near its middle. That puts every spike where its glyph is, so that it can tell the box too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from olai.imaging.runs import Integers
from olai.recognition.features import Floats
from olai.recognition.line.outputs import COMMON, EDGES, EMISSION, KINDS, WORD_START
from olai.recognition.line.picture import BODY, HEIGHT, STRIDE
from olai.scripts.latin import LATIN
from olai.scripts.script import SYMBOLS
from olai.training.fitting import Course, Step, fit, has_bfloat16, mixed_precision
from olai.training.lines.batches import Batch, Mixture, batches
from olai.training.lines.network import LineNetwork
from olai.training.repertoire import is_latin

FRAME_WEIGHT = 0.3
"""Of the label at every frame of a known box's window, whether or not it speaks."""
EDGE_WEIGHT = 0.5
SPACE_WEIGHT = 0.4
KIND_WEIGHT = 0.15
SMOOTHING = 0.02
IMPOSSIBLE = -1e3
"""The logit of a glyph outside its window."""
NEGLIGIBLE = 0.02
"""A frame that is less likely to speak for a glyph is taught nothing else about it."""


@dataclass(frozen=True)
class _Glyphs:
    """All of a batch's, each array with a value for each."""

    lines: Integers
    classes: Integers
    """For CTC, from 1 in each line. A doubled letter without a box has one class, so a blank must part the two."""
    windows: Integers
    boxes: Floats
    """NaN unless they are exact."""
    placed: NDArray[np.bool_]
    word_starts: Floats
    labels: list[str]
    scripts: NDArray[np.str_]

    @classmethod
    def of(cls, batch: Batch) -> Self:
        lines = np.repeat(np.arange(len(batch.lines)), [len(line.labels) for line in batch.lines])
        labels = [label for line in batch.lines for label in line.labels]
        boxes = np.concatenate([line.boxes for line in batch.lines])
        placed, firsts = ~np.isnan(boxes[:, 0]), np.diff(lines, prepend=-1) > 0
        starts = np.concatenate([line.word_starts for line in batch.lines], dtype=np.float32)
        doubled = ~(firsts | placed | np.roll(placed, 1) | (starts == 1)) & (np.array(labels) == np.roll(labels, 1))
        classes = np.cumsum(~doubled)
        # Whether a line's first glyph starts a word cannot be seen.
        starts[firsts | (np.roll(doubled, -1) & (starts == 1))] = np.nan
        windows = np.concatenate(batch.windows) + batch.firsts[lines, None]
        windows[doubled, 1] = windows[doubled, 0]
        boxes[np.array([line.real for line in batch.lines])[lines]] = np.nan
        boxes[:, ::2] += STRIDE * batch.firsts[lines, None]
        scripts = np.array([line.script for line in batch.lines])[lines]
        return cls(lines, classes - classes[firsts][lines] + 1, windows, boxes, placed, starts, labels, scripts)


def learn_lines(network: LineNetwork, mixture: Mixture, columns: int, course: Course) -> Iterator[Step[LineNetwork]]:
    """On a GPU if there is one, in batches of so many columns."""
    device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
    # In float32, channels last are slower.
    layout = torch.channels_last if has_bfloat16(device) else torch.contiguous_format
    network.to(device, memory_format=layout).train()  # type: ignore[call-overload]

    def judged(network: LineNetwork, batch: Batch) -> tuple[Tensor, float]:
        with mixed_precision(device):
            features = network(torch.from_numpy(batch.pixels).to(device))
        return loss_of(network, features.float(), batch)

    return fit(network, partial(batches, mixture, columns), judged, course)


def loss_of(network: LineNetwork, features: Tensor, batch: Batch) -> tuple[Tensor, float]:
    """The mean for a glyph, and the share of glyphs whose label is the likeliest where they are spoken."""
    glyphs, outputs = _Glyphs.of(batch), network.outputs(features)
    # Each pair of a glyph and a frame in its window.
    sizes = np.diff(glyphs.windows).ravel().clip(0)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    frames = np.arange(len(owners)) + (glyphs.windows[:, 0] - sizes.cumsum() + sizes)[owners]

    truth, spread, right = _label_scores(network, features, glyphs, frames, owners)
    odds = outputs[frames, EMISSION] + truth
    spoken, cost = _posteriors(odds.detach().cpu(), batch, glyphs, frames, owners)
    # With the posteriors held still, this has CTC's gradient; `cost` only gives it CTC's value.
    silence, voiced = functional.softplus(outputs[:, EMISSION]).sum(), odds.new_tensor(spoken) @ odds
    loss = silence - voiced + (voiced.detach() + cost)

    # Each glyph counts once, however many frames it has.
    shares = np.where(glyphs.placed[owners], 1 / sizes[owners], spoken * (spoken > NEGLIGIBLE))
    shares /= np.bincount(owners, shares).clip(1e-6)[owners]
    loss = loss - FRAME_WEIGHT * odds.new_tensor(shares * glyphs.placed[owners]) @ truth
    loss = loss - SMOOTHING * odds.new_tensor(shares) @ spread
    kept = np.flatnonzero(shares)
    losses = _other_losses(network, outputs[frames[kept]], glyphs, frames[kept], owners[kept])
    read = np.isin(glyphs.scripts, [*network.rows])[owners]
    return (loss + odds.new_tensor(shares[kept]) @ losses) / len(sizes), float(shares @ right / max(shares @ read, 1))


def _other_losses(network: LineNetwork, seen: Tensor, glyphs: _Glyphs, frames: Integers, owners: Integers) -> Tensor:
    """For each pair, from its frame's outputs: those of the box, the space and the kind of writing."""
    middles = np.column_stack(((frames + 0.5) * STRIDE, np.full(len(frames), HEIGHT / 2)))
    edges = seen.new_tensor((glyphs.boxes[owners] - np.tile(middles, 2)) / BODY)
    misses = functional.smooth_l1_loss(seen[:, EDGES], edges.nan_to_num(), reduction="none", beta=0.1) * ~edges.isnan()
    starts = seen.new_tensor(glyphs.word_starts[owners])
    spaces = functional.binary_cross_entropy_with_logits(seen[:, WORD_START], starts.nan_to_num(), reduction="none")
    kinds = (_kind(label, script, network) for label, script in zip(glyphs.labels, glyphs.scripts, strict=True))
    wanted = torch.tensor([network.kinds.index(kind) for kind in kinds], device=seen.device)[owners]
    wrong_kind = functional.cross_entropy(seen[:, KINDS], wanted, reduction="none")
    return EDGE_WEIGHT * misses.sum(dim=1) + SPACE_WEIGHT * spaces * ~starts.isnan() + KIND_WEIGHT * wrong_kind


def _label_scores(
    network: LineNetwork, features: Tensor, glyphs: _Glyphs, frames: Integers, owners: Integers
) -> tuple[Tensor, Tensor, NDArray[np.bool_]]:
    """For each pair: the log probability of its label; the mean of all labels'; and whether its own is the likeliest.

    Any label will do in writing that is not to be read.
    """
    classifier, labels, scripts = network.classifier(), glyphs.labels, glyphs.scripts
    truth, spread = (features.new_zeros(len(frames)) for _ in range(2))
    right = np.zeros(len(frames), bool)
    for number, (script, columns) in enumerate(network.columns.items()):
        if len(pairs := np.flatnonzero(scripts[owners] == script)):
            wanted = np.array(
                [columns[label] if own == script else 0 for label, own in zip(labels, scripts, strict=True)]
            )
            network.count(number, np.array(network.rows[script])[wanted[scripts == script]])
            distinct, places = np.unique(frames[pairs], return_inverse=True)
            weights = classifier[network.rows[script]]
            logs = functional.log_softmax(torch.addmm(weights[:, -1], features[distinct], weights[:, :-1].T), dim=1)
            truth[pairs], spread[pairs] = logs[places, wanted[owners[pairs]]], logs.mean(dim=1)[places]
            right[pairs] = logs.argmax(dim=1).cpu().numpy()[places] == wanted[owners[pairs]]
    return truth, spread, right


def _posteriors(
    odds: Tensor, batch: Batch, glyphs: _Glyphs, frames: Integers, owners: Integers
) -> tuple[Floats, float]:
    """The probability that each pair is spoken, given the text; and minus the text's log odds against silence."""
    lengths = torch.tensor([line.pixels.shape[1] // STRIDE for line in batch.lines])
    lines = glyphs.lines[owners]
    places = frames - batch.firsts[lines], lines, glyphs.classes[owners]
    logits = torch.full((int(lengths.max()), len(lengths), glyphs.classes.max() + 1), IMPOSSIBLE)
    logits[..., 0], logits[places] = 0, odds
    logs = logits.requires_grad_().log_softmax(dim=2)
    counts = torch.tensor([len(line.labels) for line in batch.lines])
    costs = functional.ctc_loss(
        logs, torch.from_numpy(glyphs.classes), lengths, counts, reduction="none", zero_infinity=True
    )
    # The gradient of CTC by the logits is their softmax less the posteriors.
    (gradient,) = torch.autograd.grad(costs.sum(), logits)
    logs = logs.detach()
    cost = (costs.detach() + logs[..., 0].sum(dim=0)).clamp(max=-IMPOSSIBLE / 10).sum()
    return (logs[places].exp() - gradient[places]).clamp(0, 1).numpy(), float(cost)


def _kind(label: str, script: str, network: LineNetwork) -> str:
    if script not in network.rows:
        return script
    return COMMON if label in SYMBOLS else LATIN.code if is_latin(label) else script
