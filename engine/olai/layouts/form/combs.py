"""A comb's cells as one strip, so that its letters help each other as those of a word do."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from olai.geometry import Box, Patch
from olai.layouts.form.blank import LINE
from olai.segmentation.strips import Strip

GAP_IN_LINES = 0.13
"""Between the letters of a word."""
ROW_IN_LINES = 0.7


def side_by_side(cells: list[Strip]) -> Strip:
    """One strip of several, each where it lies, with their pieces counted on."""
    boxes = [Box(cell.x, cell.y, *cell.pieces.shape[::-1]) for cell in cells]
    whole, ends = Box.around(boxes), [0]
    pieces = np.zeros((whole.height, whole.width), np.uint16)
    for cell, box in zip(cells, boxes, strict=True):
        own = cell.pieces > 0
        pieces[box._replace(x=box.x - whole.x, y=box.y - whole.y).window][own] = cell.pieces[own] + ends[-1]
        ends += [ends[-1] + end for end in cell.glyph_ends]
    return Strip(whole.x, whole.y, pieces, ends[1:], cells[0].fixed)


def closed_up(strip: Strip, cell_pieces: list[int]) -> Strip:
    """The same pieces as they would be written freely: on one level, close together, and a space for an empty cell."""
    cells: list[Strip] = []
    x = 0
    for count, stop in zip(cell_pieces, accumulate(cell_pieces), strict=True):
        if not count:
            x += LINE if cells else 0
            continue
        start = stop - count
        own = Patch(0, 0, strip.ink(start, stop)).trimmed()
        pieces = np.where(own.mask, strip.pieces[own.box.window] - start, 0).astype(np.uint16)
        ends = [end - start for end in strip.glyph_ends if start < end <= stop]
        # A comb may go on in a second row.
        y = cells[-1].y if cells and abs(own.y - cells[-1].y) > ROW_IN_LINES * LINE else own.y
        cells.append(replace(strip, x=x, y=y, pieces=pieces, glyph_ends=ends))
        x += own.box.width + round(GAP_IN_LINES * LINE)
    return side_by_side(cells)
