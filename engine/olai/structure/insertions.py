"""Words that a writer added between two lines, and the caret that says where they belong."""

import math
from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels
from olai.imaging.boxes import DARK_LEVEL
from olai.structure.phrases import Phrase, centred_in, middle_x, middle_y, shared_width

MAX_LENGTH_SHARE = 0.7
"""Of the length of the line that takes it."""
MAX_STEP_SHARE = 0.7
"""Its step to that line, against the page's usual one."""
MAX_RISE_IN_HEIGHTS = 0.8
"""How far it may stand above that line's words."""
MIN_CARET_IN_HEIGHTS = 0.25
MAX_CARET_IN_HEIGHTS = 1.5
MIN_CARET_FIT = 0.85
"""This share of a caret's ink lies along two strokes that meet at its top."""


class _Interlinear(NamedTuple):
    line: Phrase
    host: Phrase
    """The line below."""
    caret_zone: Box
    """Where its caret would be: in the lower half of that line, or just under it."""


def _interlinear(lines: list[Phrase]) -> Iterator[_Interlinear]:
    """Short handwritten lines close above a longer one. Without a caret, each is a line like any other."""
    steps = [middle_y(lower.box) - middle_y(upper.box) for upper, lower in pairwise(lines)]
    furthest = MAX_STEP_SHARE * median(steps) if len(steps) > 2 else math.inf
    for one, other in pairwise(lines):
        line, host = (one, other) if one.box.width < other.box.width else (other, one)
        reach = line.box.widened(host.height, 0)
        under = [word.box for word in host.words if shared_width(word.box, reach) > 0]
        if line.printed or not under or line.box.width > MAX_LENGTH_SHARE * host.box.width:
            continue
        below = Box.around(under)
        close = below.y - line.box.bottom < MAX_RISE_IN_HEIGHTS * host.height
        if close and 0 < middle_y(below) - middle_y(line.box) < furthest:
            yield _Interlinear(line, host, Box(reach.x, round(middle_y(below)), reach.width, below.height))


def with_insertions(lines: list[Phrase], carets: list[Box]) -> list[Phrase]:
    """Each added line moved into the one below, at its caret."""
    words = {line: line.words for line in lines}
    for line, host, zone in _interlinear(lines) if carets else ():
        caret = next((caret for caret in carets if centred_in(caret, zone)), None)
        if caret and line in words and host in words:
            place = sum(middle_x(word.box) < middle_x(caret) for word in words[host])
            added = [word.in_line(host.words[0].line) for word in words.pop(line)]
            words[host] = [*words[host][:place], *added, *words[host][place:]]
    return [line if own is line.words else Phrase(own) for line, own in words.items()]


def find_carets(lines: list[Phrase], grey: Pixels) -> list[Box]:
    return [caret for _, host, zone in _interlinear(lines) for caret in _carets(grey, zone, host.height)]


def _carets(grey: Pixels, zone: Box, height: float) -> Iterator[Box]:
    around = zone.widened(height, height)
    left, top = max(around.x, 0), max(around.y, 0)
    dark = grey[top : max(around.bottom, 0), left : max(around.right, 0)] < DARK_LEVEL
    if not dark.any():
        return
    _, labels, stats, _ = cv2.connectedComponentsWithStats(dark.view(np.uint8))
    for number, box in enumerate(map(Box._make, stats[1:, :4].tolist()), 1):
        placed = box._replace(x=left + box.x, y=top + box.y)
        sized = MIN_CARET_IN_HEIGHTS * height < min(box[2:]) and max(box[2:]) < MAX_CARET_IN_HEIGHTS * height
        if sized and centred_in(placed, zone) and _is_caret(labels[box.window] == number):
            yield placed


def _is_caret(mark: Mask) -> bool:
    ys, xs = np.nonzero(mark)
    apex, feet = (int(np.median(xs[ys == 0])), 0), [(int(x), int(ys[xs == x].max())) for x in (0, xs.max())]
    legs = np.zeros(mark.shape, np.uint8)
    for foot in feet:
        cv2.line(legs, apex, foot, (1,), max(min(mark.shape) // 3, 2))
    open_below = not mark[3 * len(mark) // 4 :, apex[0]].any()
    return open_below and min(y for _, y in feet) > len(mark) / 2 and bool(legs[mark].mean() > MIN_CARET_FIT)
