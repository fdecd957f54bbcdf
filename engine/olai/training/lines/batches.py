"""Whole lines set end to end in one picture, with the frames at which each glyph may be spoken."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

import numpy as np

from olai.geometry import Pixels
from olai.imaging.runs import Integers
from olai.recognition.features import Floats
from olai.recognition.line.picture import HEIGHT, STRIDE
from olai.training.lines.line import Line, Source
from olai.training.lines.paper import scanned
from olai.training.rng import Rng

WINDOW = 0.22
"""A glyph's spike may lie this share of its width from its middle."""
LEAST_WINDOW = 5.0
"""In pixels."""
LEAST_ALIGNED_WINDOW = 8.0
"""The middle is less certain where it comes from an alignment."""
LEAST_PITCH = STRIDE + 0.1
"""Between the middles of two glyphs, so that each has a frame even where one stands above the other."""
WAITING = 1.5
"""Lines for so many batches are at hand, so that short ones can fill the end of each."""
TYPICAL_BATCHES = 3

Mixture = Sequence[tuple[Source, float]]
"""Each source with its share of the columns."""


@dataclass(frozen=True)
class Batch:
    pixels: Pixels
    lines: list[Line]
    firsts: Integers
    """The first frame of each line."""
    windows: list[Integers]
    """For each line, glyph x 2: the start and stop of the line's frames that may speak for the glyph."""

    @classmethod
    def of(cls, lines: list[Line], columns: int) -> Self:
        """Batches of one width reuse PyTorch's plans and memory."""
        lefts = np.cumsum([0, *(line.pixels.shape[1] for line in lines)])
        rest = np.zeros((HEIGHT, -lefts[-1] % columns), np.uint8)
        pixels = np.hstack([*(line.pixels for line in lines), rest])
        return cls(pixels, lines, lefts[:-1] // STRIDE, [_windows(line) for line in lines])


def batches(mixture: Mixture, columns: int, rng: Rng) -> Iterator[Batch]:
    lines, waiting = _scans(mixture, rng), list[Line]()
    while True:
        while sum(line.pixels.shape[1] for line in waiting) < WAITING * columns:
            waiting.append(next(lines))
        chosen, left, room = [waiting[0]], [], columns - waiting[0].pixels.shape[1]
        for line in waiting[1:]:
            if line.pixels.shape[1] <= room:
                chosen.append(line)
                room -= line.pixels.shape[1]
            else:
                left.append(line)
        waiting = left
        yield Batch.of(chosen, columns)


def typical_lines(mixture: Mixture, columns: int) -> Pixels:
    """Like those that will be learnt. They show the range of each layer's activations."""
    return np.hstack([batch.pixels for batch in islice(batches(mixture, columns, Rng(0)), TYPICAL_BATCHES)])


def _scans(mixture: Mixture, rng: Rng) -> Iterator[Line]:
    """The next line is from the source that is furthest behind its share."""
    used, neighbour = np.zeros(len(mixture)), mixture[0][0].line(rng).pixels
    while True:
        source, share = mixture[number := int(used.argmin())]
        line = source.line(rng)
        used[number] += line.pixels.shape[1] / share
        yield replace(line, pixels=scanned(line.pixels, neighbour, rng, harshness=line.harshness))
        neighbour = line.pixels


def _windows(line: Line) -> Integers:
    """A glyph with a box has the frames near its middle. One without has all between its neighbours that have."""
    count, known = line.pixels.shape[1] // STRIDE, np.flatnonzero(~np.isnan(line.boxes[:, 0]))
    windows = np.tile([0, count], (len(line.labels), 1))
    if len(known):
        boxes = line.boxes[known]
        middles = _spread((boxes[:, 0] + boxes[:, 2]) / 2, known)
        reach = np.maximum(WINDOW * (boxes[:, 2] - boxes[:, 0]), LEAST_ALIGNED_WINDOW if line.real else LEAST_WINDOW)
        borders = (middles[1:] + middles[:-1]) / 2
        lefts = np.maximum(middles - reach, np.append(0, borders))
        rights = np.minimum(middles + reach, np.append(borders, np.inf))
        windows[known] = np.ceil(np.column_stack((lefts, rights)) / STRIDE - 0.5).clip(0, count)
    return np.column_stack((np.maximum.accumulate(windows[:, 0]), np.minimum.accumulate(windows[::-1, 1])[::-1]))


def _spread(middles: Floats, places: Integers) -> Floats:
    ramp = LEAST_PITCH * places
    onward, backward = np.maximum.accumulate(middles - ramp), np.minimum.accumulate((middles - ramp)[::-1])[::-1]
    return np.asarray((onward + backward) / 2 + ramp, np.float32)
