"""Segmentation by projection profiles, as Shanthi and Duraiswamy use it for Tamil.

They cut the skeleton. Olai cuts the ink, which the crops need, and thins afterwards.
"""

import numpy as np

from olai.geometry import Mask, Patch
from olai.segmentation.strips import Segmentation, Strip


def segment(ink: Mask) -> Segmentation:
    """Lines between empty rows, then characters between empty columns."""
    return Segmentation([Strip.of_glyphs(_characters(line)) for line in lines(ink)])


def lines(ink: Mask) -> list[Patch]:
    return [Patch(0, top, ink[top:bottom]) for top, bottom in runs(np.any(ink, axis=1))]


def runs(flags: Mask) -> list[tuple[int, int]]:
    """Start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _characters(line: Patch) -> list[Patch]:
    return [Patch(left, line.y, line.mask[:, left:right]).trimmed() for left, right in runs(np.any(line.mask, axis=0))]
