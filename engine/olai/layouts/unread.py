"""Accounts for the writing that is in no word, so that a page never loses any in silence."""

from dataclasses import replace
from typing import Literal

import cv2
import numpy as np

from olai.geometry import Box, Mask, Transform, inverse, project
from olai.imaging.filters import opened
from olai.imaging.page_maps import CELL, LIKELY, PageMaps
from olai.layouts.draft import Draft
from olai.recognition.reading import Reading, ReadWord, glyph_map
from olai.results import Unread
from olai.segmentation.strips import Strip

BLOCK_GAP_IN_HEIGHTS = 2.0
"""Unread words that are closer together make one item."""
CELLS_A_HEIGHT = 4
EDGE = 1
"""In the network's pixels: how far a stroke's soft edge may lie outside its glyph's box."""
AROUND_WORD_IN_HEIGHTS = (0.4, 0.6)
"""Across and down: ink so near a word may be its own."""
THICKEST_STROKE_IN_HEIGHTS = 0.6
SMALLEST_SIGN = 0.04
HALVING_INK = 0.2
"""So much lost ink halves a word's confidence."""
SMALLEST_LETTER = 0.4
"""These three are areas, in squared heights."""


def without_foreign_words(draft: Draft, reading: Reading) -> Reading:
    """The rest of a reading. Each block of words in an unknown script becomes an unread item of the page."""
    strips = draft.segmentation.strips
    foreign = [
        (strip, word) for strip, words in zip(strips, reading.lines, strict=True) for word in words if word.foreign
    ]
    if not foreign:
        return reading
    height = float(np.median([strip.body.height for strip, _ in foreign]))
    _report(draft, _blocks([_box(strip, word) for strip, word in foreign], height), draft.to_source, "unknown_script")
    return replace(reading, lines=[[word for word in words if not word.foreign] for words in reading.lines])


def account_for_ink(draft: Draft) -> None:
    """Find the writing that the page network saw and no glyph holds.

    Within a word it may be a lost dot or sign, and lowers the word's confidence. Elsewhere it is an unread item.
    """
    page, maps = draft.page, draft.maps
    # With no ink at all, what the network saw is the other side's writing: the back of every sheet has some.
    if maps is None or not draft.ink.any() or not (heights := maps.heights((0.5,))):
        return
    height, left = heights[0] * maps.scale, maps.writing > LIKELY
    for box in _seen([part.box for part in (*page.glyphs(), *page.unread, *page.barcodes)], maps, EDGE, EDGE):
        left[box.window] = False
    words = [word for line in page.lines for word in line.words]
    areas = _seen([word.box for word in words], maps, *np.multiply(AROUND_WORD_IN_HEIGHTS, height))
    for word, box in zip(words, areas, strict=True):
        if (lost := np.count_nonzero(left[box.window]) / height**2) > SMALLEST_SIGN:
            word.confidence = round(word.confidence * 0.5 ** (lost / HALVING_INK), 4)
    for box in areas:
        left[box.window] = False
    marks = [Box(*sides) for *sides, _ in cv2.connectedComponentsWithStats(left.view(np.uint8))[2][1:].tolist()]
    blocks = _blocks(marks, height) if marks else []
    _report(
        draft,
        [block for block in blocks if _is_wordlike(block, left, maps, height)],
        inverse(maps.forward),
        "unread_ink",
    )


def _seen(boxes: list[Box], maps: PageMaps, across: float, down: float) -> list[Box]:
    """Boxes of the uploaded page, in the picture that the network saw and with so much more on each side."""
    x, y, width, height = np.reshape(boxes, (-1, 4)).T
    corners = np.column_stack((x, y, x + width, y, x, y + height, x + width, y + height)).reshape(-1, 2)
    seen = project(maps.forward, corners).reshape(-1, 4, 2)
    least = np.floor(seen.min(axis=1) - (across, down)).clip(0)
    sides = (np.ceil(seen.max(axis=1) + np.array([across, down])) - least).clip(0)
    return list(map(Box._make, np.hstack((least, sides)).astype(int).tolist()))


def _is_wordlike(block: Box, left: Mask, maps: PageMaps, height: float) -> bool:
    """Whether it has as much ink as a letter, on a line. Specks and bits of rule have less, and a logo is solid."""
    ys, xs = np.nonzero(left[block.window])
    cells = (ys + block.y) // CELL, (xs + block.x) // CELL
    if np.count_nonzero(maps.ridge[cells] > LIKELY) < SMALLEST_LETTER * height**2:
        return False
    solid = opened(np.pad(left[block.window], 1).view(np.uint8), THICKEST_STROKE_IN_HEIGHTS * height)
    return np.count_nonzero(solid) < len(xs) / 2


def _box(strip: Strip, word: ReadWord) -> Box:
    x, y, width, height = cv2.boundingRect((glyph_map(strip, word.glyphs) > 0).view(np.uint8))
    return Box(strip.x + x, strip.y + y, width, height)


def _report(
    draft: Draft, blocks: list[Box], to_source: Transform, reason: Literal["unread_ink", "unknown_script"]
) -> None:
    page = draft.page
    for block in blocks:
        if (box := block.moved(to_source).within((page.height, page.width))).width and box.height:
            page.unread.append(Unread(box=box, reason=reason))
            page.warnings = [warning for warning in page.warnings if warning != "blank_page"]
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
