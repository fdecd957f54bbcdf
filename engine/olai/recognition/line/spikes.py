"""The places in a line at which the network speaks for a glyph."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.recognition.features import Floats
from olai.recognition.line.model import LineModel
from olai.recognition.line.outputs import EDGES, EMISSION, KINDS, WORD_START
from olai.recognition.line.picture import BODY, STRIDE, LinePicture
from olai.recognition.model import log_softmax

LEAST_EMISSION = -4.5
"""A frame with lower log odds is blank."""
SAME_GLYPH = 0.5
"""Frames whose boxes overlap so much, as intersection over union, speak for one glyph."""
NEAR = 5
"""In frames."""
SLACK = 1.5
"""Boxes are widened by so many pixels when compared, or those of a full stop would never agree."""


class Frames(NamedTuple):
    """Those of a line's frames that are not blank. Places and boxes are in the line's picture."""

    places: Floats
    boxes: Floats
    outputs: Floats
    features: Floats

    @classmethod
    def of(cls, picture: LinePicture, model: LineModel, stretch: float = 1) -> Self:
        """As the network sees the picture when it is so many times as wide."""
        height, width = picture.pixels.shape
        columns = STRIDE * round(stretch * width / STRIDE)
        seen = np.asarray(cv2.resize(picture.pixels, (columns, height), interpolation=cv2.INTER_CUBIC), np.uint8)
        outputs, features = model.frames(seen)
        frames = np.flatnonzero(outputs[:, EMISSION] > LEAST_EMISSION)
        middles = np.column_stack(((frames + 0.5) * STRIDE, np.full(len(frames), height / 2)))
        boxes = (outputs[frames, EDGES] * BODY + np.tile(middles, 2)) * np.tile((width / columns, 1), 2)
        places = middles[:, 0] * width / columns
        return cls(places.astype(np.float32), boxes.astype(np.float32), outputs[frames], features[frames])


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

    def between(self, left: float, right: float) -> Self:
        return self[(left <= self.middles) & (self.middles < right)]

    @property
    def middles(self) -> Floats:
        return np.asarray(self.boxes[:, ::2].mean(axis=1), np.float32)

    @property
    def presence(self) -> Floats:
        return np.asarray(np.log(-np.expm1(self.absence)), np.float32)

    @property
    def odds(self) -> Floats:
        """The log odds that each is a glyph."""
        return self.presence - self.absence

    @classmethod
    def of(cls, *looks: Frames) -> Self:
        """From one or more looks at a line, which have an equal say."""
        order = np.argsort(np.concatenate([look.places for look in looks]), kind="stable")
        places, boxes, outputs, features = (np.concatenate(part)[order] for part in zip(*looks, strict=True))
        odds = outputs[:, EMISSION]
        leaders = _leaders(places, boxes, odds, NEAR * len(looks))
        order = np.argsort(leaders, kind="stable")
        firsts = np.flatnonzero(np.diff(leaders[order], prepend=-1))
        weights = 1 / (1 + np.exp(-odds[:, None]))

        def total(values: Floats) -> Floats:
            return np.add.reduceat(values[order], firsts) if len(places) else values

        def mean(values: Floats) -> Floats:
            return total(weights * values) / total(weights)

        means = mean(outputs)
        absence = -total(np.logaddexp(0, odds)) / np.float32(len(looks))
        return cls(absence, mean(boxes), means[:, WORD_START], log_softmax(means[:, KINDS]), mean(features))


def overlap(a: Floats, b: Floats) -> Floats:
    """Intersection over union of boxes in a line's picture, pair by pair."""
    a, b = (boxes + np.array([-SLACK, -SLACK, SLACK, SLACK], np.float32) for boxes in (a, b))
    common = (np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])).clip(0).prod(-1)
    areas = (a[..., 2:] - a[..., :2]).clip(0).prod(-1) + (b[..., 2:] - b[..., :2]).clip(0).prod(-1)
    return np.asarray(common / np.maximum(areas - common, 1e-6), np.float32)


def _leaders(places: Floats, boxes: Floats, odds: Floats, reach: int) -> NDArray[np.intp]:
    """Non-maximum suppression: for each frame, the strongest of those that speak for its glyph."""
    own = np.arange(len(places))
    near = (own[:, None] + np.arange(-reach, reach + 1)).clip(0, max(len(places) - 1, 0))
    close = np.abs(places[near] - places[:, None]) <= NEAR * STRIDE
    same = close & (overlap(boxes[:, None], boxes[near]) > SAME_GLYPH)
    leaders = near[own, np.where(same | (near == own[:, None]), odds[near], -np.inf).argmax(axis=1)]
    for _ in range(3):
        leaders = leaders[leaders]
    return np.asarray(leaders, np.intp)
