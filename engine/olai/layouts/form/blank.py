"""One page of the blank form, studied once. Its picture, resampled, is the working frame of every scan."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from olai.errors import InvalidTemplateError, OlaiError
from olai.geometry import Box, Pixels
from olai.imaging.filters import dilate, smoothed
from olai.imaging.frames import View
from olai.imaging.lighting import evenly_lit, to_grey
from olai.imaging.runs import Runs
from olai.intake import open_scan
from olai.layouts.form.fields import KINDS_WITH, MAX_CELLS, MAX_PAGES, MIN_SIDE_PIXELS, WRITTEN, FieldDefinition
from olai.layouts.form.registration import LINE, MIN_MATCHES, SURVEY_SCALE, Anchors, Keypoints
from olai.layouts.form.similarity import Tiles
from olai.limits import Limits

MIN_FRAME_PIXELS = 2.2e6
MAX_FRAME_PIXELS = 9e6
PAPER_IN_LINES = 0.75
"""Wider than a check box that is filled in solid."""
MARGIN_IN_LINES = 0.15
"""People write close beside a black bar, so little more than the bar itself is wiped."""
MIN_DIVIDER_DEPTH = 20
MIN_CELL_WIDTH_IN_HEIGHTS = 0.45
MAX_CELL_WIDTH_IN_HEIGHTS = 2.0


@dataclass(frozen=True)
class Blank:
    depth: Pixels
    """How much darker than the paper the print is."""
    fields: list[FieldDefinition]
    boxes: list[Box]
    cells: list[list[Box]]
    """Of each field: a comb's cells, or a choice's options."""
    keypoints: Keypoints
    """Of the survey, as are the anchors."""
    anchors: Anchors
    tiles: Tiles

    @classmethod
    def study(cls, grey: Pixels, fields: list[FieldDefinition]) -> Self:
        for field in fields:
            _check_inside(field, grey)
        view = View(grey).resized(_scale(fields, grey.size))
        lit = View(levelled(view.grey))
        depth, survey = ~lit.grey, lit.resized(SURVEY_SCALE).grey
        keypoints, anchors = Keypoints.of_blank(survey), Anchors.of(smoothed(~survey))
        boxes = [_framed(field.box, view) for field in fields]
        cells = [_cells(field, box, view, depth) for field, box in zip(fields, boxes, strict=True)]
        filled = [
            part
            for field, box, own in zip(fields, boxes, cells, strict=True)
            for part in (own if field.options else [box])
        ]
        tiles = Tiles.of(depth, filled)
        if min(len(keypoints.points), len(anchors.points), len(tiles.lettering)) < MIN_MATCHES:
            raise InvalidTemplateError("blank: the picture has too little printed matter to align a scan by")
        return cls(depth, fields, boxes, cells, keypoints, anchors, tiles)

    @cached_property
    def fine_keypoints(self) -> Keypoints:
        """Of the working frame. Each takes in less of its surroundings, and so less of the writing."""
        return Keypoints.of_blank(~self.depth)


def levelled(grey: Pixels, scale: float = 1) -> Pixels:
    """Evenly lit, at `scale` times the working frame's size."""
    return evenly_lit(grey, scale * PAPER_IN_LINES * LINE, margin=scale * MARGIN_IN_LINES * LINE)


def decoded(picture: bytes) -> Iterator[Pixels]:
    """Each page of a blank's file, in grey."""
    try:
        with open_scan(picture, Limits(pages=MAX_PAGES)) as scan:
            yield from (to_grey(scan.page(number).image) for number in range(1, len(scan) + 1))
    except OlaiError as error:
        raise InvalidTemplateError(f"blank: {error}") from None


def _check_inside(field: FieldDefinition, grey: Pixels) -> None:
    height, width = grey.shape
    for box in field.boxes:
        if box.right > width + 1 or box.bottom > height + 1:
            raise InvalidTemplateError(
                f"field {field.name!r}: {[*box]} reaches outside the blank, which has {width} x {height} pixels; "
                "a box is [x, y, width, height]"
            )


def _scale(fields: list[FieldDefinition], pixels: int) -> float:
    heights = [field.box.height for field in fields if field.kind in WRITTEN]
    least, most = np.sqrt(np.divide((MIN_FRAME_PIXELS, MAX_FRAME_PIXELS), pixels))
    wanted = LINE / np.quantile(heights, 0.4) if heights else least
    return float(np.clip(wanted, min(least, 1), most))


def _framed(box: Box, view: View) -> Box:
    """A box of the blank's picture, in the working frame."""
    scale, size = np.diag(view.forward)[:2], np.array(view.grey.shape[::-1])
    start = np.minimum(np.rint(scale * (box.x, box.y)), size - MIN_SIDE_PIXELS)
    stop = np.clip(np.rint(scale * (box.right, box.bottom)), start + MIN_SIDE_PIXELS, size)
    return Box(*np.concatenate((start, stop - start)).astype(int).tolist())


def _cells(field: FieldDefinition, box: Box, view: View, depth: Pixels) -> list[Box]:
    if listed := field.boxes[1:]:
        return [_framed(cell, view) for cell in listed]
    if isinstance(field.cells, int):
        edges = np.linspace(0, box.width, field.cells + 1).round().astype(int).tolist()
        spans = list(pairwise(edges))
    else:
        spans = printed_cells(depth[box.window]) if field.kind in KINDS_WITH["cells"] else []
    return [Box(box.x + left, box.y, right - left, box.height) for left, right in spans]


def printed_cells(depth: Pixels) -> list[tuple[int, int]]:
    """Between the dividers that the blank shows, full or stubs at the foot, if those are evenly spaced."""
    height, width = depth.shape
    foot = dilate(depth, 3, 1)[round(0.68 * height) : round(0.85 * height) + 1]
    dividers = Runs.of(foot.min(axis=0, keepdims=True) > MIN_DIVIDER_DEPTH)
    edges = [0, *dividers.middles[1].tolist(), width]
    spans = [(left, right) for left, right in pairwise(edges) if right - left > MIN_CELL_WIDTH_IN_HEIGHTS * height]
    widths = [right - left for left, right in spans]
    even = 1 < len(spans) <= MAX_CELLS and max(widths) < min(1.3 * min(widths), MAX_CELL_WIDTH_IN_HEIGHTS * height)
    return spans if even else []
