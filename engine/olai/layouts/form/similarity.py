"""Whether an aligned scan shows the blank's printed matter, tile by tile.

Forms of one office share their letterhead and often their boxes, so lettering is judged apart from rules. Print that
is absent may be torn off or too pale to scan; lettering with other ink in its place is another form's.
"""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Box, Mask, Pixels, Transform, project
from olai.imaging.components import Floats, Integers
from olai.imaging.filters import grown, opened, quantile, smoothed
from olai.layouts.form.displacement import Displacement

TILE_IN_LINES = 0.8
RULE_IN_LINES = 0.45
"""A straight run of print at least so long is a rule."""
DARK = 0.45
"""Print counts from this share of the darkest print's depth: scanners drop pale colours."""
LEAST_PRINT = 0.06
"""Of a tile's pixels, on or beside print."""
SAMPLES = 60_000
ALIKE = 0.55
"""The correlation that confirms a tile."""
GAPS = 0.12
"""Other lettering leaves this share of the blank's strokes bare. A stamp or a signature over them leaves none."""
INKED = 0.35
"""A tile has ink if it is this share as deep, for its print, as the tiles that were confirmed."""
MATCHED, PLAINLY_MATCHED = 0.75, 0.88
"""Scores."""
FOREIGN = 0.12
"""Of the lettering."""
DIFFERING_TILES = 4
"""About one word of a title."""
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
        return self.score < PLAINLY_MATCHED or bool(self.contradicted.sum() >= DIFFERING_TILES)

    def is_obscured(self, box: Box, reach: float) -> bool:
        """Whether the print on and near a box is mostly absent: covered, torn off or out of place."""
        (x, y), half = self.centres.T, np.array([box.width, box.height]) / 2
        near = (np.abs(x - box.x - half[0]) < half[0] + reach) & (np.abs(y - box.y - half[1]) < half[1] + reach)
        return self._share(~self.absent, near) < CLEAR

    def _share(self, chosen: Mask, among: Mask) -> float:
        return float(chosen[among & self.seen].mean()) if (among & self.seen).any() else 1.0


@dataclass(frozen=True)
class Tiles:
    """Pixels on and beside the blank's print, each with its depth and its tile."""

    xs: Integers
    ys: Integers
    depths: Floats
    tiles: Integers
    lettering: Mask
    """One value a tile."""

    @classmethod
    def of(cls, depth: Pixels, boxes: list[Box], line: float) -> Self:
        dark = depth > DARK * quantile(depth[depth > 32], 0.95)
        rules = grown(_rules(dark, RULE_IN_LINES * line), 7)
        letters = grown(dark & ~rules, 5) & ~rules
        for box in boxes:
            letters[box.window] = False  # Hints in a field are written over.
        ys, xs = np.nonzero(letters | rules)
        side = round(TILE_IN_LINES * line)
        keys = 2 * (ys // side * depth.shape[1] + xs // side) + letters[ys, xs]
        _, tiles, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        kept = np.flatnonzero(sizes[tiles] > LEAST_PRINT * side**2)
        kept = np.sort(np.random.default_rng(0).permutation(kept)[:SAMPLES])
        kinds, tiles = np.unique(keys[kept], return_inverse=True)
        blurred = smoothed(smoothed(depth))
        return cls(xs[kept], ys[kept], blurred[ys[kept], xs[kept]].astype(float), tiles, kinds % 2 == 1)

    def compare(
        self, depth: Pixels, displacement: Displacement, to_source: Transform, size: tuple[int, int]
    ) -> Similarity:
        """`depth` is a scan of `size`, brought into the blank's frame."""
        places = np.column_stack((self.xs, self.ys)).astype(np.float32) + displacement.offsets[self.ys, self.xs]
        rows = np.resize(places, (len(places) // 256 + 1, 256, 2))  # OpenCV takes no very long row.
        found = cv2.remap(depth, rows, None, cv2.INTER_LINEAR).ravel()[: len(places)].astype(float)
        own, theirs = self._mean(self.depths), self._mean(found)
        spreads = (self._mean(self.depths**2) - own**2) * (self._mean(found**2) - theirs**2)
        correlation = (self._mean(self.depths * found) - own * theirs) / np.sqrt(np.maximum(spreads, 1))

        centres = np.column_stack((self._mean(self.xs), self._mean(self.ys)))
        seen, confirmed, strength = inside(centres, to_source, size), correlation > ALIKE, theirs / (own + 1)
        gain = np.median(strength[confirmed]) if confirmed.any() else 1
        inked, strokes = strength > INKED * gain, self.depths > own[self.tiles]
        gaps = self._mean(strokes & (found < INKED * gain * self.depths)) > GAPS * self._mean(strokes)
        contradicted = self.lettering & seen & inked & gaps & ~confirmed
        return Similarity(centres, self.lettering, seen, confirmed, contradicted, ~confirmed & ~inked)

    def _mean(self, values: NDArray[np.number] | Mask) -> Floats:
        return np.asarray(np.bincount(self.tiles, values) / np.bincount(self.tiles), np.float64)


def _rules(dark: Mask, length: float) -> Mask:
    """Straight runs; and longer ones with the steps of a crooked scan, where no other print is beside them."""

    def runs(ink: Mask, least: float) -> Mask:
        return (opened(ink.view(np.uint8), least, 1) | opened(ink.view(np.uint8), 1, least)).view(bool)

    long = runs(grown(dark, 3), 3 * length)
    return dark & (runs(dark, length) | long & ~grown(dark & ~long, 5))


def inside(points: Floats, to_source: Transform, size: tuple[int, int]) -> Mask:
    """Which points of the working frame an uploaded page of this size shows."""
    mapped = project(to_source, points)
    return np.asarray(((mapped >= 0) & (mapped <= size)).all(axis=1), bool)
