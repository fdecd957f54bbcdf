"""Finds the rules, tick boxes and carets of a straight page, which are all that its structure needs of the pixels."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, Transform, inverse
from olai.imaging.boxes import DARK_LEVEL, find_frames, find_rules, straight_runs
from olai.imaging.filters import opened, transposed
from olai.results import Marks, Page, TickBox
from olai.structure.insertions import interlinear
from olai.structure.neighbours import Index
from olai.structure.phrases import StraightPage, centred_in, flipped

WORKING_HEIGHT = 10
"""In pixels: the least height of the usual word, once the page is reduced by a whole factor."""
RULE_IN_HEIGHTS = 2.0
"""The shortest level rule."""
WALL_IN_HEIGHTS = 1.2
"""The shortest upright one."""
TICK_BOX_IN_HEIGHTS = (0.7, 3.0)
"""The least and greatest height of a tick box."""
TICK_BOX_ASPECTS = (0.75, 1.5)
ROOM = 0.25
"""A tick box has this share of its height in paper on its left and right."""
HOLLOW = 0.62
"""Its inside is this share of its width and height. Letters have thicker strokes."""
SIDE_SHARE = 0.6
"""Of a tick box's width with its margins: a shorter stroke is no side."""
TICKED = 0.04
"""The share of a box's inside that a tick darkens at the least."""
CARET_IN_HEIGHTS = (0.25, 1.5)
CARET_FIT = 0.85
"""This share of a caret's ink lies along two strokes that meet at its top."""


def find_marks(page: Page, grey: Pixels, to_source: Transform) -> Marks:
    """`grey` shows `page` straightened, and `to_source` leads back from it."""
    marks = Marks(upright=inverse(to_source).ravel().tolist())
    straight = StraightPage.of(page.model_copy(update={"marks": marks}))
    step = max(int(straight.height / WORKING_HEIGHT), 1)
    if not straight.lines or min(grey.shape) < 4 * step:
        return marks
    height, small = straight.height / step, _reduced(grey, step)
    unwritten = np.ones(small.shape, np.uint8)
    words = [word for line in straight.lines for word in line.words]
    for box in (word.box for word in words):
        cv2.rectangle(
            unwritten, (box.x // step - 1, box.y // step - 1), (box.right // step, box.bottom // step), (0,), -1
        )
    upright = find_rules(transposed(small), transposed(unwritten).view(bool), height, WALL_IN_HEIGHTS)
    rules = [*find_rules(small, unwritten.view(bool), height, RULE_IN_HEIGHTS), *map(flipped, upright)]
    marks.rules = [_enlarged(rule, step) for rule in rules]
    frames = (_enlarged(frame, step).widened(step, step) for frame in _frames(small < DARK_LEVEL, height))
    spelled = Index((word.box for word in words if len(word.word.text) > 1), Box._make, straight.height)
    frames = (frame for frame in frames if not any(centred_in(frame, word) for word in spelled.touching(frame)))
    marks.tick_boxes = [_tick_box(grey, inside) for frame in frames if (inside := _inside(grey, frame))]
    zones = interlinear(straight.lines)
    marks.carets = [caret for _, host, zone in zones for caret in _carets(grey, zone, host.height)]
    return marks


def _reduced(grey: Pixels, step: int) -> Pixels:
    rows, columns = len(grey) // step, grey.shape[1] // step
    whole = grey[: rows * step, : columns * step]
    return np.asarray(cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA), np.uint8)


def _enlarged(box: Box, step: int) -> Box:
    return Box._make(step * side for side in box)


def _frames(dark: Mask, height: float) -> Iterator[Box]:
    """Small closed frames that stand free, as letters in a word, a table's cells and a comb's do not."""
    least, most = (share * height for share in TICK_BOX_IN_HEIGHTS)
    for box in sorted({frame.outside for frame in find_frames(straight_runs(dark, least - 1))}):
        if least <= box.height <= most and TICK_BOX_ASPECTS[0] <= box.width / box.height <= TICK_BOX_ASPECTS[1]:
            room = max(round(ROOM * box.height), 2)
            sides = (dark[box.y : box.bottom, max(x, 0) : x + room] for x in (box.x - room, box.right))
            if box.x >= room and all(side.any(axis=1).mean() < 0.5 for side in sides):
                yield box


def _inside(grey: Pixels, frame: Box) -> Box | None:
    """If the frame has four straight sides that meet in corners, as O and D have not. A tick may reach beyond them."""
    left, top = max(frame.x, 0), max(frame.y, 0)
    dark, edges = grey[top : frame.bottom, left : frame.right] < DARK_LEVEL, []
    for picture in (dark, dark.T):
        sides = opened(np.ascontiguousarray(picture, np.uint8), SIDE_SHARE * picture.shape[1], 1)
        drawn = np.flatnonzero(sides.any(axis=1))
        gaps = np.flatnonzero(np.diff(drawn) > 1)
        if len(gaps) != 1 or drawn[gaps[0] + 1] - drawn[gaps[0]] < HOLLOW * np.ptp(drawn):
            return None
        edges.append([int(drawn[0]), int(drawn[gaps[0]]), int(drawn[gaps[0] + 1]), int(drawn[-1])])
    ys, xs = ([(outer + inner) // 2, (far_inner + far_outer + 1) // 2] for outer, inner, far_inner, far_outer in edges)
    (_, above, below, _), (_, before, after, _) = edges
    inside = Box(left + before + 1, top + above + 1, after - before - 1, below - above - 1)
    return inside if dark[np.ix_(ys, xs)].all() and min(inside.width, inside.height) > 4 else None


def _tick_box(grey: Pixels, inside: Box) -> TickBox:
    margin = max(min(inside.width, inside.height) // 8, 1)
    share = float(np.mean(grey[inside.widened(-margin, -margin).window] < DARK_LEVEL))
    doubt = math.exp(-2 * abs(math.log(max(share, 1e-4) / TICKED)))
    return TickBox(box=inside.widened(margin, margin), ticked=share > TICKED, confidence=round(1 / (1 + doubt), 4))


def _carets(grey: Pixels, zone: Box, height: float) -> Iterator[Box]:
    around = zone.widened(height, height)
    left, top = max(around.x, 0), max(around.y, 0)
    dark = grey[top : max(around.bottom, 0), left : max(around.right, 0)] < DARK_LEVEL
    if not dark.any():
        return
    _, labels, stats, _ = cv2.connectedComponentsWithStats(dark.view(np.uint8))
    for number, box in enumerate(map(Box._make, stats[1:, :4].tolist()), 1):
        placed = box._replace(x=left + box.x, y=top + box.y)
        sized = CARET_IN_HEIGHTS[0] * height < min(box[2:]) and max(box[2:]) < CARET_IN_HEIGHTS[1] * height
        if sized and centred_in(placed, zone) and _is_caret(labels[box.window] == number):
            yield placed


def _is_caret(mark: Mask) -> bool:
    ys, xs = np.nonzero(mark)
    apex, feet = (int(np.median(xs[ys == 0])), 0), [(int(x), int(ys[xs == x].max())) for x in (0, xs.max())]
    legs = np.zeros(mark.shape, np.uint8)
    for foot in feet:
        cv2.line(legs, apex, foot, (1,), max(min(mark.shape) // 3, 2))
    open_below = not mark[3 * len(mark) // 4 :, apex[0]].any()
    return open_below and min(y for _, y in feet) > len(mark) / 2 and bool(legs[mark].mean() > CARET_FIT)
