"""Tells which way up a page is, by which way its letters can be read."""

from collections.abc import Callable

import numpy as np

from olai.geometry import Mask, Patch
from olai.imaging.blots import Blots, Hand
from olai.imaging.frames import Pose, straightening, warp_ink

Judge = Callable[[list[Mask]], float]
"""The mean log probability that upright blots are glyphs."""

LETTER_IN_HEIGHTS = (0.6, 2.8)
"""The least girth and the greatest length of a blot that is likely to be one whole letter."""
SAMPLE = 24
FEWEST_LETTERS = 8
READABLE_SKEW = 6
PLAINLY_LEGIBLE = -0.6
"""The likeliest rotation is taken at this legibility, and no other is tried."""
LEGIBLE = -1.2
MARGIN = 0.5
"""Another rotation is taken only if it is legible, and by this much the better."""


def choose_rotation(pose: Pose, judge: Judge) -> int:
    """One of the pose's rotations; the first, unless another reads clearly better."""
    likeliest, *others = pose.rotations
    if len(pose.letters) < FEWEST_LETTERS:
        return likeliest

    def legibility(rotation: int) -> float:
        return judge([np.rot90(letter, -rotation // 90) for letter in pose.letters])

    first = legibility(likeliest)
    if first >= PLAINLY_LEGIBLE:
        return likeliest
    best, rotation = max((legibility(rotation), rotation) for rotation in others)
    return rotation if best >= max(LEGIBLE, first + MARGIN) else likeliest


def sample_letters(blots: Blots, hand: Hand, skew: float) -> list[Mask]:
    """Letter-sized blots from all over the page, less its skew."""
    (girth, length), (least, most) = blots.extents, LETTER_IN_HEIGHTS
    letters = np.flatnonzero((girth >= least * hand.height) & (length <= most * hand.height))
    chosen = letters[np.linspace(0, len(letters), min(SAMPLE, len(letters)), endpoint=False).astype(int)]
    masks = [patch.mask for patch in blots.patches(chosen)]
    if abs(skew) <= READABLE_SKEW:
        return masks
    turned = (warp_ink(mask, *straightening(mask, skew, 0)) for mask in masks)
    return [Patch(0, 0, mask).trimmed().mask for mask in turned if mask.any()]
