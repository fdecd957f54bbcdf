"""The endless stream of batches, from several sources of lines in given shares."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

from olai.training.lines.batches import Batch
from olai.training.lines.line import Line
from olai.training.lines.scanner import scanned
from olai.training.rng import Rng

REAL_HARSHNESS = 0.5


class Source(Protocol):
    def line(self, rng: Rng) -> Line: ...


def batches(sources: Sequence[tuple[Source, float]], columns: int, rng: Rng) -> Iterator[Batch]:
    """Each source's share is of the lines."""
    shares, neighbour = [share for _, share in sources], sources[0][0].line(rng).pixels

    def next_line() -> Line:
        nonlocal neighbour
        line = rng.choices(sources, shares)[0][0].line(rng)
        pixels = scanned(line.pixels, neighbour, rng, harshness=1 if line.exact else REAL_HARSHNESS)
        neighbour = line.pixels
        return replace(line, pixels=pixels)

    while True:
        yield Batch.of(next_line, columns)
