"""Finds printed rules and boxes on a straight page: for tables, tick boxes, combs, postcodes and a blank's fields.

The rules of a collection sheet, which may be bent or nearly invisible, are traced in `olai.segmentation.grid`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels
from olai.imaging.components import TextSize
from olai.imaging.filters import closed, dilate, grown, opened

DARK_LEVEL = 170
MIN_RULE_DEPTH = 20
"""Grey levels by which a rule is darker than the paper on both its sides."""
MAX_RULE_THICKNESS_IN_HEIGHTS = 0.5
MAX_RULE_SLOPE = 0.07
MAX_DOT_GAP_IN_HEIGHTS = 0.5
MIN_CLEAR_SHARE = 0.6
"""So much of a short rule lies outside all words. The strokes of letters run straight too."""
MAX_GRAIN_SHARE = 0.1
"""Of the paper on a rule's cleaner side. The dots of a shaded band line up by chance."""

MIN_RECTANGLE_FILL = 0.9
"""The share of its rectangle that a box fills; a letter O fills 0.79."""
MIN_WALL_IN_HEIGHTS = 0.6
MIN_WALL_IN_STROKES = 5
MIN_EMPTY_BOX_IN_HEIGHTS = 1.3
"""Smaller holes are boxes only if most are written in."""
MAX_SIZE_DIFFERENCE_SHARE = 0.15
MIN_BOXES = 3
WALL_IN_SIDES = 0.8
"""No letter in a box has so long a straight stroke."""


class Frame(NamedTuple):
    """Some paper that ink encloses."""

    inside: Box
    outside: Box
    """Around all the ink that hangs together with its walls."""
    is_rectangle: bool


def straight_runs(ink: Mask, length: float) -> Mask:
    """The ink that lies in a level or upright run of at least this length."""
    return (opened(ink.view(np.uint8), length, 1) | opened(ink.view(np.uint8), 1, length)).view(bool)


def find_rules(grey: Pixels, unwritten: Mask, height: float, shortest: float) -> Iterator[Box]:
    """Thin level lines, whole, dotted or crossed by writing, of at least `shortest` times the text's `height`."""
    thickest, gap = max(MAX_RULE_THICKNESS_IN_HEIGHTS * height, 5), MAX_DOT_GAP_IN_HEIGHTS * height
    ridges = (closed(grey, 1, thickest) - grey > MIN_RULE_DEPTH).view(np.uint8)
    specks, reach = ridges & unwritten, math.ceil(gap)
    bare = dilate(specks, 1, 3)  # The slack lets a rule slope or waver.
    runs = opened(closed(bare, gap, 1) | ridges | (grey < DARK_LEVEL).view(np.uint8), shortest * height, 1)
    runs = closed(runs & ~opened(runs, 1, thickest + 4), gap, 1)
    for outline in cv2.findContours(runs, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
        box = Box(*cv2.boundingRect(outline))
        if box.width >= shortest * height and box.height <= thickest + 4 + MAX_RULE_SLOPE * box.width:
            clear = (runs[box.window] & bare[box.window]).any(axis=0)
            flanks = (specks[max(y, 0) : y + reach, box.x : box.right] for y in (box.y - reach, box.bottom))
            grain = min(flank.mean() if flank.size else 0 for flank in flanks)
            if grain < MAX_GRAIN_SHARE and (clear.mean() > MIN_CLEAR_SHARE or clear.sum() > shortest * height):
                yield box


def find_frames(ink: Mask) -> Iterator[Frame]:
    outlines, family = cv2.findContours(ink.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    parents = family[0, :, 3].tolist() if outlines else []
    outsides = {parent: Box(*cv2.boundingRect(outlines[parent])) for parent in set(parents) - {-1}}
    for hole, parent in zip(outlines, parents, strict=True):
        if parent in outsides:
            area, (width, height) = cv2.contourArea(cv2.convexHull(hole)), cv2.minAreaRect(hole)[1]
            yield Frame(Box(*cv2.boundingRect(hole)), outsides[parent], area > MIN_RECTANGLE_FILL * width * height)


def find_boxes(ink: Mask, text_size: TextSize) -> list[Box]:
    """The insides of a comb or a row of boxes, whose short walls the page network takes for letters."""
    wall = max(MIN_WALL_IN_HEIGHTS * text_size.height, MIN_WALL_IN_STROKES * text_size.stroke)
    frames = find_frames(straight_runs(np.ascontiguousarray(grown(ink, 3)[::2, ::2]), wall / 2))
    holes = (frame.inside for frame in frames if frame.is_rectangle)
    cells = [Box(2 * x, 2 * y, 2 * w - 1, 2 * h - 1) for x, y, w, h in holes if 2 * min(w, h) - 1 >= wall]
    if len(cells) < MIN_BOXES:
        return []
    # Round letters may pass for boxes too, so the upper median is taken.
    width, height = usual = np.quantile(cells, 0.6, axis=0, method="higher")[2:]
    alike = [box for box in cells if np.all(np.abs(box[2:] - usual) < MAX_SIZE_DIFFERENCE_SHARE * usual)]
    xs, ys = np.reshape(alike, (-1, 4)).T[:2]
    in_a_row = [b for b in alike if np.sum((np.abs(ys - b.y) < height / 4) & (np.abs(xs - b.x) < 2.2 * width)) > 1]
    if len(in_a_row) < max(MIN_BOXES, len(cells) / 2):
        return []
    roomy = min(width, height) > MIN_EMPTY_BOX_IN_HEIGHTS * text_size.height
    return in_a_row if roomy or sum(_is_filled(ink, box) for box in in_a_row) >= len(in_a_row) / 2 else []


def walls(ink: Mask, boxes: list[Box], stroke: float) -> Mask:
    """The ink of the walls around these insides, and in line with them, but for where strokes cross."""
    near, reach = np.zeros(ink.shape, np.uint8), round(2 * stroke + 3)
    width, height = np.median(boxes, axis=0)[2:]
    for box in boxes:
        # The next box may have been missed, if its letter spoils the hole.
        cv2.rectangle(near, box.widened(width + 2 * reach, reach), 1, -1)
    level = opened(dilate(ink.view(np.uint8), 1, 3), WALL_IN_SIDES * width + reach, 1)
    upright = opened(dilate(ink.view(np.uint8), 3, 1), 1, WALL_IN_SIDES * height + reach)
    straight = grown((near & (level | upright)).view(bool), 3)
    return np.asarray(straight > dilate(closed((ink > straight).view(np.uint8), 1, height / 2), 2 * stroke + 2))


def _is_filled(ink: Mask, box: Box) -> bool:
    return bool(ink[Box(box.x + box.width // 4, box.y + box.height // 3, box.width // 2, box.height // 3).window].any())
