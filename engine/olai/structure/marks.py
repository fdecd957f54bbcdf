"""Finds the rules, tick boxes and carets of a straight page, which are all that its structure needs of the pixels."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, Transform, inverse
from olai.imaging.boxes import DARK_LEVEL, find_frames, find_rules, straight_runs
from olai.imaging.filters import opened, transposed
from olai.results import Marks, Page, TickBox
from olai.structure.insertions import find_carets
from olai.structure.phrases import Index, StraightPage, centred_in, flipped

WORKING_HEIGHT_IN_PIXELS = 10
"""The least height of the usual word, once the page is reduced by a whole factor."""
MIN_RULE_IN_HEIGHTS = 2
MIN_WALL_IN_HEIGHTS = 1.2
"""A wall is an upright rule."""
MIN_TICK_BOX_IN_HEIGHTS = 0.7
MAX_TICK_BOX_IN_HEIGHTS = 3
MIN_TICK_BOX_ASPECT = 0.75
MAX_TICK_BOX_ASPECT = 1.5
MIN_ROOM_SHARE = 0.25
"""A tick box has this share of its height in paper on its left and right."""
MIN_HOLLOW_SHARE = 0.62
"""Its inside is this share of its width and height. Letters have thicker strokes."""
MIN_SIDE_SHARE = 0.6
"""Of a tick box's width with its margins: a shorter stroke is no side."""
MIN_TICK_SHARE = 0.04
"""Of a box's inside."""


def find_marks(page: Page, grey: Pixels, to_source: Transform) -> Marks:
    """`grey` shows `page` straightened, and `to_source` leads back from it."""
    marks = Marks(upright=inverse(to_source).ravel().tolist())
    straight = StraightPage.of(page.model_copy(update={"marks": marks}))
    step = max(int(straight.height / WORKING_HEIGHT_IN_PIXELS), 1)
    if not straight.lines or min(grey.shape) < 4 * step:
        return marks
    height, small = straight.height / step, _reduced(grey, step)
    unwritten = np.ones(small.shape, np.uint8)
    words = [word for line in straight.lines for word in line.words]
    for box in (word.box for word in words):
        cv2.rectangle(
            unwritten, (box.x // step - 1, box.y // step - 1), (box.right // step, box.bottom // step), (0,), -1
        )
    upright = find_rules(transposed(small), transposed(unwritten).view(bool), height, MIN_WALL_IN_HEIGHTS)
    rules = [*find_rules(small, unwritten.view(bool), height, MIN_RULE_IN_HEIGHTS), *map(flipped, upright)]
    marks.rules = [_enlarged(rule, step) for rule in rules]
    frames = (_enlarged(frame, step).widened(step, step) for frame in _frames(small < DARK_LEVEL, height))
    spelled = Index((word.box for word in words if len(word.word.text) > 1), Box._make, straight.height)
    frames = (frame for frame in frames if not any(centred_in(frame, word) for word in spelled.touching(frame)))
    marks.tick_boxes = [_tick_box(grey, inside) for frame in frames if (inside := _inside(grey, frame))]
    marks.carets = find_carets(straight.lines, grey)
    return marks


def _reduced(grey: Pixels, step: int) -> Pixels:
    rows, columns = len(grey) // step, grey.shape[1] // step
    whole = grey[: rows * step, : columns * step]
    return np.asarray(cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA), np.uint8)


def _enlarged(box: Box, step: int) -> Box:
    return Box._make(step * side for side in box)


def _frames(dark: Mask, height: float) -> Iterator[Box]:
    """Small closed frames that stand free, as letters in a word, a table's cells and a comb's do not."""
    least, most = MIN_TICK_BOX_IN_HEIGHTS * height, MAX_TICK_BOX_IN_HEIGHTS * height
    for box in sorted({frame.outside for frame in find_frames(straight_runs(dark, least - 1))}):
        if least <= box.height <= most and MIN_TICK_BOX_ASPECT <= box.width / box.height <= MAX_TICK_BOX_ASPECT:
            room = max(round(MIN_ROOM_SHARE * box.height), 2)
            sides = (dark[box.y : box.bottom, max(x, 0) : x + room] for x in (box.x - room, box.right))
            if box.x >= room and all(side.any(axis=1).mean() < 0.5 for side in sides):
                yield box


def _inside(grey: Pixels, frame: Box) -> Box | None:
    """If the frame has four straight sides that meet in corners, as O and D have not. A tick may reach beyond them."""
    left, top = max(frame.x, 0), max(frame.y, 0)
    dark, edges = grey[top : frame.bottom, left : frame.right] < DARK_LEVEL, []
    for picture in (dark, dark.T):
        sides = opened(np.ascontiguousarray(picture, np.uint8), MIN_SIDE_SHARE * picture.shape[1], 1)
        drawn = np.flatnonzero(sides.any(axis=1))
        gaps = np.flatnonzero(np.diff(drawn) > 1)
        if len(gaps) != 1 or drawn[gaps[0] + 1] - drawn[gaps[0]] < MIN_HOLLOW_SHARE * np.ptp(drawn):
            return None
        edges.append([int(drawn[0]), int(drawn[gaps[0]]), int(drawn[gaps[0] + 1]), int(drawn[-1])])
    ys, xs = ([(outer + inner) // 2, (far_inner + far_outer + 1) // 2] for outer, inner, far_inner, far_outer in edges)
    (_, above, below, _), (_, before, after, _) = edges
    inside = Box(left + before + 1, top + above + 1, after - before - 1, below - above - 1)
    return inside if dark[np.ix_(ys, xs)].all() and min(inside.width, inside.height) > 4 else None


def _tick_box(grey: Pixels, inside: Box) -> TickBox:
    margin = max(min(inside.width, inside.height) // 8, 1)
    share = float(np.mean(grey[inside.widened(-margin, -margin).window] < DARK_LEVEL))
    doubt = math.exp(-2 * abs(math.log(max(share, 1e-4) / MIN_TICK_SHARE)))
    return TickBox(
        box=inside.widened(margin, margin), ticked=share > MIN_TICK_SHARE, confidence=round(1 / (1 + doubt), 4)
    )
