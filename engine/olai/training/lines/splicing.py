"""New lines from a few real ones: stretches of one writer's lines, set side by side and bent.

Splicing keeps the network from learning a page's words by heart.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from olai.recognition.line.picture import INK_LEVEL, MARGIN
from olai.training.lines.line import Line
from olai.training.lines.warps import warped
from olai.training.rng import Rng

MOST_SEVERED = 3.0
"""A line is parted between two glyphs only where the cut passes through no more than so many pixels of ink."""
SEARCH = 3
"""The cut is sought within so many columns."""


class Splicer:
    def __init__(self, pages: Sequence[Sequence[Line]]) -> None:
        """Each page's lines are by one writer, in one script."""
        self._pages = [[_parted(line) for line in lines] for lines in pages if lines]
        self._sizes = [[sum(len(part.labels) for part in parts) for parts in page] for page in self._pages]
        # A long page counts more than a lone word, but not in proportion: it is only one hand.
        self._weights = [sum(sizes) ** 0.8 for sizes in self._sizes]

    def line(self, rng: Rng) -> Line:
        (number,) = rng.choices(range(len(self._pages)), self._weights)
        page, sizes = self._pages[number], self._sizes[number]
        chosen: list[Line] = []
        wanted = min(rng.randint(6, 18), sum(sizes))
        while sum(len(part.labels) for part in chosen) < wanted:
            (parts,) = rng.choices(page, sizes)
            count = rng.choice((1, 1, 2, 3, 5, 8))
            first = rng.randrange(1 - count, len(parts))
            taken = parts[max(first, 0) : first + count]
            # What the gap at a splice means is not known.
            chosen += [replace(taken[0], word_starts=np.append(np.nan, taken[0].word_starts[1:])), *taken[1:]]
        return warped(_joined(chosen), rng)


def _parted(line: Line) -> list[Line]:
    """At every boundary between glyphs where a straight cut does little harm."""
    ink = (line.pixels.clip(INK_LEVEL // 4) - INK_LEVEL // 4).sum(axis=0) / (0.75 * INK_LEVEL)
    cuts, firsts = [0], [0]
    for index in range(1, len(line.labels)):
        right, left = line.boxes[:index, 2].max(), line.boxes[index:, 0].min()
        near = np.arange(int((left + right) / 2) - SEARCH, int((left + right) / 2) + SEARCH + 1)
        near = near[(near > cuts[-1]) & (near < len(ink))]
        if len(near) and right - left < 2 * SEARCH and ink[near].min() < MOST_SEVERED:
            cuts.append(int(near[ink[near].argmin()]))
            firsts.append(index)
    spans = zip(cuts, [*cuts[1:], len(ink)], firsts, [*firsts[1:], len(line.labels)], strict=True)
    return [
        replace(
            line,
            pixels=line.pixels[:, left:right],
            labels=line.labels[first:stop],
            boxes=line.boxes[first:stop] - np.array([left, 0, left, 0], np.float32),
            word_starts=line.word_starts[first:stop],
        )
        for left, right, first, stop in spans
    ]


def _joined(parts: list[Line]) -> Line:
    lefts = np.cumsum([MARGIN // 2, *(part.pixels.shape[1] for part in parts)])
    return replace(
        parts[0],
        pixels=np.pad(np.hstack([part.pixels for part in parts]), ((0, 0), (MARGIN // 2,) * 2)),
        labels=[label for part in parts for label in part.labels],
        boxes=np.concatenate(
            [part.boxes + left * np.array([1, 0, 1, 0]) for part, left in zip(parts, lefts, strict=False)]
        ),
        word_starts=np.concatenate([part.word_starts for part in parts]),
    )
