"""Cuts a line of ink into pieces."""

import numpy as np

from olai.geometry import Patch
from olai.layout.profiles import runs
from olai.layout.strips import Strip


def cut_line(line: Patch) -> Strip:
    """Cut one line, word or cell, which must hold some ink."""
    columns = runs(np.any(line.mask, axis=0))
    return Strip.of_glyphs([Patch(line.x + a, line.y, line.mask[:, a:b]).trimmed() for a, b in columns])
