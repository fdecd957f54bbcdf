"""Lines set end to end in one picture, with what each frame should say."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Pixels
from olai.recognition.line.outputs import COMMON
from olai.recognition.line.picture import BODY, HEIGHT, STRIDE, Floats
from olai.scripts import ALL_SCRIPTS
from olai.scripts.latin import LATIN
from olai.scripts.script import SYMBOLS
from olai.training.lines.line import Line

WINDOW = 0.22
"""A glyph's spike may lie this share of its width from its middle."""
LEAST_WINDOW, LEAST_ALIGNED_WINDOW = 5.0, 7.0
"""In pixels. The middle is less certain where it comes from an alignment."""
LEAST_PITCH = STRIDE + 0.1
"""Between the middles of two glyphs, so that each has a frame even where one stands above the other."""


@dataclass(frozen=True)
class Batch:
    pixels: Pixels
    judged: NDArray[np.bool_]
    """The frames whose emission is judged: not those of foreign writing, nor of a glyph cut off by the batch's end."""
    frames: NDArray[np.intp]
    """Those that may speak for a glyph."""
    owners: NDArray[np.intp]
    """The glyph of each of those."""
    edges: Floats
    """Its box as seen from each."""
    labels: list[str]
    """For each glyph, as are the rest."""
    scripts: list[str]
    kinds: list[str]
    word_starts: Floats
    """NaN where it is not known."""
    exact: NDArray[np.bool_]

    @classmethod
    def of(cls, next_line: Callable[[], Line], width: int) -> Self:
        lines, lefts = [], [0]
        while lefts[-1] < width:
            lines.append(next_line())
            lefts.append(lefts[-1] + lines[-1].pixels.shape[1])
        boxes = np.concatenate(
            [line.boxes + np.float32(x) * np.array([1, 0, 1, 0]) for line, x in zip(lines, lefts, strict=False)]
        )
        of_glyph = [line for line in lines for _ in line.labels]
        labels, exact = [label for line in lines for label in line.labels], np.array([line.exact for line in of_glyph])
        # Whether a line's first glyph starts a word cannot be seen.
        word_starts = np.concatenate([[np.nan, *line.word_starts[1:]] for line in lines]).astype(np.float32)

        places = (np.arange(width // STRIDE) + 0.5) * STRIDE
        frames, owners = _windows(places, boxes, exact)
        cut = boxes[boxes[:, 2] > width - STRIDE, 0].min(initial=width)
        judged = np.repeat([line.script in ALL_SCRIPTS for line in lines], np.diff(lefts) // STRIDE)[: len(places)]
        whole = places[frames] < cut
        frames, owners = frames[whole], owners[whole]
        middles = np.column_stack((places[frames], np.full(len(frames), HEIGHT / 2)))
        return cls(
            pixels=np.hstack([line.pixels for line in lines])[:, :width].copy(),
            judged=judged & (places < cut),
            frames=frames,
            owners=owners,
            edges=((boxes[owners] - np.tile(middles, 2)) / BODY).astype(np.float32),
            labels=labels,
            scripts=[line.script for line in of_glyph],
            kinds=[_kind(label, line.script) for label, line in zip(labels, of_glyph, strict=True)],
            word_starts=word_starts,
            exact=exact,
        )


def _windows(
    places: NDArray[np.float64], boxes: NDArray[np.float64], exact: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The frames near each glyph's middle, and nearer to it than to another's; and their glyphs."""
    middles, ramp = (boxes[:, 0] + boxes[:, 2]) / 2, LEAST_PITCH * np.arange(len(boxes))
    onward, backward = np.maximum.accumulate(middles - ramp), np.minimum.accumulate((middles - ramp)[::-1])[::-1]
    middles = (onward + backward) / 2 + ramp
    nearest = np.searchsorted((middles[1:] + middles[:-1]) / 2, places)
    reach = np.maximum(WINDOW * (boxes[:, 2] - boxes[:, 0]), np.where(exact, LEAST_WINDOW, LEAST_ALIGNED_WINDOW))
    frames = np.flatnonzero(np.abs(places - middles[nearest]) <= reach[nearest])
    return frames, nearest[frames]


def _kind(label: str, script: str) -> str:
    if script not in ALL_SCRIPTS:
        return script
    return COMMON if label in SYMBOLS else LATIN.code if label.isascii() else script
