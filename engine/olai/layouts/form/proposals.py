"""Proposes a template's fields from its blank: check boxes, combs, tables, empty boxes and lines to write on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from olai.geometry import Box, Mask, Pixels, inverse
from olai.imaging.boxes import find_frames, find_rules
from olai.imaging.components import Components
from olai.imaging.filters import closed, grown, opened, quantile
from olai.imaging.frames import View
from olai.imaging.lighting import evenly_lit
from olai.layouts.form.blank import MAX_CELL_WIDTH_IN_HEIGHTS, MIN_CELL_WIDTH_IN_HEIGHTS, decoded, printed_cells
from olai.layouts.form.definition import MAX_FIELDS
from olai.layouts.form.fields import MAX_CELLS, MAX_ROWS, MIN_SIDE_PIXELS, FieldDefinition

WORKING_PIXELS = 3e6
MIN_PRINT_SHARE = 0.15
MIN_LETTERING_SHARE = 0.5
"""Both are of the darkest print's depth. Boxes are often printed paler than words."""
MIN_SIDE_INKED = 0.7
"""The share of a check box's top and bottom. A letter's corners are round."""
MAX_DIFFERENCE_SHARE = 0.2
"""Lengths that differ by less are meant to be the same."""

# In heights of the printed letters.
MIN_HOLE_IN_HEIGHTS = 0.4
MIN_CHECK_BOX_IN_HEIGHTS = 0.8
MAX_CHECK_BOX_IN_HEIGHTS = 3.2
MIN_FIELD_IN_HEIGHTS = 1.4
USUAL_FIELD_IN_HEIGHTS = 3.2
MAX_FIELD_IN_HEIGHTS = 20
WORD_IN_HEIGHTS = 1.8
MIN_LINE_IN_WORD_HEIGHTS = 2.8


@dataclass(frozen=True)
class _Found:
    kind: str
    box: Box
    parts: tuple[Box, ...] = ()
    """A comb's cells, or the first row of a table."""
    rows: int = 0


@dataclass(frozen=True)
class _Print:
    depth: Pixels
    ink: Mask
    dark: Mask
    letters: Mask
    """Without dots, which lines are made of."""
    height: float

    @classmethod
    def of(cls, grey: Pixels) -> Self:
        depth = ~evenly_lit(grey, np.sqrt(WORKING_PIXELS) / 40, margin=5)
        darkest = max(quantile(depth[depth > 32], 0.9), 64) if depth.max() > 32 else 255
        components = Components.of(depth > MIN_LETTERING_SHARE * darkest)
        if not components.count:
            return cls(depth, components.ink, components.ink, components.ink, np.sqrt(WORKING_PIXELS) / 100)
        left, top, right, bottom = components.edges
        heights, side = bottom - top, np.sqrt(WORKING_PIXELS)
        small = (heights > side / 250) & (np.maximum(heights, (right - left) / 3) < side / 25)
        height = float(np.median(heights[small])) if small.any() else side / 100
        return cls(depth, depth > MIN_PRINT_SHARE * darkest, components.ink, components.only(small).ink, height)


def propose(blank: bytes) -> list[FieldDefinition]:
    """The likely fields on every page of a blank's file, in reading order. Their names only count them."""
    fields: list[FieldDefinition] = []
    for number, grey in enumerate(decoded(blank), 1):
        view = View(grey).resized(np.sqrt(WORKING_PIXELS / grey.size))
        page, back = _Print.of(view.grey), inverse(view.forward)
        boxes = [empty for box in _boxes(page) if (empty := _empty_part(box, page))]
        found = [*_grouped(boxes, page), *_lines(page)]
        for one in (one for row in _rows(found) for one in row):
            box, parts = one.box.moved(back), [part.moved(back) for part in one.parts]
            if min(side for own in (box, *parts) for side in own[2:]) > MIN_SIDE_PIXELS + 1:
                keys = _keys(_Found(one.kind, box, tuple(parts), one.rows)) | ({"page": number} if number > 1 else {})
                fields.append(FieldDefinition(name=f"{one.kind}_{len(fields) + 1}", **keys))
    return fields[:MAX_FIELDS]


def _keys(found: _Found) -> dict[str, Any]:
    keys: dict[str, Any] = {"kind": found.kind, "box": found.box}
    if found.rows:
        edges = pairwise([*(part.x for part in found.parts), found.box.right])
        columns = [{"name": f"column_{n}", "width": right - left} for n, (left, right) in enumerate(edges, 1)]
        return keys | {"rows": found.rows, "columns": columns}
    return keys | ({"cells": len(found.parts)} if found.parts else {})


def _boxes(page: _Print) -> Iterator[Box]:
    """The rectangles of paper that print encloses, less those that hold others. A check box includes its frame."""
    boxes = []
    for inside, outside, is_rectangle in find_frames(closed(page.ink.view(np.uint8), 3).view(bool)):
        if not is_rectangle or (side := min(inside.width, inside.height) / page.height) < MIN_HOLE_IN_HEIGHTS:
            continue
        small = MIN_CHECK_BOX_IN_HEIGHTS < outside.width / page.height < MAX_CHECK_BOX_IN_HEIGHTS
        if small and _alike(outside.width, outside.height) and outside.width < 2.5 * inside.width:
            boxes += [outside] * bool(page.ink[outside.widened(-1, -1).window][[0, -1]].mean() > MIN_SIDE_INKED)
        elif side > MIN_FIELD_IN_HEIGHTS:
            boxes.append(inside)
    xs, ys = np.array([box.corners.mean(axis=0) for box in boxes]).reshape(-1, 2).T
    return (box for box in boxes if box.holds(xs, ys).sum() == 1)


def _empty_part(box: Box, page: _Print) -> Box | None:
    """All of it, or what a label in its top left corner leaves."""
    if box.height > MAX_FIELD_IN_HEIGHTS * page.height:
        return None
    inner = box.widened(-(rim := min(box.width, box.height, 2 * page.height) / 4), -rim)
    ys, xs = np.nonzero(page.dark[inner.window])
    if len(xs) < page.height or box.width < 2 * page.height:
        return box
    right, bottom = inner.x + int(xs.max() + rim), inner.y + int(ys.max() + rim)
    if xs.min() > 2 * page.height or ys.min() > page.height:
        return None
    if box.bottom - bottom > max(USUAL_FIELD_IN_HEIGHTS * page.height * 0.7, box.height / 2):
        return Box(box.x, bottom, box.width, box.bottom - bottom)
    return Box(right, box.y, box.right - right, box.height) if box.right - right > 0.6 * box.width else None


def _grouped(boxes: list[Box], page: _Print) -> Iterator[_Found]:
    tables: dict[int, list[list[Box]]] = defaultdict(list)
    for row in _rows([_Found("text", box) for box in boxes]):
        for run in _runs([one.box for one in row]):
            width, height = run[0][2:]
            square = MIN_CELL_WIDTH_IN_HEIGHTS < width / height < MAX_CELL_WIDTH_IN_HEIGHTS
            if square and 1 < len(run) <= MAX_CELLS and all(_alike(box.width, width) for box in run):
                yield _Found("comb", Box.around(run), tuple(run))
            elif len(run) > 1:
                above = next((key for key, rows in tables.items() if _continues(rows, run)), len(tables))
                tables[above].append(run)
            else:
                yield _single(run[0], page)
    for rows in tables.values():
        if len(rows) > 1 and len(rows[0]) <= MAX_CELLS:
            yield _Found("table", Box.around([box for row in rows for box in row]), tuple(rows[0]), len(rows))
        else:
            yield from (_single(box, page) for row in rows for box in row)


def _single(box: Box, page: _Print) -> _Found:
    if _alike(box.width, box.height):
        small = box.height < MAX_CHECK_BOX_IN_HEIGHTS * page.height
        return _Found("checkbox", box) if small else _Found("text", box)
    cells = [
        Box(box.x + left, box.y, right - left, box.height) for left, right in printed_cells(page.depth[box.window])
    ]
    return _Found("comb" if cells else "text", box, tuple(cells))


def _lines(page: _Print) -> Iterator[_Found]:
    """The space above each solid or dotted line that is no side of a box, and underlines nothing."""
    height, unwritten = page.height, ~grown(page.letters, page.height / 3, 3)
    upright = opened(grown(page.ink, 3, 1).view(np.uint8), 1, MIN_FIELD_IN_HEIGHTS * height).view(bool)
    for x, y, width, thickness in find_rules(
        ~(page.depth * unwritten), unwritten, WORD_IN_HEIGHTS * height, MIN_LINE_IN_WORD_HEIGHTS
    ):
        if width > 0.8 * page.ink.shape[1]:
            continue
        top = max(y - round(USUAL_FIELD_IN_HEIGHTS * height), 0)
        filled = np.flatnonzero(page.dark[top : max(y - 2, 0), x : x + width].sum(axis=1) > 0.03 * width)
        top += int(filled[-1]) + 1 if len(filled) else 0
        walled = upright[y : y + thickness, max(x - round(height / 2), 0) : x + width + round(height / 2)].any()
        if y - top > MIN_FIELD_IN_HEIGHTS * height and not walled:
            yield _Found("text", Box(x, top, width, y + thickness - top))


def _rows(found: list[_Found]) -> list[list[_Found]]:
    rows: list[list[_Found]] = []
    for one in sorted(found, key=lambda one: one.box.y):
        if not rows or one.box.y > rows[-1][0].box.y + min(rows[-1][0].box.height, one.box.height) / 2:
            rows.append([])
        rows[-1].append(one)
    return [sorted(row, key=lambda one: one.box.x) for row in rows]


def _runs(row: list[Box]) -> Iterator[list[Box]]:
    """Boxes of one height that stand side by side."""
    run = row[:1]
    for before, box in pairwise(row):
        if not _alike(before.height, box.height) or box.x - before.right > 0.4 * min(box.height, box.width):
            yield run
            run = []
        run.append(box)
    yield run


def _continues(rows: list[list[Box]], run: list[Box]) -> bool:
    last, reach = rows[-1], MAX_DIFFERENCE_SHARE * run[0].height
    return (
        len(rows) < MAX_ROWS
        and len(last) == len(run)
        and _alike(last[0].height, run[0].height)
        and all(abs(a.x - b.x) < reach and abs(b.y - a.bottom) < reach for a, b in zip(last, run, strict=True))
    )


def _alike(one: float, other: float) -> bool:
    return abs(one - other) < MAX_DIFFERENCE_SHARE * max(one, other)
