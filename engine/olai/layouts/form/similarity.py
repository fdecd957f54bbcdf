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
from olai.layouts.form.displacement import Displacement

TILE_IN_LINES = 0.8
RULE_IN_LINES = 0.45
"""A straight run of print at least so long is a rule."""
DOT_IN_LINES = 0.11
"""Rows of dots are written over, and a camera blurs them away."""
DARK = 0.45
"""Print counts from this share of the darkest print's depth: scanners drop pale colours."""
LEAST_PRINT = 0.06
"""Of a tile's pixels, on or beside print."""
SAMPLES = 60_000
ALIKE = 0.55
"""The correlation that confirms a tile."""
SOFTNESS_IN_LINES = 0.04
GAPS = 0.12
"""Other lettering leaves this share of the blank's strokes bare. A stamp or a signature over them leaves none."""
INKED = 0.35
"""A tile has ink if it is this share as deep, for its print, as the tiles that were confirmed."""
MATCHED, PLAINLY_MATCHED = 0.75, 0.88
"""Scores."""
FOREIGN = 0.12
"""Of the lettering."""
DIFFERING_TILES, WORD_IN_LINES = 4, 2.2
"""About one word of a title. Tiles that lie further apart are only worn print."""
LEAST_SEEN, CLEAR = 0.4, 0.6
"""Shares of the print: of the page's that is in view, and of a field's that shows."""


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
    line: float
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
        return self.score >= MATCHED and self.foreign < FOREIGN and bool(self.seen.mean() >= LEAST_SEEN)

    @property
    def differs(self) -> bool:
        """It may be the form under a label, or a sibling with another title."""
        others = self.centres[self.contradicted & ~self.footer]
        together = (np.linalg.norm(others[:, None] - others, axis=2) < WORD_IN_LINES * self.line).sum(axis=1)
        return self.score < PLAINLY_MATCHED or self.foreign > FOREIGN / 2 or bool(np.any(together >= DIFFERING_TILES))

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
        return min(self._share(~self.absent & ~self.moved, near), self._share(~self.moved, level)) < CLEAR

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
    line: float
    foot: float
    """Print below this is the footer: it says nothing of what the fields mean, and changes with each printing."""

    @classmethod
    def of(cls, depth: Pixels, boxes: list[Box], line: float) -> Self:
        dark = depth > DARK * quantile(depth[depth > 32], 0.95)
        rules = grown(_rules(dark, RULE_IN_LINES * line), 7)
        marks = Components.of(dark & ~rules)
        letters = grown(marks.only(marks.extents[1] > DOT_IN_LINES * line).ink, 5) & ~rules
        for box in boxes:
            letters[box.window] = False  # Hints in a field are written over.
        ys, xs = np.nonzero(letters | rules)
        side = round(TILE_IN_LINES * line)
        keys = 2 * (ys // side * depth.shape[1] + xs // side) + letters[ys, xs]
        _, tiles, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        kept = np.flatnonzero(sizes[tiles] > LEAST_PRINT * side**2)
        kept = np.sort(np.random.default_rng(0).permutation(kept)[:SAMPLES])
        kinds, tiles = np.unique(keys[kept], return_inverse=True)
        xs, ys, foot = xs[kept], ys[kept], max((box.bottom for box in boxes), default=len(depth)) + 2 * line
        sharp, soft = smoothed(smoothed(depth)), cv2.GaussianBlur(depth, (0, 0), SOFTNESS_IN_LINES * line)
        return cls(xs, ys, sharp[ys, xs].astype(float), soft[ys, xs].astype(float), tiles, kinds % 2 == 1, line, foot)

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
        seen, confirmed, strength = inside(centres, to_source, size), correlation > ALIKE, theirs / (own + 1)
        gain = np.median(strength[confirmed]) if confirmed.any() else 1
        inked, strokes = strength > INKED * gain, depths > own[self.tiles]
        gaps = self._mean(strokes & (found < INKED * gain * depths)) > GAPS * self._mean(strokes)
        contradicted = self.lettering & seen & inked & gaps & ~confirmed
        absent, footer = ~confirmed & ~inked, centres[:, 1] > self.foot
        return Similarity(
            centres, self.lettering, seen, confirmed, contradicted, absent, footer, self.line, np.zeros_like(seen)
        )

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
