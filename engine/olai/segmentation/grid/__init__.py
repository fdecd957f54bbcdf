"""The grid layout: rows and columns, and the writing of each cell without its rules."""

from itertools import product

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components, Floats, Integers, TextSize, patches
from olai.imaging.denoise import clutter
from olai.imaging.filters import grown
from olai.imaging.page_network import predict
from olai.segmentation import lines
from olai.segmentation.assignment import UNASSIGNED, assign
from olai.segmentation.grid.rows import Row, find_comb, find_rows
from olai.segmentation.grid.tracing import Divider, Ruling, Sheet, turned
from olai.segmentation.grid.writing import with_pencil, without_rules
from olai.segmentation.pieces import cut_line
from olai.segmentation.strips import CellOutline, Segmentation, Strip

LINE_IN_HEIGHTS = 2.0
"""The height of a box that would suit the writing, however large the cells are."""
MIN_WRITING_IN_STROKES_BY_HEIGHTS = 0.7
"""Less ink than this area is dirt."""


def segment(ink: Mask, grey: Pixels, rows: int | None, columns: int | None) -> Segmentation:
    """Traces the rules, bent or faint, and infers missing ones from the writing; strokes on rules stay whole."""
    sheet = Sheet.of(ink, grey)
    level, upright = Ruling.of(sheet), Ruling.of(sheet.turned)
    writing = without_rules(sheet, level.rules, upright.rules).ink
    found_rows = find_rows(level, upright, writing, rows)
    if rows in (None, 1) and (comb := find_comb(found_rows, upright)):
        found_rows, upright = [comb[0]], comb[1]
    found_columns = find_rows(upright, level, turned(writing), columns)
    if not found_rows or not found_columns:
        return _lines(ink, grey)

    corners = [_corners(row, column) for row, column in product(found_rows, found_columns)]
    components = without_rules(with_pencil(sheet, corners), _dividers(found_rows), _dividers(found_columns))
    owners = assign(components, corners, LINE_IN_HEIGHTS * sheet.text_size.height)
    written = np.bincount(owners[owners >= 0], minlength=len(corners)) >= _least(sheet.text_size)
    inside = patches(components.xs, components.ys, np.where(written[owners], owners, -1))
    outside = _outside(components, owners, sheet)
    above = [strip for strip in outside if strip.y < corners[0][0, 1]]
    numbers = (len(above) + np.cumsum(written) - 1).tolist()
    outlines = [
        CellOutline(*divmod(index, len(found_columns)), outline, numbers[index] if written[index] else None)
        for index, outline in enumerate(corners)
    ]
    below = [strip for strip in outside if strip.y >= corners[0][0, 1]]
    return Segmentation([*above, *map(cut_line, inside), *below], outlines)


def _corners(row: Row, column: Row) -> Floats:
    """Where the cell's four dividers cross, clockwise from the top left."""
    crossings = []
    levels = row.top, row.top, row.bottom, row.bottom
    uprights = column.top, column.bottom, column.bottom, column.top
    for level, upright in zip(levels, uprights, strict=True):
        x = y = upright.level
        for _ in range(3):
            y = level.ys[min(max(int(x), 0), len(level.ys) - 1)]
            x = upright.ys[min(max(int(y), 0), len(upright.ys) - 1)]
        crossings.append((x + 0.5, y + 0.5))
    return np.array(crossings)


def _dividers(rows: list[Row]) -> list[Divider]:
    return list(dict.fromkeys(divider for row in rows for divider in (row.top, row.bottom)))


def _least(text_size: TextSize) -> float:
    return MIN_WRITING_IN_STROKES_BY_HEIGHTS * text_size.stroke * text_size.height


def _outside(components: Components, owners: Integers, sheet: Sheet) -> list[Strip]:
    """Headings and notes are lines in no cell."""
    outside = components.mean(owners == UNASSIGNED) == 1
    if components.total(sheet.letters[components.ys, components.xs])[outside].sum() < 3 * _least(sheet.text_size):
        return []
    return _lines(components.only(outside).ink, sheet.grey).strips


def _lines(ink: Mask, grey: Pixels) -> Segmentation:
    grey = np.where(grown(ink, 5), grey, np.uint8(255))
    maps = predict(grey)
    return lines.segment(clutter(ink, grey, maps), maps)
