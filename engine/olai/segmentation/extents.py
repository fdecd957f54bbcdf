"""The measurements of a strip's pieces that spacing and recognition rest on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from olai.imaging.runs import spans
from olai.segmentation.body import Body
from olai.segmentation.strips import Strip


@dataclass(frozen=True)
class Extents:
    """Piece `n` is at index `n - 1`. Joint `n` lies after piece `n`: 0 and the last are the ends of the strip."""

    pieces: NDArray[np.uint16]
    body: Body
    owners: NDArray[np.intp]
    """The index of the piece that each of the body's pixels belongs to."""
    edges: NDArray[np.intp]
    """Piece x 4: left, top, right, bottom."""
    gaps: NDArray[np.float64]
    """At each joint, the paper between all that precedes and all that follows, in body heights."""
    middles: NDArray[np.float64]
    """The x of each joint."""
    severed: NDArray[np.bool_]
    """Whether each joint cuts through ink."""

    def __len__(self) -> int:
        return len(self.edges)


def measure_pieces(strip: Strip) -> Extents:
    body = strip.body
    owners = strip.pieces[body.ys, body.xs].astype(np.intp) - 1
    count = int(owners.max()) + 1
    left, right = spans(body.xs, owners, count)
    top, bottom = spans(body.ys, owners, count)

    # Tails and hooks reach across gaps, so spacing is judged in the body wherever a piece has ink there.
    inside = np.abs(body.depths) < 0.6
    inner_left, inner_right = spans(body.xs[inside], owners[inside], count)
    absent, middle = inner_right < 0, (left + right) // 2
    inner_left, inner_right = np.where(absent, middle, inner_left), np.where(absent, middle, inner_right)
    before, after = np.maximum.accumulate(inner_right)[:-1], np.minimum.accumulate(inner_left[::-1])[-2::-1]
    gaps = np.concatenate(([np.inf], (after - before) / body.height, [np.inf]))
    middles = np.concatenate(([left[0]], (inner_right[:-1] + inner_left[1:]) / 2, [right[-1]]))

    neighbours = strip.pieces[body.ys, np.minimum(body.xs + 1, strip.pieces.shape[1] - 1)].astype(np.intp) - 1
    touching = neighbours > owners
    crossings = np.bincount(owners[touching] + 1, minlength=count + 1)
    crossings -= np.bincount(neighbours[touching] + 1, minlength=count + 1)
    edges = np.column_stack((left, top, right, bottom))
    return Extents(strip.pieces, body, owners, edges, gaps, middles, crossings.cumsum() > 0)
