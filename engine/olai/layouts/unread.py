"""Accounts for the writing that is in no word, so that a page never loses any in silence."""

from dataclasses import replace
from typing import Literal

import cv2
import numpy as np

from olai.geometry import Box
from olai.layouts.assembly import source_box
from olai.layouts.draft import Draft
from olai.recognition.reading import Reading, ReadWord, glyph_map
from olai.results import Unread
from olai.segmentation.strips import Strip

BLOCK_GAP_IN_HEIGHTS = 2.0
"""Unread words that are closer together make one item."""
CELLS_A_HEIGHT = 4


def without_foreign_words(draft: Draft, reading: Reading) -> Reading:
    """The rest of a reading. Each block of words in an unknown script becomes an unread item of the page."""
    strips = draft.segmentation.strips
    foreign = [
        (strip, word) for strip, words in zip(strips, reading.lines, strict=True) for word in words if word.foreign
    ]
    if not foreign:
        return reading
    height = float(np.median([strip.body.height for strip, _ in foreign]))
    _report(draft, [_box(strip, word) for strip, word in foreign], height, "unknown_script")
    return replace(reading, lines=[[word for word in words if not word.foreign] for words in reading.lines])


def _box(strip: Strip, word: ReadWord) -> Box:
    x, y, width, height = cv2.boundingRect((glyph_map(strip, word.glyphs) > 0).view(np.uint8))
    return Box(strip.x + x, strip.y + y, width, height)


def _report(draft: Draft, boxes: list[Box], height: float, reason: Literal["unread_ink", "unknown_script"]) -> None:
    blocks = _blocks(boxes, height)
    draft.page.unread += [Unread(box=source_box(draft, block.corners), reason=reason) for block in blocks]
    draft.warn(reason)


def _blocks(boxes: list[Box], height: float) -> list[Box]:
    """The box around each group of neighbours, from top to bottom."""
    cell, reach = height / CELLS_A_HEIGHT, round(BLOCK_GAP_IN_HEIGHTS * CELLS_A_HEIGHT)
    coarse = (np.array(boxes) / cell).astype(int)
    covered = np.zeros((coarse[:, :2] + coarse[:, 2:]).max(axis=0)[::-1] + 1, np.uint8)
    for x, y, width, depth in coarse:
        covered[y : y + depth + reach, x : x + width + reach] = 1
    groups: dict[int, list[Box]] = {}
    for box, label in zip(boxes, cv2.connectedComponents(covered)[1][coarse[:, 1], coarse[:, 0]].tolist(), strict=True):
        groups.setdefault(label, []).append(box)
    return sorted(map(Box.around, groups.values()), key=lambda box: (box.y, box.x))
