"""Finds the lines of writing on a straight page."""

import numpy as np

from olai.geometry import Mask, Patch
from olai.imaging.components import Integers
from olai.imaging.page_maps import PRINTED, PageMaps
from olai.imaging.page_network import predict
from olai.segmentation.columns import blocks
from olai.segmentation.pieces import cut_line
from olai.segmentation.ridges import Spans, follow
from olai.segmentation.strips import Segmentation

MAX_NEAR_STEP_IN_HEIGHTS = 1.25
"""How far a line may step up or down where it has no gap."""
MAX_DRIFT_SLOPE = 0.12
MAX_STEP_IN_HEIGHTS = 2.2
MAX_OVERLAP_IN_HEIGHTS = 3
STEP_COST = 6
"""A step counts as a gap so many times as long."""
MIN_PROSE_IN_HEIGHTS = 12
MAX_GAP_IN_PROSE_IN_HEIGHTS = 8
MIN_LETTER_IN_HEIGHTS = 0.45
"""Lower marks may be signs within a line, but make none of their own."""
MAX_HEIGHT_RATIO = 1.6
"""Stretches whose heights differ by more are read apart, each at its own size."""


def segment(ink: Mask, maps: PageMaps) -> Segmentation:
    """Follows the page network's lines, which may drift, curve or touch, and reads blocks and columns in order."""
    if not maps.text_height:  # A lone straight letter raises no ridge, and only `denoise` may call it clutter.
        return single(ink)
    return Segmentation([cut_line(line, printed) for line, printed in _lines(ink, maps, keep_strays=False)])


def single(ink: Mask) -> Segmentation:
    """Takes all the ink as one line."""
    return Segmentation([cut_line(Patch(0, 0, ink))] if ink.any() else [])


def find_lines(ink: Mask, height: float | None = None) -> list[Patch]:
    """For ink that is known to be writing: each line's own, in reading order. Every ink pixel is in exactly one."""
    if not ink.any():
        return []
    maps = predict(~ink * np.uint8(255), height)
    return [line for line, _ in _lines(ink, maps, keep_strays=True)] or [Patch(0, 0, ink).trimmed()]


def _lines(ink: Mask, maps: PageMaps, keep_strays: bool) -> list[tuple[Patch, bool]]:
    """Each with whether it is all print."""
    if not (followed := follow(ink, maps, keep_strays)):
        return []
    words, runs, word_of_run = followed
    line_of_word = np.full(len(words), -1)
    printed: list[bool] = []
    for block in blocks(words):
        stretches, of_word = words[block].stretches()
        line_of_stretch = np.full(len(stretches), -1)
        for line in _chain(stretches):
            if keep_strays or any(stretches.tallest[line] > MIN_LETTER_IN_HEIGHTS * stretches.height[line]):
                line_of_stretch[line] = len(printed)
                printed.append(bool(stretches.printed[line].min() > PRINTED))
        line_of_word[block] = line_of_stretch[of_word]
    return list(zip(runs.patches(line_of_word[word_of_run]), printed, strict=True))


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
    return [line for row in rows for line in (np.split(row, _breaks(block[row])) if len(row) > 1 else [row])]


def _breaks(row: Spans) -> Integers:
    """Where a row goes on in another size, as after a form's label, or with a note far from the running text."""
    lengths, gaps = (row.right - row.left) / row.height, (row.left[1:] - row.right[:-1]) / row.height[1:]
    aside = (lengths.max() > MIN_PROSE_IN_HEIGHTS) & (gaps > MAX_GAP_IN_PROSE_IN_HEIGHTS)
    unlike = np.abs(np.diff(np.log(row.height))) > np.log(MAX_HEIGHT_RATIO)
    # A dash in a table's cell has no size of its own, and can be read only beside letters.
    dash = (row.printed > 0.5) & (row.tallest < MIN_LETTER_IN_HEIGHTS * row.height)
    return 1 + np.flatnonzero((aside | unlike & (np.maximum(row.printed[1:], row.printed[:-1]) > PRINTED)) & ~dash[1:])


def _joins(block: Spans) -> list[tuple[float, int, int]]:
    """The cheapest few ways to go on from each stretch: the cost, that stretch and the next."""
    order, reach, joins = np.argsort(block.left_y), MAX_STEP_IN_HEIGHTS * block.height.max(), []
    for a, (start, stop) in enumerate(np.searchsorted(block.left_y[order], block.right_y[:, None] + (-reach, reach))):
        others = order[start:stop]
        gap, step = block.left[others] - block.right[a], np.abs(block.left_y[others] - block.right_y[a])
        height = np.maximum(block.height[others], block.height[a])
        allowed = np.minimum(
            MAX_NEAR_STEP_IN_HEIGHTS * height + MAX_DRIFT_SLOPE * gap.clip(0), MAX_STEP_IN_HEIGHTS * height
        )
        onward = (block.left[others] > block.left[a]) & (gap > -MAX_OVERLAP_IN_HEIGHTS * height) & (step <= allowed)
        joins += sorted(zip((gap + STEP_COST * step)[onward], [a] * len(others), others[onward], strict=False))[:3]
    return joins
