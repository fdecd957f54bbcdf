"""Finds the lines of writing on a straight page."""

import numpy as np

from olai.geometry import Mask, Patch
from olai.imaging.components import Integers
from olai.imaging.page_maps import PRINTED, PageMaps
from olai.imaging.page_network import look_at_ink
from olai.segmentation.columns import blocks
from olai.segmentation.pieces import cut_line
from olai.segmentation.ridges import Spans, follow
from olai.segmentation.strips import Segmentation

STEP_IN_HEIGHTS = (1.25, 2.2)
"""How far a line may step up or down across no gap, and across any."""
DRIFT = 0.12
"""How much further for each unit of gap."""
OVERLAP_IN_HEIGHTS = 3
ASIDE_IN_HEIGHTS = (12, 8)
"""Beside text that is longer than the first, a gap wider than the second ends the line."""
STEP_COST = 6
"""A step counts as a gap so many times as long."""
LETTER_IN_HEIGHTS = 0.45
"""Lower marks may be signs within a line, but make none of their own."""
UNLIKE = 1.6
"""Stretches whose heights differ by more are read apart, each at its own size."""


def segment(ink: Mask, maps: PageMaps) -> Segmentation:
    """Follows the page network's lines, which may drift, curve or touch, and reads blocks and columns in order."""
    if not maps.heights((0.5,)):  # A lone straight letter raises no ridge, and only `denoise` may call it clutter.
        return single(ink)
    return Segmentation([cut_line(line) for line in _lines(ink, maps, keep_strays=False)])


def single(ink: Mask) -> Segmentation:
    """Takes all the ink as one line."""
    return Segmentation([cut_line(Patch(0, 0, ink).trimmed())] if ink.any() else [])


def find_lines(ink: Mask, height: float | None = None) -> list[Patch]:
    """For ink that is known to be writing: each line's own, in reading order. Every ink pixel is in exactly one."""
    if not ink.any():
        return []
    return _lines(ink, look_at_ink(ink, height), keep_strays=True) or [Patch(0, 0, ink).trimmed()]


def _lines(ink: Mask, maps: PageMaps, keep_strays: bool) -> list[Patch]:
    if not (followed := follow(ink, maps, keep_strays)):
        return []
    words, runs, word_of_run = followed
    line_of_word, count = np.zeros(len(words), np.intp), 0
    for block in blocks(words):
        stretches, of_word = words[block].stretches()
        line_of_stretch = np.zeros(len(stretches), np.intp)
        for line in _chain(stretches):
            lettered = keep_strays or any(stretches.tallest[line] > LETTER_IN_HEIGHTS * stretches.height[line])
            line_of_stretch[line], count = count if lettered else -1, count + 1
        line_of_word[block] = line_of_stretch[of_word]
    return runs.patches(line_of_word[word_of_run])


def _chain(block: Spans) -> list[Integers]:
    """Join the stretches of one block into rows, nearest first; their lines from top to bottom and left to right."""
    following: dict[int, int] = {}
    joined: set[int] = set()
    for _, a, b in sorted(_joins(block)):
        if a not in following and b not in joined:
            following[a] = b
            joined.add(b)
    chains = [[first] for first in range(len(block)) if first not in joined]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    y, lengths = block.y, block.right - block.left
    rows = sorted(map(np.array, chains), key=lambda row: float(np.average(y[row], weights=lengths[row])))
    return [line for row in rows for line in np.split(row, _breaks(block[row]))]


def _breaks(row: Spans) -> Integers:
    """Where a row goes on in another size, as after a form's label, or with a note far from the running text."""
    lengths, gaps = (row.right - row.left) / row.height, (row.left[1:] - row.right[:-1]) / row.height[1:]
    aside = (lengths.max() > ASIDE_IN_HEIGHTS[0]) & (gaps > ASIDE_IN_HEIGHTS[1])
    unlike = np.abs(np.diff(np.log(row.height))) > np.log(UNLIKE)
    # A dash in a table's cell has no size of its own, and can be read only beside letters.
    dash = (row.printed > 0.5) & (row.tallest < LETTER_IN_HEIGHTS * row.height)
    return 1 + np.flatnonzero((aside | unlike & (np.maximum(row.printed[1:], row.printed[:-1]) > PRINTED)) & ~dash[1:])


def _joins(block: Spans) -> list[tuple[float, int, int]]:
    """The cheapest few ways to go on from each stretch: the cost, that stretch and the next."""
    order, reach, joins = np.argsort(block.left_y), STEP_IN_HEIGHTS[1] * block.height.max(), []
    for a, (start, stop) in enumerate(np.searchsorted(block.left_y[order], block.right_y[:, None] + (-reach, reach))):
        others = order[start:stop]
        gap, step = block.left[others] - block.right[a], np.abs(block.left_y[others] - block.right_y[a])
        height = np.maximum(block.height[others], block.height[a])
        allowed = np.minimum(STEP_IN_HEIGHTS[0] * height + DRIFT * gap.clip(0), STEP_IN_HEIGHTS[1] * height)
        onward = (block.left[others] > block.left[a]) & (gap > -OVERLAP_IN_HEIGHTS * height) & (step <= allowed)
        joins += sorted(zip((gap + STEP_COST * step)[onward], [a] * len(others), others[onward], strict=False))[:3]
    return joins
