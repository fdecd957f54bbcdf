"""Makes a blank from filled copies.

Whatever is on the blank is taken out of every scan, so writing that stays on it is lost without a trace. People write
in the same places, and often the same digits. The ink that all copies share therefore holds ghosts of their writing.
A ghost is told from print by its surroundings: in most copies it is part of a larger stroke, and print is not.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from olai.errors import InvalidTemplateError
from olai.geometry import Box, Mask, Pixels, warp
from olai.imaging.angles import rule_angle
from olai.imaging.boxes import straight_runs
from olai.imaging.components import Components
from olai.imaging.filters import dilate, erode, grown, opened
from olai.imaging.lighting import to_grey
from olai.imaging.runs import Runs
from olai.layouts.form.alignment import SEARCHES, align
from olai.layouts.form.blank import Blank, levelled
from olai.layouts.form.dropout import MIN_PEN_DEPTH, drop_out
from olai.layouts.form.fields import FieldDefinition
from olai.layouts.form.registration import LINE

MIN_COPIES = 3
MAX_STRAY_PAGES = 3
"""The search for more pages ends after so many in a row that have too few copies."""
MIN_COPY_SCORE = 0.5
"""A copy shows at least this share of the reference's print, in which the reference's own writing still counts."""
COPIES_PER_SPOILT_ONE = 8
"""Of so many copies, one may lack a piece of print."""
MIN_TURN_DEGREES = 0.15
MIN_INK_DEPTH = 24
MIN_PRINT_DEPTH = 60
MIN_RULE_IN_LINES = 1.0
MAX_RULE_THICKNESS_IN_LINES = 0.15
MIN_WALL_IN_LINES = 0.27
MIN_FRAME_FILL = 0.7
"""The share of its box that a frame encloses, if it lies a little crooked."""
SLACK_IN_LINES = 0.08
"""The width of the window in which a copy's print may lie, or be fatter."""
REACH_IN_LINES = 0.22
"""The width of the window in which a copy's own ink counts as touching a shared mark."""
MIN_GHOST_SHARE = 0.15
"""A mark is a ghost if, in the median copy, so much of it is touched."""

# A field's side is the shorter one of its box.
RIM_IN_SIDES = 0.12
LINE_IN_SIDES = 0.8
FRAME_IN_SIDES = 0.55
DOT_IN_SIDES = 0.1
MIN_DOTTED_LINE_Y_IN_HEIGHTS = 0.65


class BlankPage(NamedTuple):
    picture: Pixels
    copies: list[int]
    """The indices of the pages that it was made from."""


class _Copy(NamedTuple):
    depth: Pixels
    """In the reference's frame."""
    seen: Mask
    """What of the frame the copy shows."""


def blank_from(copies: Sequence[Pixels]) -> Pixels:
    """The print that the copies of one page share, lying as it does on the first. Other pages are left out."""
    return next(blank_pages(copies, level=False)).picture


def blank_pages(copies: Sequence[Pixels], *, level: bool = True) -> Iterator[BlankPage]:
    """A blank of each page that has enough copies, in the order in which they first come.

    With `level`, a crooked page is turned straight, so that boxes can be drawn on it.
    """
    left = {index: to_grey(copy) for index, copy in enumerate(copies)}
    strays, found = 0, False
    while len(left) >= MIN_COPIES and strays < MAX_STRAY_PAGES:
        first = min(left)
        reference = _straightened(left[first]) if level else left[first]
        try:
            blank = Blank.study(reference, [])
        except InvalidTemplateError:  # An empty back.
            del left[first]
            continue
        aligned = {index: copy for index, grey in left.items() if (copy := _aligned(grey, blank))}
        if len(aligned) < MIN_COPIES:
            del left[first]
            strays += 1
            continue
        left = {index: grey for index, grey in left.items() if index not in aligned and index != first}
        strays, found = 0, True
        depth = _without_ghosts(_shared([*aligned.values()]), [*aligned.values()])
        picture = cv2.resize(~depth, reference.shape[::-1], interpolation=cv2.INTER_CUBIC)
        yield BlankPage(np.asarray(picture, np.uint8), [*aligned])
    if not found:
        raise InvalidTemplateError(f"blank: give at least {MIN_COPIES} filled copies of the same page")


def clear_fields(page: Pixels, fields: Iterable[FieldDefinition]) -> list[str]:
    """Erase, in place, what a page of a blank has inside these fields, but for ruling. Names those that had any.

    Writing that is the very same on every copy leaves no ghost. Only a person can tell it from a printed hint.
    """
    cleared = []
    for field in fields:
        boxes = [option.box for option in field.options] or [field.box]
        if sum(_clear(page, box) for box in boxes):
            cleared.append(field.name)
    return cleared


def _clear(page: Pixels, box: Box) -> bool:
    side = min(box.width, box.height)
    margin = round(RIM_IN_SIDES * side)
    x, y = max(box.x - margin, 0), max(box.y - margin, 0)
    around = page[y : box.bottom + margin, x : box.right + margin]
    if not around.size:
        return False
    inside = np.zeros(around.shape, bool)
    inside[box._replace(x=box.x - x, y=box.y - y).widened(-margin, -margin).window] = True
    ruling = _ruling(~around, LINE_IN_SIDES * side, FRAME_IN_SIDES * side)
    marks = Components.of((~around > MIN_PRINT_DEPTH) & ~ruling)
    if not marks.count:
        return False
    _, top, _, bottom = marks.edges
    dotted_line = (bottom - top < DOT_IN_SIDES * side) & (top > MIN_DOTTED_LINE_Y_IN_HEIGHTS * len(around))
    written = marks.only((marks.mean(inside[marks.ys, marks.xs]) > 0.5) & ~dotted_line).ink
    if written.sum() < (DOT_IN_SIDES * side) ** 2:
        return False
    around[grown(written, 5) & ~ruling] = 255
    return True


def _straightened(grey: Pixels) -> Pixels:
    ink = ~levelled(grey) > MIN_PRINT_DEPTH
    if not ink.any() or abs(angle := rule_angle(Runs.of(ink), height=1)) < MIN_TURN_DEGREES:
        return grey
    height, width = grey.shape
    turn = np.vstack([cv2.getRotationMatrix2D((width / 2, height / 2), -angle, 1), (0, 0, 1)])
    return warp(grey, turn, (width, height), fill=int(np.median(grey)))


def _aligned(grey: Pixels, blank: Blank) -> _Copy | None:
    for search in SEARCHES:
        if (found := align(grey, blank, search)) and found.similarity.score >= MIN_COPY_SCORE:
            seen = warp(np.full(grey.shape, 255, np.uint8), found.view.forward, blank.depth.shape[1::-1], fill=0)
            return _Copy(found.displacement.flattened(~found.view.grey), erode(seen, 5) > 254)
    return None


def _shared(copies: list[_Copy]) -> Pixels:
    """The median, but only beside a pixel that is dark in every copy, as the middle of a printed stroke is.

    Long rules are spared that test: nobody writes one, and a thin one fails it wherever one scan is pale.
    """
    median = np.sort([depth * seen for depth, seen in copies], axis=0)[len(copies) // 2]
    palest = np.sort([np.where(seen, depth, np.uint8(255)) for depth, seen in copies], axis=0)
    shared = np.minimum(median, dilate(palest[len(copies) // COPIES_PER_SPOILT_ONE], 3))
    thickest = MAX_RULE_THICKNESS_IN_LINES * LINE
    bars = grown(opened(median, thickest) > MIN_PRINT_DEPTH, thickest)
    rules = straight_runs((median > MIN_PRINT_DEPTH) & ~bars, MIN_RULE_IN_LINES * LINE)
    return np.asarray(np.where(grown(rules, 3), median, shared), np.uint8)


def _without_ghosts(shared: Pixels, copies: list[_Copy]) -> Pixels:
    ink = shared > MIN_INK_DEPTH
    marks = Components.of(ink & ~_ruling(shared, LINE, MIN_WALL_IN_LINES * LINE))
    if not marks.count:
        return shared
    near = dilate(shared, SLACK_IN_LINES * LINE) > MIN_PRINT_DEPTH
    pens = (~drop_out(~depth, shared)[0] > MIN_PEN_DEPTH for depth, _ in copies)
    touched = [grown(pen & ~near, REACH_IN_LINES * LINE) for pen in pens]
    shares = [marks.mean(own[marks.ys, marks.xs]) for own in touched]
    ghosts = marks.only(np.median(shares, axis=0) > MIN_GHOST_SHARE).ink
    written = np.sum(touched, axis=0, dtype=np.uint8) > len(copies) / 2
    return shared * ~(ghosts | (grown(ghosts, 5) | written) & ~grown(ink & ~ghosts, 3))


def _ruling(depth: Pixels, line: float, least_frame: float) -> Mask:
    """Long rules with their dividers, and the frames of check boxes. Writing touches those on every copy."""
    ink = depth > MIN_PRINT_DEPTH
    straight = Components.of(straight_runs(ink, MIN_WALL_IN_LINES * line))
    if not straight.count:
        return straight.ink
    left, top, right, bottom = straight.edges
    chosen = np.maximum(right - left, bottom - top) > MIN_RULE_IN_LINES * line
    squarish = np.flatnonzero(~chosen & (np.minimum(right - left, bottom - top) > least_frame))
    for number, patch in zip(squarish, straight.patches(squarish), strict=True):
        (outline,), _ = cv2.findContours(patch.mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        area = cv2.contourArea(outline)
        chosen[number] = area > max(MIN_FRAME_FILL * patch.mask.size, patch.mask.sum())
    return grown(straight.only(chosen).ink, 3)
