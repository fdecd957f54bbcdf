"""Gives each stroke to the cell in which it was written."""

import numpy as np

from olai.geometry import Mask
from olai.imaging.components import Components, Floats, Integers, TextSize, weighted_median
from olai.segmentation.grid.rows import Row

OUTSIDE = -1
CORE = 0.3
"""The middle of a cell reaches this share of its size from the centre."""
OWN_LETTER = 0.25
"""Of the usual cell's ink: so much of a component in the middle of a cell is its letter, not a neighbour's tail."""
SPECK_IN_DOTS = 2
MARK = 0.2
MARK_REACH_IN_HEIGHTS = 0.5
"""A component with under `MARK` of the usual cell's ink, near a rule, joins the nearest letter within this reach."""


def corners(row: Row, column: Row) -> Floats:
    """Where the cell's four dividers cross, clockwise from the top left."""
    crossings = []
    for level, upright in (
        (row.top, column.top),
        (row.top, column.bottom),
        (row.bottom, column.bottom),
        (row.bottom, column.top),
    ):
        x = y = upright.level
        for _ in range(3):
            y = level.ys[min(max(int(x), 0), len(level.ys) - 1)]
            x = upright.ys[min(max(int(y), 0), len(upright.ys) - 1)]
        crossings.append((x + 0.5, y + 0.5))
    return np.array(crossings)


def assign(components: Components, rows: list[Row], columns: list[Row], text_size: TextSize) -> Integers:
    """The cell of each ink pixel, counted row by row, or `OUTSIDE`."""
    (row, down), (column, along) = (
        _locate(rows, components.xs, components.ys),
        _locate(columns, components.ys, components.xs),
    )
    inside = (row != OUTSIDE) & (column != OUTSIDE)
    cells = np.where(inside, row * len(columns) + column, OUTSIDE)
    if not inside.any():
        return cells
    amounts = np.bincount(cells[inside]).astype(float)
    usual = weighted_median(amounts, np.sqrt(amounts))
    central = inside & (np.maximum(np.abs(down - 0.5), np.abs(along - 0.5)) < CORE)
    owners = _by_component(components, cells, central, OWN_LETTER * usual)
    marks = (components.area < MARK * usual) & (components.total(central) == 0)
    return _with_marks_moved(components, owners, marks, text_size)


def _locate(rows: list[Row], xs: Integers, ys: Integers) -> tuple[Integers, Floats]:
    """Each point's row, and how far down that row it lies, from 0 to 1."""
    tops, bottoms = np.array([row.top.ys for row in rows]), np.array([row.bottom.ys for row in rows])
    # One sorted list serves all the page's columns, if each is set far enough past the one before.
    stride = 4.0 * (max(np.abs(tops).max(), ys.max(initial=0)) + 1)
    ordered = (np.maximum.accumulate(tops) + stride * np.arange(tops.shape[1])).T.ravel()
    index = (np.searchsorted(ordered, ys + stride * xs, side="right") - 1 - xs * len(rows)).clip(0)
    depth = (ys - tops[index, xs]) / np.maximum(bottoms[index, xs] - tops[index, xs], 1)
    return np.where((depth >= 0) & (depth <= 1), index, OUTSIDE), depth


def _by_component(components: Components, cells: Integers, central: Mask, own_letter: float) -> Integers:
    """A component goes whole to the cell that has most of it, unless it joins the letters of several cells."""
    span = int(cells.max()) + 2
    keys, parts, areas = np.unique(components.numbers * span + cells + 1, return_inverse=True, return_counts=True)
    component, cell = keys // span, keys % span - 1
    largest = np.lexsort((areas, component))[np.cumsum(np.bincount(component)) - 1]
    letters = (areas >= own_letter) & (np.bincount(parts, central) >= own_letter / 2)
    letters[largest[np.bincount(component, letters) == 0]] = True
    x, y = (np.bincount(parts, values) / areas for values in (components.xs, components.ys))
    owners = cell.copy()
    for part in np.flatnonzero(~letters):
        start, stop = np.searchsorted(component, [component[part], component[part] + 1])
        rivals = start + np.flatnonzero(letters[start:stop])
        owners[part] = cell[rivals[np.hypot(x[rivals] - x[part], y[rivals] - y[part]).argmin()]]
    return np.asarray(owners[parts], np.intp)


def _with_marks_moved(components: Components, owners: Integers, marks: Mask, text_size: TextSize) -> Integers:
    """A pulli or a broken-off tail may lie wholly across the rule from its letter. A speck near no letter is dirt."""
    reach = round(MARK_REACH_IN_HEIGHTS * text_size.height)
    letters = ~marks[components.numbers] & (owners != OUTSIDE)
    page = np.zeros(components.ink.shape, np.int32)
    page[components.ys[letters], components.xs[letters]] = owners[letters] + 1
    moves = np.full(components.count, OUTSIDE)
    for number, left, top, right, bottom in np.column_stack((np.arange(components.count), *components.edges))[
        marks
    ].tolist():
        x, y = max(left - reach, 0), max(top - reach, 0)
        window = page[y : bottom + reach, x : right + reach]
        ys, xs = np.nonzero(window)
        if len(xs):
            nearest = np.hypot(xs + x - (left + right) / 2, ys + y - (top + bottom) / 2).argmin()
            moves[number] = window[ys[nearest], xs[nearest]] - 1
    moved = (moves != OUTSIDE) | marks & (components.area < SPECK_IN_DOTS * text_size.stroke**2)
    return np.where(moved[components.numbers], moves[components.numbers], owners)
