"""Finds combs and rows of boxes, whose short walls the page network takes for letters."""

import cv2
import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.components import TextSize
from olai.imaging.filters import closed, grown, highest, opened

WALL_IN_HEIGHTS = 0.6
WALL_IN_STROKES = 5
LARGER_THAN_LETTERS = 1.3
"""In text heights. Smaller holes are boxes only if most are written in."""
SQUARENESS = 0.9
ALIKE = 0.15
FEWEST_BOXES = 3
STRAIGHT_SHARE = 0.8
"""Of a box's side: no letter in it has so long a straight stroke."""


def find_boxes(ink: Mask, text_size: TextSize) -> list[Box]:
    """The insides of the boxes: rectangular holes between straight strokes, several of one size side by side."""
    wall = max(WALL_IN_HEIGHTS * text_size.height, WALL_IN_STROKES * text_size.stroke)
    half = np.ascontiguousarray(highest(ink.view(np.uint8), 3)[::2, ::2])
    frame = opened(half, wall / 2, 1) | opened(half, 1, wall / 2)
    outlines, family = cv2.findContours(frame, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    holes = [2 * outlines[i] for i in np.flatnonzero(family[0, :, 3] >= 0).tolist()] if outlines else []
    cells = [box for hole in holes if _is_cell(hole, box := Box(*cv2.boundingRect(hole)), wall)]
    if len(cells) < FEWEST_BOXES:
        return []
    width, height = np.median(cells, axis=0)[2:]
    alike = [
        box for box in cells if abs(box.width - width) < ALIKE * width and abs(box.height - height) < ALIKE * height
    ]
    xs, ys = np.reshape(alike, (-1, 4)).T[:2]
    in_a_row = [b for b in alike if np.sum((np.abs(ys - b.y) < height / 4) & (np.abs(xs - b.x) < 2.2 * width)) > 1]
    if len(in_a_row) < max(FEWEST_BOXES, len(cells) / 2):
        return []
    roomy = min(width, height) > LARGER_THAN_LETTERS * text_size.height
    return in_a_row if roomy or sum(_is_filled(ink, box) for box in in_a_row) >= len(in_a_row) / 2 else []


def walls(ink: Mask, boxes: list[Box], stroke: float) -> Mask:
    """The ink of the walls around these insides, and in line with them, but for where strokes cross."""
    near, reach = np.zeros(ink.shape, np.uint8), round(2 * stroke + 3)
    width, height = np.median(boxes, axis=0)[2:]
    for box in boxes:
        # The next box may have been missed, if its letter spoils the hole.
        cv2.rectangle(near, box.widened(width + 2 * reach, reach), 1, -1)
    level = opened(highest(ink.view(np.uint8), 1, 3), STRAIGHT_SHARE * width + reach, 1)
    upright = opened(highest(ink.view(np.uint8), 3, 1), 1, STRAIGHT_SHARE * height + reach)
    straight = grown((near & (level | upright)).view(bool), 3)
    return np.asarray(straight > highest(closed((ink > straight).view(np.uint8), 1, height / 2), 2 * stroke + 2))


def _is_cell(hole: cv2.typing.MatLike, box: Box, wall: float) -> bool:
    return (
        min(box.width, box.height) >= wall
        and cv2.contourArea(cv2.convexHull(hole)) > SQUARENESS * box.width * box.height
    )


def _is_filled(ink: Mask, box: Box) -> bool:
    return bool(ink[Box(box.x + box.width // 4, box.y + box.height // 3, box.width // 2, box.height // 3).window].any())
