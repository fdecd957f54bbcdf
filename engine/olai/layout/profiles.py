"""Segmentation by projection profiles."""

import numpy as np

from olai.geometry import Mask, Patch
from olai.layout.strips import Segmentation, Strip


def segment(ink: Mask) -> Segmentation:
    """Lines between empty rows, then characters between empty columns."""
    strips = []
    for top, bottom in runs(np.any(ink, axis=1)):
        line = ink[top:bottom]
        strips.append(Strip.of_glyphs([Patch(a, top, line[:, a:b]).trimmed() for a, b in runs(np.any(line, axis=0))]))
    return Segmentation(strips)


def runs(flags: Mask) -> list[tuple[int, int]]:
    """Start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
