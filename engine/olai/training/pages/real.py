"""Real ink and real paper, cut from scans, so that the network does not learn the look of synthetic strokes."""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components, TextSize
from olai.imaging.filters import closed, grown
from olai.imaging.lighting import evenly_lit
from olai.segmentation.body import measure_body
from olai.training.pages.lines import Line, Style
from olai.training.rng import Rng

WORD_IN_HEIGHTS = (1.5, 3.2)
"""A cluster of ink is taken for a word if it is at least so wide and at most so tall."""
BODY_IN_HEIGHTS = (0.55, 1.3)
LINE_IN_HEIGHTS = 28
MOST_LINES = 16


def reset(grey: Pixels, ink: Mask, rng: Rng, one_line: bool = False) -> Style:
    """A page's words, shuffled into new lines, whose places are then known. Empty if no word stands apart."""
    size = TextSize.of(Components.of(ink))
    if size is None or not (words := _words(grey, ink, size, one_line)):
        return []
    rows, lines = 2 * max(len(coverage) for coverage, _ in words) + 2, []
    for _ in range(min(1 + len(words) // 2, MOST_LINES)):
        parts: list[Pixels] = []
        while sum(part.shape[1] for part in parts) < LINE_IN_HEIGHTS * size.height:
            coverage, centre = rng.choice(words)
            top, gap = rows // 2 - centre, round(rng.between(0.5, 1.8) * size.height)
            parts.append(np.pad(coverage, ((top, rows - top - len(coverage)), (0, gap))))
        lines.append(Line.of(np.hstack(parts)))
    return lines


def blank(grey: Pixels, ink: Mask) -> Pixels:
    """The paper with its stains and show-through, but without its writing."""
    paper = np.where(grown(ink, 9), cv2.blur(closed(cv2.blur(grey, (5, 5)).astype(np.uint8), 21), (5, 5)), grey)
    return np.asarray(cv2.convertScaleAbs(paper, alpha=240 / np.quantile(paper, 0.9)), np.uint8)


def _words(grey: Pixels, ink: Mask, size: TextSize, one_line: bool) -> list[tuple[Pixels, int]]:
    """Each word's coverage, and the row of its middle."""
    depth = ~evenly_lit(grey, max(size.height, 5 * size.stroke)) * grown(ink, 3)
    # With no other line near, a word can gather its farthest dots.
    clusters = grown(ink, 0.6 * size.height, max((1 if one_line else 0.25) * size.height, 3))
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(clusters.view(np.uint8))
    words = []
    for number, (x, y, width, height, _) in enumerate(boxes.tolist()[1:], 1):
        if width >= WORD_IN_HEIGHTS[0] * size.height and (one_line or height <= WORD_IN_HEIGHTS[1] * size.height):
            window = slice(y, y + height), slice(x, x + width)
            own = labels[window] == number
            body = measure_body(ink[window] & own)
            if BODY_IN_HEIGHTS[0] < body.height / size.height < BODY_IN_HEIGHTS[1]:
                words.append((depth[window] * own, round(float(body.centre.mean()))))
    return words
