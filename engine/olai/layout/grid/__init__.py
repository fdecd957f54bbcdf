"""The grid layout: rows and columns, and the writing of each cell without its rules."""

from itertools import product

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.blots import Blots, Hand, patches
from olai.imaging.filters import transposed
from olai.layout.grid import cells
from olai.layout.grid.comb import with_teeth
from olai.layout.grid.erasing import rule_ink
from olai.layout.grid.rows import Row, find_rows
from olai.layout.grid.tracing import Divider, Ruling, loose_letters
from olai.layout.pieces import cut_line
from olai.layout.strips import CellOutline, Segmentation

CRUMB = 0.85
"""A blot with this share of its ink on the tracks of rules is what is left of one."""
LEAST_WRITING = 0.7
"""In stroke widths times text heights: a cell with less ink holds only dirt."""


def segment(ink: Mask, grey: Pixels, rows: int | None, columns: int | None) -> Segmentation:
    """Traces the rules, bent or faint, and infers missing ones from the writing; strokes on rules stay whole."""
    blots = Blots.of(ink)
    hand = Hand.of(blots) or Hand.guess(ink)
    letters = loose_letters(blots, hand)
    level = Ruling.of(ink, grey, letters, hand.height)
    upright = Ruling.of(_turned(ink), transposed(grey), _turned(letters), hand.height)

    writing = _writing(ink, grey, level.rules, upright.rules, hand).ink
    found_rows = find_rows(level, upright, writing, rows)
    if len(found_rows) == 1 and found_rows[0].bottom.sure:
        upright = with_teeth(upright, found_rows[0])
    found_columns = find_rows(upright, level, _turned(writing), columns)
    if not found_rows or not found_columns:
        return Segmentation([])

    blots = _writing(ink, grey, _dividers(found_rows), _dividers(found_columns), hand)
    owners = cells.assign(blots, found_rows, found_columns, hand)
    amounts = np.bincount(owners + 1, minlength=len(found_rows) * len(found_columns) + 1)
    written = amounts >= LEAST_WRITING * hand.stroke * hand.height
    written[0] = False
    strips = [cut_line(patch) for patch in patches(blots.xs, blots.ys, np.where(written[owners + 1], owners, -1))]
    numbers = (np.cumsum(written) - 1).tolist()
    places = product(enumerate(found_rows), enumerate(found_columns))
    outlines = [
        CellOutline(r, c, cells.corners(row, column), numbers[index] if written[index] else None)
        for index, ((r, row), (c, column)) in enumerate(places, 1)
    ]
    return Segmentation(strips, outlines)


def _writing(ink: Mask, grey: Pixels, level: list[Divider], upright: list[Divider], hand: Hand) -> Blots:
    across, across_tracks = rule_ink(ink, grey, level, hand)
    down, down_tracks = map(_turned, rule_ink(_turned(ink), transposed(grey), upright, hand))
    blots = Blots.of(ink & ~(across | down))
    return blots.only(blots.mean((across_tracks | down_tracks)[blots.ys, blots.xs]) < CRUMB)


def _dividers(rows: list[Row]) -> list[Divider]:
    return list(dict.fromkeys(divider for row in rows for divider in (row.top, row.bottom)))


def _turned(mask: Mask) -> Mask:
    return transposed(mask.view(np.uint8)).view(bool)
