"""Shares a page's ink among stretches of line, which are the crests of the page network's ridges.

The network points from each bit of ink to the middle of its line, so a tail that hangs into the next line, or a
stroke that a rule cut off, still finds its own.
"""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from olai.geometry import Mask, inverse, project
from olai.imaging.components import Components, Floats, Integers
from olai.imaging.filters import dilate, grown
from olai.imaging.page_maps import CELL, LIKELY, OFFSET_CODE, PageMaps, decode_height
from olai.imaging.runs import Runs, greatest, spans

MIN_CREST = 70
"""Out of 255. A crest goes on while it is this high, but must reach `LIKELY` somewhere."""
CREST_WINDOW_CELLS = 5
MAX_SIGN_LENGTH_IN_HEIGHTS = 2.5
SIGN_REACH_IN_HEIGHTS = 1.6
MIN_LONE_GIRTH_IN_HEIGHTS = 0.2
MIN_LONE_LENGTH_IN_HEIGHTS = 0.5
MAX_LONE_LENGTH_IN_HEIGHTS = 2
INK_REACH_IN_HEIGHTS = 1.5
"""Ink that points to no crest this near is no line's."""
MIN_OWN_SHARE = 0.35
"""A component is split for a second line that has this share of it, or a letter's worth of ink."""
LETTER_IN_SQUARE_HEIGHTS = 0.3
MAX_SPECK_IN_HEIGHTS = 0.2
MIN_DASH_ASPECT = 1.5
MIN_WORD_GAP_IN_HEIGHTS = 0.4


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
        return type(self)(*[values[chosen] for values in vars(self).values()])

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
    if not maps.text_height or not (components := Components.of(ink)).count or not (crests := _crests(maps)).any():
        return None
    _add_lone_letters(crests, components, maps)
    on_crest, cell = np.flatnonzero(crests > 0), CELL / maps.scale
    stretch_of_cell = crests.take(on_crest).astype(np.intp)
    lengths = np.bincount(stretch_of_cell).clip(1)
    heights = decode_height(np.bincount(stretch_of_cell, maps.height.take(on_crest)) / lengths) / maps.scale
    typeset = np.bincount(stretch_of_cell, maps.printed.take(on_crest)) > LIKELY * lengths

    longest = max(round(3 * cell), 1)
    runs = components.runs.cut(longest)
    component_of_run = np.repeat(components.run_numbers, -(-components.runs.lengths // longest))
    rows, columns = maps.cells(*runs.middles[::-1])
    cells = rows * crests.shape[1] + columns
    nearest, distances = _nearest_crest(maps, crests, cells)
    claims = stretch_of_cell[nearest]
    owners = _owners(component_of_run, claims, runs.lengths, heights)
    near = distances * cell < INK_REACH_IN_HEIGHTS * heights[claims]

    left, top, right, bottom = components.edges
    tallest = greatest((bottom - top)[component_of_run], owners, len(heights)).astype(np.float64)
    widest = greatest((right - left)[component_of_run], owners, len(heights))
    # A dot matrix prints letters that are all specks, so its stretch is as tall as all of them.
    dotted = typeset & (np.bincount(owners, runs.lengths, len(heights)) > LETTER_IN_SQUARE_HEIGHTS * heights**2)
    first_row, last_row = spans(runs.ys[near], owners[near], len(heights))
    tallest[dotted] = np.maximum(tallest, np.minimum(last_row - first_row, heights))[dotted]
    is_text = (tallest > MAX_SPECK_IN_HEIGHTS * heights) | (typeset & (widest > MIN_DASH_ASPECT * tallest))
    on_line = np.bincount(component_of_run, near) > MIN_OWN_SHARE * np.bincount(component_of_run)
    kept = np.flatnonzero(keep_strays | (on_line[component_of_run] & is_text[owners]))
    if not len(kept):
        return None

    crest_points = np.column_stack(np.divmod(on_crest, crests.shape[1])[::-1]).astype(np.float64) + 0.5
    levels = project(inverse(maps.to_cells), crest_points)[:, 1][nearest[kept]]
    runs, owners = runs[kept], owners[kept]
    weights: Floats = np.where(owners == claims[kept], 1, 1e-3) * runs.lengths.astype(np.float64)
    words = _words(runs, owners, heights)
    left, _, right, _ = runs.edges(words, words.max() + 1)
    stretch = greatest(owners, words, len(left))

    def mean(values: Floats, weights: Floats) -> Floats:
        return np.asarray(np.bincount(words, values * weights) / np.bincount(words, weights))

    def level_at(xs: Integers) -> Floats:
        return mean(levels, weights / np.square(np.square(heights[owners] + abs(runs.xs - xs[words]))))

    printed = mean(maps.printed.take(cells[kept]) / 255, weights)
    sides = left.astype(np.float64), right.astype(np.float64), level_at(left), level_at(right)
    return Spans(*sides, heights[stretch], printed, tallest[stretch], stretch), runs, words


def _crests(maps: PageMaps) -> Integers:
    """Number the lines along which the ridges are highest, from 1."""
    smooth, height = np.asarray(cv2.GaussianBlur(maps.ridge, (5, 3), 0), np.uint8), maps.median_height / CELL
    crest = (smooth == dilate(smooth, 1, CREST_WINDOW_CELLS)) & (smooth >= MIN_CREST)
    count, labels = cv2.connectedComponents(cv2.dilate(crest.view(np.uint8), np.ones((2, 3), np.uint8)))
    places = np.flatnonzero(crest)
    numbers = labels.take(places).astype(np.intp)

    def total(values: Mask) -> Floats:
        return np.asarray(np.bincount(numbers, values, count))

    lengths = np.bincount(numbers, minlength=count) * (total(maps.ridge.take(places) >= LIKELY) > 0)
    length = np.zeros_like(smooth)
    length.ravel()[places] = np.minimum(lengths, 255)[numbers]
    # A short crest beside one twice as long runs through a capital's loop or a large sign. Print has none of those,
    # but a table has short figures above long ones.
    rivalled = dilate(length, height, 2 * SIGN_REACH_IN_HEIGHTS * height).take(places) // 2 > length.take(places)
    signs = (lengths < MAX_SIGN_LENGTH_IN_HEIGHTS * height) & (2 * total(rivalled) > lengths)
    signs &= 2 * total(maps.printed.take(places) > LIKELY) <= lengths
    crests = np.zeros(crest.shape, np.intp)
    crests.ravel()[places] = numbers * ((lengths > 0) & ~signs)[numbers]
    return crests


def _add_lone_letters(crests: Integers, components: Components, maps: PageMaps) -> None:
    """A letter that stands far from all others may raise too low a ridge, and then gets a crest of one cell."""
    girth, length = (extent / maps.text_height for extent in components.extents)
    cells = maps.cells(components.centres[0].astype(np.intp), components.centres[1].astype(np.intp))
    on_crest, height, ridge = crests > 0, maps.median_height / CELL, maps.ridge[cells]
    far = ~grown(on_crest, 2 * MAX_SIGN_LENGTH_IN_HEIGHTS * height)[cells]
    written = far & (girth > MIN_LONE_GIRTH_IN_HEIGHTS) & (ridge > MIN_CREST / 4)
    # In a table, a figure or a dash is alone only in its own row.
    printed = ~grown(on_crest, 2 * height)[cells] & (maps.printed[cells] > LIKELY) & (ridge > MIN_CREST / 2)
    dashes = (length > MIN_DASH_ASPECT * girth) & (length > MAX_SPECK_IN_HEIGHTS)
    lone = (
        (written | printed) & (dashes | (length > MIN_LONE_LENGTH_IN_HEIGHTS)) & (length < MAX_LONE_LENGTH_IN_HEIGHTS)
    )
    crests[cells[0][lone], cells[1][lone]] = crests.max() + 1 + np.arange(lone.sum())


def _nearest_crest(maps: PageMaps, crests: Integers, cells: Integers) -> tuple[Integers, Floats]:
    """For flat indices of cells: which crest cell, in raster order, is nearest to where each points; and how near."""
    in_cells = (decode_height(np.arange(256)) / OFFSET_CODE / CELL).take(maps.height.take(cells))
    rows, width = np.rint((maps.offset.take(cells) - 128.0) * in_cells).astype(np.intp), crests.shape[1]
    targets = cells + width * rows.clip(-(cells // width), len(crests) - 1 - cells // width)
    distances, labels = cv2.distanceTransformWithLabels(
        (crests == 0).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    return labels.take(targets).astype(np.intp) - 1, distances.take(targets).astype(np.float64)


def _owners(components: Integers, claims: Integers, lengths: Integers, heights: Floats) -> Integers:
    """The stretch of each run: the one that claims it, unless that has too little of the run's component."""
    first, last = spans(claims, components, int(components.max()) + 1)
    disputed, owners = np.flatnonzero((last - first > 1)[components]), claims.copy()
    if not len(disputed):
        return owners
    pairs, pair = np.unique(components[disputed] * len(heights) + claims[disputed], return_inverse=True)
    component, stretch = np.divmod(pairs, len(heights))
    area = np.bincount(pair, lengths[disputed])
    strongest = np.lexsort((area, component))[np.cumsum(np.bincount(component))[component] - 1]
    enough = np.minimum(
        MIN_OWN_SHARE * np.bincount(component, area)[component], LETTER_IN_SQUARE_HEIGHTS * heights[stretch] ** 2
    )
    owners[disputed] = np.where(area >= enough, stretch, stretch[strongest])[pair]
    return owners


def _words(runs: Runs, owners: Integers, heights: Floats) -> Integers:
    """Number the runs by stretch and from left to right, with a new number after each gap."""
    starts = runs.xs + owners * 2 * (runs.xs.max() + runs.lengths.max() + int(heights.max()))
    order = np.argsort(starts)
    gaps = starts[order[1:]] - np.maximum.accumulate((starts + runs.lengths)[order])[:-1]
    words = np.zeros(len(order), np.intp)
    words[order[1:]] = np.cumsum(gaps > MIN_WORD_GAP_IN_HEIGHTS * heights[owners[order[1:]]])
    return words
