"""Whether an aligned scan shows the blank's printed matter, tile by tile.

Forms of one office share their letterhead and often their boxes, so lettering is judged apart from rules. Print that
is absent may be torn off or too pale to scan; lettering with other ink in its place is another form's.
"""

from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Mask, Pixels, Transform, project
from olai.imaging.boxes import straight_runs
from olai.imaging.components import Components, Floats, Integers
from olai.imaging.filters import grown, quantile, smoothed
from olai.imaging.frames import View
from olai.layouts.form.registration import LINE, SURVEY_SCALE, Displacement

TILE_IN_LINES = 0.8
MIN_RULE_IN_LINES = 0.45
MAX_DOT_IN_LINES = 0.11
"""Rows of dots are written over, and a camera blurs them away."""
MIN_PRINT_DEPTH_SHARE = 0.45
"""Of the darkest print's depth. Scanners drop pale colours."""
MIN_PRINT_SHARE_OF_TILE = 0.06
MAX_SAMPLES = 60_000
MIN_TILE_CORRELATION = 0.55
BLUR_IN_LINES = 0.04
MIN_BARE_SHARE = 0.12
"""Other lettering leaves this share of the blank's strokes bare. A stamp or a signature over them leaves none."""
MIN_INK_DEPTH_SHARE = 0.35
"""A tile has ink if it is this share as deep, for its print, as the tiles that were confirmed."""
MIN_SCORE = 0.75
MIN_UNDOUBTED_SCORE = 0.88
MAX_FOREIGN_SHARE = 0.12
MIN_DIFFERING_TILES = 4
WORD_IN_LINES = 2.2
"""Differing tiles that lie further apart are only worn print."""
MIN_SHARE_IN_VIEW = 0.4
MIN_SHARE_UNCOVERED = 0.6

HALF_PATCH_WIDTH_IN_LINES = 1.0
HALF_PATCH_HEIGHT_IN_LINES = 0.4
MAX_X_SHIFT_IN_LINES = 0.5
MAX_Y_SHIFT_IN_LINES = 1.1
MIN_PATCH_CORRELATION = 0.5
MIN_AGREEING_TILES = 3
"""A shift is believed if so many tiles near each other have the same."""
NEAR_IN_LINES = 3
SAME_SHIFT_IN_LINES = 0.1


@dataclass(frozen=True)
class Similarity:
    """One value a tile."""

    centres: Floats
    lettering: Mask
    seen: Mask
    """Inside the scan's picture."""
    confirmed: Mask
    contradicted: Mask
    absent: Mask
    footer: Mask
    moved: Mask
    """Confirmed, but beside its place, as on another printing of the form."""

    def allowing(self, shifted: Self) -> Self:
        """With the lettering that a second comparison, after shifts, has found."""
        moved = shifted.confirmed & ~self.confirmed
        contradicted, absent = self.contradicted & ~moved, self.absent & ~moved
        return replace(self, confirmed=self.confirmed | moved, contradicted=contradicted, absent=absent, moved=moved)

    @property
    def missed(self) -> Mask:
        return self.lettering & self.seen & ~self.confirmed

    @property
    def score(self) -> float:
        """The share of the print in view that shows: of the lettering or of the rules, whichever is less."""
        return min(self._share(self.confirmed, self.lettering), self._share(~self.absent, ~self.lettering))

    @property
    def foreign(self) -> float:
        """The share of the lettering in view that says something else."""
        return 1 - self._share(~self.contradicted, self.lettering)

    @property
    def matches(self) -> bool:
        in_view = bool(self.seen.mean() >= MIN_SHARE_IN_VIEW)
        return in_view and self.score >= MIN_SCORE and self.foreign < MAX_FOREIGN_SHARE

    @property
    def differs(self) -> bool:
        """It may be the form under a label, or a sibling with another title."""
        others = self.centres[self.contradicted & ~self.footer]
        together = (np.linalg.norm(others[:, None] - others, axis=2) < WORD_IN_LINES * LINE).sum(axis=1)
        reworded = bool(np.any(together >= MIN_DIFFERING_TILES))
        return reworded or self.score < MIN_UNDOUBTED_SCORE or self.foreign > MAX_FOREIGN_SHARE / 2

    @property
    def merit(self) -> int:
        """Tiles for, less tiles against. Of two blanks that match, the one that explains more of the print wins."""
        against = self.seen & (self.contradicted | self.absent)
        return int(np.count_nonzero(self.confirmed & ~self.moved) - np.count_nonzero(against))

    def is_obscured(self, box: Box, reach: float) -> bool:
        """Whether the print on and near a box is mostly absent: covered, torn off or out of place."""
        (x, y), half = self.centres.T, np.array([box.width, box.height]) / 2
        near = (np.abs(x - box.x - half[0]) < half[0] + reach) & (np.abs(y - box.y - half[1]) < half[1] + reach)
        # Its label stands level with it, and if that has moved, the box may now mean something else.
        level = self.lettering & self.confirmed & (np.abs(y - box.y - half[1]) < half[1] + reach)
        return min(self._share(~self.absent & ~self.moved, near), self._share(~self.moved, level)) < MIN_SHARE_UNCOVERED

    def _share(self, chosen: Mask, among: Mask) -> float:
        return float(chosen[among & self.seen].mean()) if (among & self.seen).any() else 1.0


@dataclass(frozen=True)
class Tiles:
    """Pixels on and beside the blank's print, each with its depth and its tile."""

    xs: Integers
    ys: Integers
    depths: Floats
    soft_depths: Floats
    """As a camera shows them that is out of focus."""
    tiles: Integers
    lettering: Mask
    """One value a tile."""
    foot: float
    """Print below this is the footer: it says nothing of what the fields mean, and changes with each printing."""

    @classmethod
    def of(cls, depth: Pixels, boxes: list[Box]) -> Self:
        dark = depth > MIN_PRINT_DEPTH_SHARE * quantile(depth[depth > 32], 0.95)
        rules = grown(_rules(dark, MIN_RULE_IN_LINES * LINE), 7)
        marks = Components.of(dark & ~rules)
        letters = grown(marks.only(marks.extents[1] > MAX_DOT_IN_LINES * LINE).ink, 5) & ~rules
        for box in boxes:
            letters[box.window] = False  # Hints in a field are written over.
        ys, xs = np.nonzero(letters | rules)
        side = round(TILE_IN_LINES * LINE)
        keys = 2 * (ys // side * depth.shape[1] + xs // side) + letters[ys, xs]
        _, tiles, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        kept = np.flatnonzero(sizes[tiles] > MIN_PRINT_SHARE_OF_TILE * side**2)
        kept = np.sort(np.random.default_rng(0).permutation(kept)[:MAX_SAMPLES])
        kinds, tiles = np.unique(keys[kept], return_inverse=True)
        xs, ys, foot = xs[kept], ys[kept], max((box.bottom for box in boxes), default=len(depth)) + 2 * LINE
        sharp, soft = smoothed(smoothed(depth)), cv2.GaussianBlur(depth, (0, 0), BLUR_IN_LINES * LINE)
        return cls(xs, ys, sharp[ys, xs].astype(float), soft[ys, xs].astype(float), tiles, kinds % 2 == 1, foot)

    def compare(
        self,
        depth: Pixels,
        displacement: Displacement,
        to_source: Transform,
        size: tuple[int, int],
        shifts: Floats | None = None,
    ) -> Similarity:
        """`depth` is a scan of `size`, brought into the blank's frame. `shifts` has an x and a y for each tile."""
        places = np.column_stack((self.xs, self.ys)).astype(np.float32) + displacement.offsets[self.ys, self.xs]
        if shifts is not None:
            places += shifts[self.tiles]
        rows = np.resize(places, (len(places) // 256 + 1, 256, 2))  # OpenCV takes no very long row.
        found = cv2.remap(depth, rows, None, cv2.INTER_LINEAR).ravel()[: len(places)].astype(float)
        fits = [(self._correlation(depths, found), depths) for depths in (self.depths, self.soft_depths)]
        correlation, depths = max(fits, key=lambda fit: np.square(fit[0][self.lettering].clip(0)).sum())
        own, theirs = self._mean(depths), self._mean(found)

        centres = np.column_stack((self._mean(self.xs), self._mean(self.ys)))
        confirmed, strength = correlation > MIN_TILE_CORRELATION, theirs / (own + 1)
        seen = inside(centres, to_source, size)
        gain = np.median(strength[confirmed]) if confirmed.any() else 1
        inked, strokes = strength > MIN_INK_DEPTH_SHARE * gain, depths > own[self.tiles]
        bare = strokes & (found < MIN_INK_DEPTH_SHARE * gain * depths)
        gaps = self._mean(bare) > MIN_BARE_SHARE * self._mean(strokes)
        contradicted = self.lettering & seen & inked & gaps & ~confirmed
        absent, footer = ~confirmed & ~inked, centres[:, 1] > self.foot
        return Similarity(centres, self.lettering, seen, confirmed, contradicted, absent, footer, np.zeros_like(seen))

    def _correlation(self, depths: Floats, found: Floats) -> Floats:
        own, theirs = self._mean(depths), self._mean(found)
        spreads = (self._mean(depths**2) - own**2) * (self._mean(found**2) - theirs**2)
        return (self._mean(depths * found) - own * theirs) / np.sqrt(np.maximum(spreads, 1))

    def _mean(self, values: NDArray[np.number] | Mask) -> Floats:
        return np.asarray(np.bincount(self.tiles, values) / np.bincount(self.tiles), np.float64)


def _rules(dark: Mask, length: float) -> Mask:
    """Straight runs; and longer ones with the steps of a crooked scan, where no other print is beside them."""
    long = straight_runs(grown(dark, 3), 3 * length)
    return dark & (straight_runs(dark, length) | long & ~grown(dark & ~long, 5))


def inside(points: Floats, to_source: Transform, size: tuple[int, int]) -> Mask:
    """Which points of the working frame an uploaded page of this size shows."""
    mapped = project(to_source, points)
    return np.asarray(((mapped >= 0) & (mapped <= size)).all(axis=1), bool)


def shifts_of(similarity: Similarity, blank: Pixels, scan: Pixels) -> Floats:
    """How far from its place the scan shows each tile. Another printing often sets a heading a line higher."""
    sizes = (HALF_PATCH_WIDTH_IN_LINES, HALF_PATCH_HEIGHT_IN_LINES), (MAX_X_SHIFT_IN_LINES, MAX_Y_SHIFT_IN_LINES)
    half, reach = np.rint(np.multiply(sizes, SURVEY_SCALE * LINE)).astype(int)
    (width, height), (across, down) = 2 * half, 2 * (half + reach)
    own, theirs = _strokes(blank, *half), _strokes(scan, *(half + reach))
    missed = np.flatnonzero(similarity.missed)
    centres, found = similarity.centres[missed], np.full((len(missed), 2), np.nan)
    for index, (x, y) in enumerate((SURVEY_SCALE * centres).astype(int).tolist()):
        window, patch = theirs[y : y + down, x : x + across], own[y : y + height, x : x + width]
        _, best, _, place = cv2.minMaxLoc(cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED))
        if best > MIN_PATCH_CORRELATION:
            found[index] = (place - reach) / SURVEY_SCALE
    near, same = (np.linalg.norm(points[:, None] - points, axis=2) / LINE for points in (centres, found))
    believed = ((near < NEAR_IN_LINES) & (same < SAME_SHIFT_IN_LINES)).sum(axis=1) >= MIN_AGREEING_TILES
    if not believed.any():
        return np.zeros_like(similarity.centres)
    # A rule fits anywhere along itself, so every tile goes with the nearest words.
    nearest = np.linalg.norm(similarity.centres[:, None] - centres[believed], axis=2).argmin(axis=1)
    return np.asarray(found[believed][nearest], np.float64)


def _strokes(depth: Pixels, across: int, down: int) -> np.ndarray[tuple[int, ...], np.dtype[np.float32]]:
    """At the survey's size, with a border. Less the mean along the line, or any line of print would fit any other."""
    small = cv2.GaussianBlur(View(depth).resized(SURVEY_SCALE).grey.astype(np.float32), (0, 0), 0.8)
    mean = cv2.blur(small, (round(SURVEY_SCALE * LINE), 1))
    return np.pad(np.asarray(small - mean, np.float32), ((down,), (across,)))
