"""The blank form, studied once. Its picture, resampled, is the working frame of every scan."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from olai.errors import InvalidTemplateError, OlaiError
from olai.geometry import Box, Pixels
from olai.imaging.filters import highest, smoothed
from olai.imaging.frames import View
from olai.imaging.lighting import evenly_lit, to_grey
from olai.imaging.runs import Runs
from olai.intake import open_scan
from olai.layouts.form.anchors import Anchors
from olai.layouts.form.definition import LEAST_SIDE, MOST_CELLS, Definition, FieldDefinition
from olai.layouts.form.keypoints import FEWEST_MATCHES, Keypoints
from olai.layouts.form.similarity import Tiles
from olai.limits import Limits

LINE = 60
"""The height in the working frame of a field for one line, in pixels; writing then has about the usual size."""
FRAME_PIXELS = (2.2e6, 9e6)
"""Whatever the fields' heights, a frame is not shrunk below the first, nor larger than the second."""
PAPER_IN_LINES = 0.75
"""Wider than a check box that is filled in solid."""
SURVEY = 0.5
"""The size at which scans are aligned, against the working frame."""
DIVIDER_DEPTH = 20
CELL_SHAPES = (0.45, 2.0)
"""The least and greatest width of a comb's cell, over its height."""


@dataclass(frozen=True)
class Blank:
    depth: Pixels
    """How much darker than the paper the print is."""
    boxes: list[Box]
    cells: list[list[Box]]
    keypoints: Keypoints
    """Of the survey, as are the anchors."""
    anchors: Anchors
    tiles: Tiles

    @classmethod
    def study(cls, picture: bytes, definition: Definition) -> Self:
        grey = _decoded(picture)
        for field in definition.fields:
            _check_inside(field, grey)
        view = View(grey).resized(_scale(definition, grey.size))
        lit = View(evenly_lit(view.grey, PAPER_IN_LINES * LINE))
        depth, survey = ~lit.grey, lit.resized(SURVEY).grey
        keypoints, anchors = Keypoints.of_blank(survey), Anchors.of(smoothed(~survey))
        boxes = [_framed(field.box, view) for field in definition.fields]
        tiles = Tiles.of(depth, boxes, LINE)
        if min(len(keypoints.points), len(anchors.points), len(tiles.lettering)) < FEWEST_MATCHES:
            raise InvalidTemplateError("blank: the picture has too little printed matter to align a scan by")
        cells = [_cells(field, box, view, depth) for field, box in zip(definition.fields, boxes, strict=True)]
        return cls(depth, boxes, cells, keypoints, anchors, tiles)

    @cached_property
    def fine_keypoints(self) -> Keypoints:
        """Of the working frame. Each takes in less of its surroundings, and so less of the writing."""
        return Keypoints.of_blank(~self.depth)


def _decoded(picture: bytes) -> Pixels:
    try:
        with open_scan(picture, Limits()) as scan:
            if len(scan) > 1:
                raise InvalidTemplateError(f"the file has {len(scan)} pages; make a template for each")
            return to_grey(scan.page(1).image)
    except OlaiError as error:
        raise InvalidTemplateError(f"blank: {error}") from None


def _check_inside(field: FieldDefinition, grey: Pixels) -> None:
    height, width = grey.shape
    for box in (field.box, *(field.cells if isinstance(field.cells, tuple) else ())):
        if box.right > width + 1 or box.bottom > height + 1:
            raise InvalidTemplateError(
                f"field {field.name!r}: {[*box]} reaches outside the blank, which has {width} x {height} pixels; "
                "a box is [x, y, width, height]"
            )


def _scale(definition: Definition, pixels: int) -> float:
    heights = [field.box.height for field in definition.fields if field.kind != "checkbox"]
    least, most = np.sqrt(np.divide(FRAME_PIXELS, pixels))
    wanted = LINE / np.quantile(heights, 0.4) if heights else least
    return float(np.clip(wanted, min(least, 1), most))


def _framed(box: Box, view: View) -> Box:
    """A box of the blank's picture, in the working frame."""
    scale, size = np.diag(view.forward)[:2], np.array(view.grey.shape[::-1])
    start = np.minimum(np.rint(scale * (box.x, box.y)), size - LEAST_SIDE)
    stop = np.clip(np.rint(scale * (box.right, box.bottom)), start + LEAST_SIDE, size)
    return Box(*np.concatenate((start, stop - start)).astype(int).tolist())


def _cells(field: FieldDefinition, box: Box, view: View, depth: Pixels) -> list[Box]:
    if isinstance(field.cells, tuple):
        return [_framed(cell, view) for cell in field.cells]
    if field.cells:
        edges = np.linspace(0, box.width, field.cells + 1).round().astype(int).tolist()
        spans = list(pairwise(edges))
    else:
        spans = _printed_cells(depth[box.window]) if field.kind in ("comb", "digits") else []
    return [Box(box.x + left, box.y, right - left, box.height) for left, right in spans]


def _printed_cells(depth: Pixels) -> list[tuple[int, int]]:
    """Between the dividers that the blank shows, full or stubs at the foot, if those are evenly spaced."""
    height, width = depth.shape
    foot = highest(depth, 3, 1)[round(0.68 * height) : round(0.85 * height) + 1]
    dividers = Runs.of(foot.min(axis=0, keepdims=True) > DIVIDER_DEPTH)
    edges = [0, *dividers.middles[1].tolist(), width]
    spans = [(left, right) for left, right in pairwise(edges) if right - left > CELL_SHAPES[0] * height]
    widths = [right - left for left, right in spans]
    even = 1 < len(spans) <= MOST_CELLS and max(widths) < min(1.3 * min(widths), CELL_SHAPES[1] * height)
    return spans if even else []
