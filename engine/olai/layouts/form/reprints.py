"""Finds lettering beside its place: another printing of a form often sets a heading a line higher or lower."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.components import Floats
from olai.imaging.frames import View
from olai.layouts.form.blank import LINE, SURVEY
from olai.layouts.form.similarity import Similarity

PATCH_IN_LINES = 1.0, 0.4
"""Half the width and height of what is sought around a tile: about two words."""
REACH_IN_LINES = 0.5, 1.1
LEAST_CORRELATION = 0.5
AGREEING, NEAR_IN_LINES, SAME_IN_LINES = 3, 3, 0.1
"""A shift is believed if so many tiles near each other have the same."""


def shifts_of(similarity: Similarity, blank: Pixels, scan: Pixels) -> Floats:
    """For each tile, how far from its place the scan may show it."""
    half, reach = (np.rint(np.multiply(sides, SURVEY * LINE)).astype(int) for sides in (PATCH_IN_LINES, REACH_IN_LINES))
    (width, height), (across, down) = 2 * half, 2 * (half + reach)
    own, theirs = _strokes(blank, *half), _strokes(scan, *(half + reach))
    missed = np.flatnonzero(similarity.missed)
    centres, found = similarity.centres[missed], np.full((len(missed), 2), np.nan)
    for index, (x, y) in enumerate((SURVEY * centres).astype(int).tolist()):
        window, patch = theirs[y : y + down, x : x + across], own[y : y + height, x : x + width]
        _, best, _, place = cv2.minMaxLoc(cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED))
        if best > LEAST_CORRELATION:
            found[index] = (place - reach) / SURVEY
    near, same = (np.linalg.norm(points[:, None] - points, axis=2) / LINE for points in (centres, found))
    believed = ((near < NEAR_IN_LINES) & (same < SAME_IN_LINES)).sum(axis=1) >= AGREEING
    if not believed.any():
        return np.zeros_like(similarity.centres)
    # A rule fits anywhere along itself, so every tile goes with the nearest words.
    nearest = np.linalg.norm(similarity.centres[:, None] - centres[believed], axis=2).argmin(axis=1)
    return np.asarray(found[believed][nearest], np.float64)


def _strokes(depth: Pixels, across: int, down: int) -> np.ndarray[tuple[int, ...], np.dtype[np.float32]]:
    """At the survey's size, with a border. Less the mean along the line, or any line of print would fit any other."""
    small = cv2.GaussianBlur(View(depth).resized(SURVEY).grey.astype(np.float32), (0, 0), 0.8)
    return np.pad(np.asarray(small - cv2.blur(small, (round(SURVEY * LINE), 1)), np.float32), ((down,), (across,)))
