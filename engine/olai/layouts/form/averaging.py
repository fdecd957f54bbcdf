"""Makes a blank from filled copies of one page."""

from collections.abc import Sequence

import cv2
import numpy as np

from olai.errors import InvalidTemplateError
from olai.geometry import Mask, Pixels, warp
from olai.imaging.filters import highest, lowest
from olai.imaging.lighting import to_grey
from olai.layouts.form.alignment import SEARCHES, align
from olai.layouts.form.blank import Blank

FEWEST_COPIES = 3
ALIKE = 0.5
"""A copy shows at least this share of the reference's print, in which the reference's own writing still counts."""
ONE_SPOILT_IN = 8
"""Of so many copies, one may lack a piece of print."""


def blank_from(copies: Sequence[Pixels]) -> Pixels:
    """The print that all the copies share, lying as it does on the first. Pages of anything else are left out.

    A median would keep a ghost wherever most people write alike. So a pixel is kept only beside one that is dark in
    every copy, as the middle of a printed stroke is.
    """
    greys = [to_grey(copy) for copy in copies]
    for reference in greys[:FEWEST_COPIES] if len(greys) >= FEWEST_COPIES else []:
        try:
            blank = Blank.study(reference, [])
        except InvalidTemplateError:  # An empty back.
            continue
        aligned = [one for grey in greys if (one := _aligned(grey, blank))]
        if len(aligned) >= max(FEWEST_COPIES, len(greys) / 3):
            return np.asarray(
                cv2.resize(~_shared(aligned), reference.shape[::-1], interpolation=cv2.INTER_CUBIC), np.uint8
            )
    raise InvalidTemplateError(f"blank: give at least {FEWEST_COPIES} filled copies of the same page")


def _aligned(grey: Pixels, blank: Blank) -> tuple[Pixels, Mask] | None:
    """A copy's depth in the reference's frame, and what of the frame it shows."""
    for search in SEARCHES:
        if (found := align(grey, blank, search)) and found.similarity.score >= ALIKE:
            seen = warp(np.full(grey.shape, 255, np.uint8), found.view.forward, blank.depth.shape[1::-1], fill=0)
            return found.displacement.flattened(~found.view.grey), lowest(seen, 5) > 254
    return None


def _shared(aligned: list[tuple[Pixels, Mask]]) -> Pixels:
    median = np.sort([depth * seen for depth, seen in aligned], axis=0)[len(aligned) // 2]
    palest = np.sort([np.where(seen, depth, np.uint8(255)) for depth, seen in aligned], axis=0)
    return np.asarray(np.minimum(median, highest(palest[len(aligned) // ONE_SPOILT_IN], 3)), np.uint8)
