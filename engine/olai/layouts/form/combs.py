"""A comb's cells as one strip, so that its letters help each other as those of a word do."""

import math
from dataclasses import replace
from itertools import accumulate, groupby

import numpy as np

from olai.geometry import Box, Patch
from olai.layouts.form.registration import LINE
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts import ALL_SCRIPTS
from olai.segmentation.strips import Strip

LETTER_GAP_IN_LINES = 0.13
MIN_ROW_STEP_IN_LINES = 0.7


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
        y = cells[-1].y if cells and abs(own.y - cells[-1].y) > MIN_ROW_STEP_IN_LINES * LINE else own.y
        cells.append(replace(strip, x=x, y=y, pieces=pieces, glyph_ends=ends))
        x += own.box.width + round(LETTER_GAP_IN_LINES * LINE)
    return side_by_side(cells)


def put_back(words: list[ReadWord], closed: Strip, strip: Strip, cell_pieces: list[int], script: str) -> list[ReadWord]:
    """What was read in the `closed` strip, with its ink where it lies in the comb. Only an empty cell parts words."""
    if script not in ALL_SCRIPTS:
        return words
    gaps = [stop for count, stop in zip(cell_pieces, accumulate(cell_pieces), strict=True) if not count]
    placed = [one for word in words for glyph in word.glyphs if (one := _moved_back(glyph, closed, strip))]
    groups = [[*own] for _, own in groupby(placed, lambda glyph: sum(gap < max(glyph.stop, 1) for gap in gaps))]
    if groups == [word.glyphs for word in words]:
        return words
    spell = ALL_SCRIPTS[script].to_text
    return [ReadWord(own, spell([g.label or "" for g in own]), math.prod(g.confidence for g in own)) for own in groups]


def _moved_back(glyph: ReadGlyph, closed: Strip, strip: Strip) -> ReadGlyph | None:
    """None for one that was seen on bare paper."""
    if not glyph.ink:
        return glyph
    under = closed.pieces[glyph.ink.box.window] * glyph.ink.mask
    if not under.any():
        return None
    piece = int(np.bincount(under[under > 0]).argmax())
    before, after = (Patch(0, 0, one.pieces == piece).trimmed() for one in (closed, strip))
    own = replace(glyph.ink, mask=under == piece).trimmed()
    return replace(glyph, ink=replace(own, x=own.x + after.x - before.x, y=own.y + after.y - before.y))
