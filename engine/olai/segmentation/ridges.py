"""Shares a page's ink among stretches of line, which are the crests of the page network's ridges.

The network points from each bit of ink to the middle of its line, so a tail that hangs into the next line, or a
stroke that a rule cut off, still finds its own.
"""

from dataclasses import dataclass, fields
from typing import Self

import cv2
import numpy as np

from olai.geometry import Mask, inverse, project
from olai.imaging.components import Components, Floats, Integers
from olai.imaging.filters import grown, highest, opened
from olai.imaging.page_maps import CELL, LIKELY, OFFSET_CODE, PageMaps, decode_height
from olai.imaging.runs import Runs, greatest, spans

FAINTEST_RIDGE = 70
"""Out of 255. A crest goes on while it is this high, but must reach `LIKELY` somewhere."""
APART_IN_CELLS, RISE_IN_HEIGHTS = 5, 3
SIGN_IN_HEIGHTS = (2.5, 1.6)
"""A crest this short, and this near one twice as long, runs through a capital's loop or a large sign."""
LONE_IN_HEIGHTS = (0.2, 2)
"""The least girth and the greatest length of a letter or a sign."""
ROW_IN_HEIGHTS = (2, 2)
"""The width and height of the window in which a printed mark may share a crest."""
REACH_IN_HEIGHTS = 1.5
"""Ink that points to no crest this near is no line's."""
OWN_SHARE, LETTER_IN_HEIGHTS = 0.35, 0.3
"""A component is split for a second line that has this share of it, or a letter's worth of ink in squared heights."""
MINOR_IN_HEIGHTS, MINOR_SAY = 1.2, 0.15
"""A stretch with less ink, in squared heights, may be a loop or a sign: it splits nothing, and has less say."""
LOWEST_IN_HEIGHTS = 0.2
"""A stretch with no taller component is specks or a sliver, unless it is a printed dash."""
DASH_SHAPE = 1.5
"""The least width of a dash over its height."""
WORD_GAP_IN_HEIGHTS = 0.4


@dataclass(frozen=True)
class Spans:
    """Parts of lines: words, or the stretches that they make. Each array has one value a span."""

    left: Floats
    right: Floats
    left_y: Floats
    right_y: Floats
    """The level of the line's middle at each end."""
    height: Floats
    printed: Floats
    """From 0 to 1."""
    tallest: Floats
    """The height of the tallest component in its stretch."""
    stretch: Integers

    @property
    def y(self) -> Floats:
        return (self.left_y + self.right_y) / 2

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, chosen: Integers | Mask) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def stretches(self) -> tuple[Self, Integers]:
        """These words, which are in order, joined into their stretches; and the index of each word's."""
        new = np.diff(self.stretch, prepend=-1) != 0
        first, of_word, lengths = np.flatnonzero(new), np.cumsum(new) - 1, self.right - self.left
        last = np.append(first[1:], len(self)) - 1
        printed = np.bincount(of_word, self.printed * lengths) / np.bincount(of_word, lengths)
        start, end = self[first], self[last]
        return type(self)(
            start.left, end.right, start.left_y, end.right_y, start.height, printed, start.tallest, start.stretch
        ), of_word


def follow(ink: Mask, maps: PageMaps, keep_strays: bool) -> tuple[Spans, Runs, Integers] | None:
    """The words, the ink as short runs, and the word of each run; None if no ink is on a line."""
    components, crests = Components.of(ink), _crests(maps)
    if not components.count or not crests.any():
        return None
    _add_lone_letters(crests, components, maps)
    on, cell = crests > 0, CELL / maps.scale
    heights = decode_height(np.bincount(crests[on], maps.height[on]) / np.bincount(crests[on]).clip(1)) / maps.scale
    longest = max(round(2 * cell), 1)
    runs, numbers = (
        components.runs.cut(longest),
        np.repeat(components.run_numbers, -(-components.runs.lengths // longest)),
    )

    rows, columns = maps.cells(*runs.middles[::-1])
    offsets = (maps.offset[rows, columns] - 128.0) / OFFSET_CODE * decode_height(maps.height[rows, columns]) / CELL
    targets = np.rint(rows + offsets).astype(np.intp).clip(0, len(on) - 1), columns
    distances, labels = cv2.distanceTransformWithLabels(
        (~on).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    nearest = labels[targets].astype(np.intp) - 1
    claims = crests[on][nearest]
    owners = _owners(numbers, claims, runs.lengths, heights)
    near = distances[targets] * cell < REACH_IN_HEIGHTS * heights[claims]
    starts, top, ends, bottom = components.edges
    tallest = greatest((bottom - top)[numbers], owners, len(heights)).astype(np.float64)
    typeset, widest = _are_printed(crests, maps), greatest((ends - starts)[numbers], owners, len(heights))
    # A dot matrix prints letters that are all specks.
    dotted = typeset & (np.bincount(owners, runs.lengths, len(heights)) > LETTER_IN_HEIGHTS * heights**2)
    highest_row, lowest_row = spans(runs.ys[near], owners[near], len(heights))
    tallest[dotted] = np.maximum(tallest, np.minimum(lowest_row - highest_row, heights))[dotted]
    dashes = typeset & (widest > DASH_SHAPE * tallest)
    lettered = (tallest > LOWEST_IN_HEIGHTS * heights) | dashes
    kept = keep_strays | (np.bincount(numbers, near) > OWN_SHARE * np.bincount(numbers))[numbers] & lettered[owners]
    if not kept.any():
        return None

    levels = project(inverse(maps.to_cells), np.argwhere(on)[:, ::-1].astype(np.float64) + 0.5)[nearest, 1]
    weights: Floats = np.where(owners == claims, 1, 1e-3) * runs.lengths.astype(np.float64)
    runs, owners, weights = runs[kept], owners[kept], weights[kept]
    words = _words(runs, owners, heights)
    left, _, right, _ = runs.edges(words, words.max() + 1)
    stretch = greatest(owners, words, len(left))

    def mean(values: Floats, weights: Floats) -> Floats:
        return np.asarray(np.bincount(words, values[kept] * weights) / np.bincount(words, weights))

    left_y, right_y = (mean(levels, weights / (heights[owners] + abs(runs.xs - x[words])) ** 4) for x in (left, right))
    printed = mean(maps.printed[rows, columns] / 255, weights)
    found = Spans(
        left.astype(np.float64),
        right.astype(np.float64),
        left_y,
        right_y,
        heights[stretch],
        printed,
        tallest[stretch],
        stretch,
    )
    return found, runs, words


def _crests(maps: PageMaps) -> Integers:
    """Number the lines along which the ridges are highest, from 1."""
    if not (heights := maps.heights((0.5,))):
        return np.zeros(maps.ridge.shape, np.intp)
    smooth, height = np.asarray(cv2.GaussianBlur(maps.ridge, (5, 3), 0), np.uint8), heights[0] * maps.scale / CELL
    # Letters that stand above each other make an upright ridge, which rises above nothing.
    rise = smooth - opened(smooth, 1, RISE_IN_HEIGHTS * height)
    crest = (smooth == highest(smooth, 1, APART_IN_CELLS)) & (smooth >= FAINTEST_RIDGE) & (rise > FAINTEST_RIDGE / 2)
    count, labels = cv2.connectedComponents(cv2.dilate(crest.view(np.uint8), np.ones((2, 3), np.uint8)))
    crests = np.asarray(labels * crest, np.intp)
    lengths = np.bincount(crests[crest], minlength=count) * (
        np.bincount(crests[maps.ridge >= LIKELY], minlength=count) > 0
    )
    length = np.minimum(lengths, 255).astype(np.uint8)[crests]
    rivalled = highest(length, height, 2 * SIGN_IN_HEIGHTS[1] * height)[crest] // 2 > length[crest]
    signs = (np.bincount(crests[crest], rivalled - 0.5, count) > 0) & (lengths < SIGN_IN_HEIGHTS[0] * height)
    # Print has no such loops, but a table has short figures above long ones.
    signs &= ~_are_printed(crests, maps, count)
    return np.asarray(crests * ((lengths > 0) & ~signs)[crests])


def _are_printed(crests: Integers, maps: PageMaps, count: int = 0) -> Mask:
    on = crests > 0
    return np.asarray(np.bincount(crests[on], maps.printed[on] - float(LIKELY), count) > 0)


def _add_lone_letters(crests: Integers, components: Components, maps: PageMaps) -> None:
    """A letter that stands far from all others may raise too low a ridge, and then gets a crest of one cell."""
    height, (girth, length) = maps.heights((0.5,))[0], components.extents
    cells = maps.cells(*(centre.astype(np.intp) for centre in components.centres))
    far = ~grown(crests > 0, 2 * SIGN_IN_HEIGHTS[0] * height * maps.scale / CELL)[cells]
    lone = far & (girth > LONE_IN_HEIGHTS[0] * height) & (length < LONE_IN_HEIGHTS[1] * height)
    # In a table, a figure or a dash is alone only in its own row.
    in_row = grown(crests > 0, *np.multiply(ROW_IN_HEIGHTS, height * maps.scale / CELL))[cells]
    sized = (length > LONE_IN_HEIGHTS[0] * height) & (length < LONE_IN_HEIGHTS[1] * height)
    lone |= (maps.printed[cells] > LIKELY) & ~in_row & sized & (maps.ridge[cells] > FAINTEST_RIDGE / 2)
    lone &= maps.ridge[cells] > FAINTEST_RIDGE / 4
    crests[cells[0][lone], cells[1][lone]] = crests.max() + 1 + np.arange(lone.sum())


def _owners(components: Integers, claims: Integers, lengths: Integers, heights: Floats) -> Integers:
    """The stretch of each run: the one that claims it, unless that has too little of the run's component."""
    pairs, pair = np.unique(components * len(heights) + claims, return_inverse=True)
    component, stretch = np.divmod(pairs, len(heights))
    area = np.bincount(pair, lengths)
    minor = np.bincount(stretch, area)[stretch] < MINOR_IN_HEIGHTS * heights[stretch] ** 2
    strongest = np.lexsort((area * np.where(minor, MINOR_SAY, 1), component))[np.cumsum(np.bincount(component)) - 1][
        component
    ]
    stands = area >= np.minimum(
        OWN_SHARE * np.bincount(component, area)[component], LETTER_IN_HEIGHTS * heights[stretch] ** 2
    )
    return np.asarray(np.where(stands & ~minor, stretch, stretch[strongest])[pair], np.intp)


def _words(runs: Runs, owners: Integers, heights: Floats) -> Integers:
    """Number the runs by stretch and from left to right, with a new number after each gap."""
    starts = runs.xs + owners * 2 * (runs.xs.max() + runs.lengths.max() + int(heights.max()))
    order = np.argsort(starts)
    reached = np.maximum.accumulate((starts + runs.lengths)[order])
    words = np.zeros(len(order), np.intp)
    words[order[1:]] = np.cumsum(starts[order[1:]] - reached[:-1] > WORD_GAP_IN_HEIGHTS * heights[owners[order[1:]]])
    return words
