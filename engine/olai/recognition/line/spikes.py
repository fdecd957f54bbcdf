"""The places in a line at which the network speaks for a glyph."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olai.recognition.line.model import LineModel
from olai.recognition.line.outputs import EDGES, EMISSION, KINDS, WORD_START
from olai.recognition.line.picture import BODY, STRIDE, Floats, LinePicture
from olai.recognition.model import log_softmax

LEAST_EMISSION = -4.5
"""A frame with lower log odds is blank."""
SAME_GLYPH = 0.5
"""Frames whose boxes overlap so much, as intersection over union, speak for one glyph."""
NEAR = 5
"""In frames."""
SLACK = 1.5
"""Boxes are widened by so many pixels when compared, or those of a full stop would never agree."""


@dataclass(frozen=True)
class Spikes:
    """Each array has a row for each spike, from left to right."""

    absence: Floats
    """The log probability that there is no glyph after all."""
    boxes: Floats
    """Left, top, right and bottom, in the line's picture."""
    word_starts: Floats
    """Log odds."""
    kinds: Floats
    """The log probability of each of the model's kinds of writing."""
    features: Floats

    def __len__(self) -> int:
        return len(self.absence)

    def __getitem__(self, chosen: NDArray[np.bool_] | NDArray[np.intp] | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Spikes"]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @property
    def presence(self) -> Floats:
        return np.asarray(np.log(-np.expm1(self.absence)), np.float32)

    @classmethod
    def of(cls, picture: LinePicture, model: LineModel) -> Self:
        outputs, features = model.frames(picture.pixels)
        frames = np.flatnonzero(outputs[:, EMISSION] > LEAST_EMISSION)
        outputs, odds = outputs[frames], outputs[frames, EMISSION]
        middles = np.column_stack(((frames + 0.5) * STRIDE, np.full(len(frames), len(picture.pixels) / 2)))
        boxes = (outputs[:, EDGES] * BODY + np.tile(middles, 2)).astype(np.float32)
        leaders = _leaders(frames, boxes, odds)
        order = np.argsort(leaders, kind="stable")
        firsts = np.flatnonzero(np.diff(leaders[order], prepend=-1))
        weights = 1 / (1 + np.exp(-odds[:, None]))

        def total(values: Floats) -> Floats:
            return np.add.reduceat(values[order], firsts) if len(frames) else values

        def mean(values: Floats) -> Floats:
            return total(weights * values) / total(weights)

        means = mean(outputs)
        absence = -total(np.logaddexp(0, odds))
        return cls(absence, mean(boxes), means[:, WORD_START], log_softmax(means[:, KINDS]), mean(features[frames]))


def overlap(a: Floats, b: Floats) -> Floats:
    """Intersection over union of boxes in a line's picture, pair by pair."""
    a, b = (boxes + np.array([-SLACK, -SLACK, SLACK, SLACK], np.float32) for boxes in (a, b))
    common = (np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])).clip(0).prod(-1)
    areas = (a[..., 2:] - a[..., :2]).clip(0).prod(-1) + (b[..., 2:] - b[..., :2]).clip(0).prod(-1)
    return np.asarray(common / np.maximum(areas - common, 1e-6), np.float32)


def _leaders(frames: NDArray[np.intp], boxes: Floats, odds: Floats) -> NDArray[np.intp]:
    """Non-maximum suppression: for each frame, the strongest of those that speak for its glyph."""
    own = np.arange(len(frames))
    near = (own[:, None] + np.arange(-NEAR, NEAR + 1)).clip(0, max(len(frames) - 1, 0))
    same = (np.abs(frames[near] - frames[:, None]) <= NEAR) & (overlap(boxes[:, None], boxes[near]) > SAME_GLYPH)
    leaders = near[own, np.where(same | (near == own[:, None]), odds[near], -np.inf).argmax(axis=1)]
    for _ in range(3):
        leaders = leaders[leaders]
    return np.asarray(leaders, np.intp)
