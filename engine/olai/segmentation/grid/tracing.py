"""Traces the level rules of a sheet in the grey page, where even those too faint to count as ink still show."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import cv2
import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.boxes import straight_runs
from olai.imaging.components import LETTER_IN_STROKES, Components, Floats, Integers, TextSize, weighted_median
from olai.imaging.filters import closed, dilate, grown, odd, opened, quantile, subsampled, transposed
from olai.segmentation.grid.bend import Bend, blurred, peaks, slice_profiles

MAX_LETTER_IN_HEIGHTS = 4
MIN_WALL_IN_HEIGHTS = 1.2
MAX_WALL_SHARE_OF_LETTER = 0.6
MAX_DOT_IN_HEIGHTS = 0.35
MIN_HEIGHT_IN_STROKES = 4
MAX_HEIGHT_IN_STROKES = 14
"""A text height beyond these was measured on the rules of a sheet with little writing."""

MAX_THICKNESS_IN_HEIGHTS = 0.45
MAX_GAP_IN_HEIGHTS = 0.25
MAX_DOT_GAP_IN_HEIGHTS = 0.8
MIN_RUN_IN_HEIGHTS = 1.4
"""A straight run this long is seldom part of a letter."""
MIN_RULE_IN_HEIGHTS = 2.5
FLANK_IN_HEIGHTS = 0.7
MIN_RULE_DEPTH = 6
MIN_DEPTH_IN_GRAINS = 2.5
SWERVE_COST_IN_SLICES = 0.12
"""For each pixel by which a rule's path leaves its level."""
MIN_SHOWN_SHARE = 0.4
MIN_SURE_LENGTH_SHARE = 0.45
MIN_TRACE_LENGTH_SHARE = 0.15
"""Both are of the usual rule's length. A trace is believed only where a rule is expected."""


@dataclass(frozen=True)
class Sheet:
    ink: Mask
    grey: Pixels
    text_size: TextSize
    letters: Mask
    """Covers the components that are no part of any rule: too stout for a dash, too small for a net, and curved."""
    dots: Mask

    @classmethod
    def of(cls, ink: Mask, grey: Pixels) -> Self:
        components = Components.of(ink)
        size = TextSize.of(components) or TextSize.guess(ink)
        stroke, (girth, length) = size.stroke, components.extents
        height = min(max(size.height, MIN_HEIGHT_IN_STROKES * stroke), MAX_HEIGHT_IN_STROKES * stroke)
        walls = straight_runs(grown(ink, 3), MIN_WALL_IN_HEIGHTS * height)
        curved = components.mean(walls[components.ys, components.xs]) < MAX_WALL_SHARE_OF_LETTER
        stout = (girth > LETTER_IN_STROKES * stroke) & (girth < MAX_LETTER_IN_HEIGHTS * height)
        dots = components.only(~stout & (length < MAX_DOT_IN_HEIGHTS * height)).ink
        return cls(ink, grey, TextSize(stroke, height), grown(components.only(stout & curved).ink, stroke + 1), dots)

    @cached_property
    def turned(self) -> Self:
        """Transposed, so that its columns are rows."""
        return type(self)(
            turned(self.ink), transposed(self.grey), self.text_size, turned(self.letters), turned(self.dots)
        )


def turned(mask: Mask) -> Mask:
    return transposed(mask.view(np.uint8)).view(bool)


@dataclass(frozen=True, eq=False)
class Divider:
    """A rule, or the place where one must have been."""

    level: float
    ys: Floats
    """In each column of the page."""
    length: float = 0
    """How much of it shows, in pixels."""
    sure: bool = False


@dataclass(frozen=True)
class Ruling:
    height: float
    """Of the writing."""
    bend: Bend
    ridges: Mask
    """Where the page is darker than just above and just below."""
    runs: Mask
    """The ridges that run far."""
    dividers: list[Divider]

    @classmethod
    def of(cls, sheet: Sheet) -> Self:
        ink, height = sheet.ink, sheet.text_size.height
        step = max(round(height), 4)
        ridges = _ridges(sheet.grey, height) & ~sheet.letters
        dotted = closed(grown(sheet.dots, 1, 3).view(np.uint8), MAX_DOT_GAP_IN_HEIGHTS * height, 1)
        bridged = closed(grown(ridges, 1, 3).view(np.uint8), MAX_GAP_IN_HEIGHTS * height, 1)
        # In two steps, with room to climb between them, so that a sloping rule passes.
        halves = dilate(opened(bridged | dotted, MIN_RUN_IN_HEIGHTS * height * 0.6, 1), 1, 3)
        runs = opened(halves, MIN_RUN_IN_HEIGHTS * height, 1).view(bool)
        cover = slice_profiles(runs, step)
        signal = blurred(cover, 1.5) + blurred(slice_profiles(ink, step), height / 6)
        bend = Bend.of(signal, ink.shape, step)
        return cls(height, bend, ridges, runs, _dividers(bend.flatten(cover), bend, height))

    @property
    def rules(self) -> list[Divider]:
        return [divider for divider in self.dividers if divider.sure]

    def at(self, level: float, reach: float = 0) -> Divider:
        """The longest trace of a rule within reach of `level`, or else an unseen divider there."""
        near = [divider for divider in self.dividers if abs(divider.level - level) <= reach]
        return max(near, key=lambda divider: divider.length) if near else Divider(level, self.bend.curve(level))

    def shown(self, divider: Divider) -> Mask:
        """The columns in which this divider shows, with clear paper beside it."""
        offsets = self.height * FLANK_IN_HEIGHTS * np.array([[0], [-1], [-0.7], [0.7], [1]])
        ys = np.rint(divider.ys + offsets).astype(np.intp).clip(0, len(self.runs) - 1)
        seen = np.take_along_axis(self.runs, ys, axis=0)
        return np.asarray(seen[0] & ~(seen[1:3].any(axis=0) & seen[3:].any(axis=0)), bool)


def _ridges(grey: Pixels, height: float) -> Mask:
    window = odd(MAX_THICKNESS_IN_HEIGHTS * height)
    smooth = cv2.copyMakeBorder(cv2.blur(grey, (3, 1)), window, window, 0, 0, cv2.BORDER_CONSTANT, value=(255,))
    depth = (closed(np.asarray(smooth, np.uint8), 1, window) - smooth)[window:-window].astype(np.uint8, copy=False)
    floor = max(MIN_RULE_DEPTH, round(MIN_DEPTH_IN_GRAINS * quantile(subsampled(depth), 0.55)))
    # The halo and ringing beside a dark stroke are not faint rules.
    return (depth > floor) & (depth > dilate(depth, 1, window) // 3)


def _dividers(cover: Floats, bend: Bend, height: float) -> list[Divider]:
    # A rule has clear paper on at least one side; the grain of a table or a cloth has none.
    reach = round(FLANK_IN_HEIGHTS * height)
    beside = np.pad(blurred(cover, reach / 3), ((0, 0), (reach, reach)))
    cover = (cover - 1.5 * np.minimum(beside[:, : -2 * reach], beside[:, 2 * reach :])).clip(0)
    gain = blurred(cover, 1.5)
    totals, paths = _best_paths(gain)
    found = []
    free = np.ones_like(cover, bool)
    slices, apart = np.arange(len(cover)), round(height / 3)
    tops = peaks(totals, apart, 0.6 * MIN_RULE_IN_HEIGHTS * height / bend.step)
    for top in sorted(tops, key=lambda top: -totals[top]):
        path = paths[:, top]
        shown = cover[slices, path] * free[slices, path]
        inked = np.flatnonzero(shown > 0.3)
        if shown.sum() * bend.step >= MIN_RULE_IN_HEIGHTS * height and len(inked):
            free[slices[:, None], (path[:, None] + np.arange(-apart, apart + 1)).clip(0, cover.shape[1] - 1)] = False
            levels = np.interp(slices, inked, path[inked])
            found.append((levels, shown.sum() * bend.step, shown[inked[0] : inked[-1] + 1].mean() >= MIN_SHOWN_SHARE))
    lengths = np.array([length for _, length, dense in found if dense])
    usual = weighted_median(lengths, lengths) if len(lengths) else np.inf
    dividers = [
        Divider(float(np.median(levels)), bend.curve(levels), length, dense and length >= MIN_SURE_LENGTH_SHARE * usual)
        for levels, length, dense in found
        if length >= MIN_TRACE_LENGTH_SHARE * usual
    ]
    return sorted(dividers, key=lambda divider: divider.level)


def _best_paths(gain: Floats) -> tuple[Floats, Integers]:
    """For each level of the middle slice, the gain of the best path across the page through it, and that path."""
    middle, levels = len(gain) // 2, np.arange(gain.shape[1])
    swerves = np.array([0, -1, 1, -2, 2])
    onward = (levels + swerves[:, None]).clip(0, len(levels) - 1)
    totals, paths = -gain[middle], np.tile(levels, (len(gain), 1))
    for edge, way in (0, 1), (len(gain) - 1, -1):
        best, choices = gain[edge], []
        for index in range(edge + way, middle + way, way):
            options = best[onward] - SWERVE_COST_IN_SLICES * np.abs(swerves)[:, None]
            choices.append(onward[options.argmax(axis=0), levels])
            best = gain[index] + options.max(axis=0)
        totals = totals + best
        for distance, choice in enumerate(reversed(choices), 1):
            paths[middle - way * distance] = choice[paths[middle - way * (distance - 1)]]
    return totals, paths
