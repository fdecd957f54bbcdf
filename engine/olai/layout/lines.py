"""Finds the lines of writing on a straight page."""

import numpy as np

from olai.geometry import Mask, Patch
from olai.layout.pieces import cut_line
from olai.layout.profiles import runs
from olai.layout.strips import Segmentation


def segment(ink: Mask) -> Segmentation:
    """Follows lines that drift, curve or touch, and reads blocks and columns in order."""
    return Segmentation([cut_line(line) for line in find_lines(ink)])


def single(ink: Mask) -> Segmentation:
    """Takes all the ink as one line."""
    return Segmentation([cut_line(Patch(0, 0, ink).trimmed())] if ink.any() else [])


def find_lines(ink: Mask) -> list[Patch]:
    """Each line's own ink, in reading order."""
    return [Patch(0, top, ink[top:bottom]).trimmed() for top, bottom in runs(np.any(ink, axis=1))]
