"""Accounts for the writing that is in no word, so that a page never loses any in silence."""

from dataclasses import replace
from itertools import chain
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

MAX_BLOCK_GAP_IN_HEIGHTS = 2.0
"""Unread words that are closer together make one item."""
CELLS_PER_HEIGHT = 4
SOFT_EDGE_PIXELS = 1
"""Of the network's input: how far a stroke's edge may lie outside its glyph's box."""
BESIDE_WORD_IN_HEIGHTS = 0.4
ABOVE_WORD_IN_HEIGHTS = 0.6
"""Ink so near a word, beside it or above or below it, may be its own."""
MAX_STROKE_IN_HEIGHTS = 0.6
MIN_SIGN_IN_SQUARE_HEIGHTS = 0.04
MIN_LETTER_IN_SQUARE_HEIGHTS = 0.4
HALVING_INK_IN_SQUARE_HEIGHTS = 0.2
"""So much lost ink halves a word's confidence."""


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
    if maps is None or not maps.text_height or not draft.ink.any():
        return
    height, left = maps.median_height, maps.writing > LIKELY
    held = (
        [glyph.box for glyph in page.glyphs()] + [ink.box for ink in page.unread] + [code.box for code in page.barcodes]
    )
    for window in _windows(held, maps, SOFT_EDGE_PIXELS, SOFT_EDGE_PIXELS):
        left[window] = False
    words = [word for line in page.lines for word in line.words]
    windows = _windows(
        [word.box for word in words], maps, BESIDE_WORD_IN_HEIGHTS * height, ABOVE_WORD_IN_HEIGHTS * height
    )
    for word, window in zip(words, windows, strict=True):
        if (lost := np.count_nonzero(left[window]) / height**2) > MIN_SIGN_IN_SQUARE_HEIGHTS:
            word.confidence = round(word.confidence * 0.5 ** (lost / HALVING_INK_IN_SQUARE_HEIGHTS), 4)
    for window in windows:
        left[window] = False
    outlines = cv2.findContours(left.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    blocks = _blocks([Box(*cv2.boundingRect(outline)) for outline in outlines], height) if outlines else []
    _report(draft, [block for block in blocks if _is_wordlike(block, left, maps)], inverse(maps.forward), "unread_ink")


def _windows(boxes: list[Box], maps: PageMaps, across: float, down: float) -> list[tuple[slice, slice]]:
    """Where boxes of the uploaded page lie in the network's input, with so much more on each side."""
    x, y, width, height = np.fromiter(chain.from_iterable(boxes), float).reshape(-1, 4).T
    corners = np.column_stack((np.r_[x, x + width, x, x + width], np.r_[y, y, y + height, y + height]))
    seen, margin = project(maps.forward, corners).reshape(4, -1, 2), np.array([across, down])
    edges = np.hstack((np.floor(seen.min(axis=0) - margin), np.ceil(seen.max(axis=0) + margin))).clip(0).astype(int)
    return [(slice(top, bottom), slice(left, right)) for left, top, right, bottom in edges.tolist()]


def _is_wordlike(block: Box, left: Mask, maps: PageMaps) -> bool:
    """Whether it has as much ink as a letter, on a line. Specks and bits of rule have less, and a logo is solid."""
    (ys, xs), height = np.nonzero(left[block.window]), maps.median_height
    cells = (ys + block.y) // CELL, (xs + block.x) // CELL
    if np.count_nonzero(maps.ridge[cells] > LIKELY) < MIN_LETTER_IN_SQUARE_HEIGHTS * height**2:
        return False
    solid = opened(np.pad(left[block.window], 1).view(np.uint8), MAX_STROKE_IN_HEIGHTS * height)
    return bool(np.count_nonzero(solid) < len(xs) / 2)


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
    cell, reach = height / CELLS_PER_HEIGHT, round(MAX_BLOCK_GAP_IN_HEIGHTS * CELLS_PER_HEIGHT)
    coarse = (np.array(boxes) / cell).astype(int)
    covered = np.zeros((coarse[:, :2] + coarse[:, 2:]).max(axis=0)[::-1] + 1, np.uint8)
    for x, y, width, depth in coarse:
        covered[y : y + depth + reach, x : x + width + reach] = 1
    groups: dict[int, list[Box]] = {}
    for box, label in zip(boxes, cv2.connectedComponents(covered)[1][coarse[:, 1], coarse[:, 0]].tolist(), strict=True):
        groups.setdefault(label, []).append(box)
    return sorted(map(Box.around, groups.values()), key=lambda box: (box.y, box.x))
