"""Tells which way up a page is, by which way its letters can be read."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from olai.geometry import Mask, Patch
from olai.imaging.components import Components, TextSize
from olai.imaging.frames import Pose, straightening, warp_ink

Judge = Callable[[list[Mask]], float]
"""The mean log probability that upright components are glyphs."""

LETTER_IN_HEIGHTS = (0.6, 2.8)
"""The least girth and the greatest length of a component that is likely to be one whole letter."""
GLANCE, SAMPLE = 20, 72
"""So many letters settle most pages; only one that then looks turned costs the full sample."""
FEWEST_LETTERS = 8
READABLE_SKEW = 6
PLAINLY_LEGIBLE = -0.45
DOUBT = 0.05
MARGIN = 2.1
"""Over the square root of the number of letters: how much better another rotation must read."""


def choose_rotation(pose: Pose, judge: Judge) -> int:
    """One of the pose's rotations; the first, unless another reads clearly better."""
    likeliest, *others = pose.rotations
    if len(pose.letters) < FEWEST_LETTERS:
        return likeliest

    def legibility(letters: list[Mask], rotation: int) -> float:
        return judge([np.rot90(letter, -rotation // 90) for letter in letters])

    few = _levelled(pose.letters[:: -(-len(pose.letters) // GLANCE)], pose.skew)
    first = legibility(few, likeliest)
    if first >= PLAINLY_LEGIBLE:
        return likeliest
    if not likeliest and all(legibility(few, rotation) < first + DOUBT for rotation in others):
        return likeliest
    letters = _levelled(pose.letters, pose.skew)
    scores = {rotation: legibility(letters, rotation) for rotation in (0, 90, 180, 270)}
    # A page that lies on its side is as likely to lie on the one as on the other.
    expected = max(likeliest, -likeliest % 360, key=scores.__getitem__)
    best = max(pose.rotations, key=scores.__getitem__)
    # Writing in a foreign script reads a little better one way by chance, but stands out in none.
    usual = max(scores[expected], (sum(scores.values()) - scores[best]) / 3)
    return best if scores[best] - usual >= MARGIN / math.sqrt(len(letters)) else expected


def sample_letters(components: Components, text_size: TextSize) -> list[Mask]:
    """Letter-sized components from all over the page."""
    (girth, length), (least, most) = components.extents, LETTER_IN_HEIGHTS
    letters = np.flatnonzero((girth >= least * text_size.height) & (length <= most * text_size.height))
    chosen = letters[np.linspace(0, len(letters), min(SAMPLE, len(letters)), endpoint=False).astype(int)]
    return [patch.mask for patch in components.patches(chosen)]


def _levelled(letters: Sequence[Mask], skew: float) -> list[Mask]:
    if abs(skew) <= READABLE_SKEW:
        return list(letters)
    turned = ((letter, warp_ink(letter, *straightening(letter, skew, 0))) for letter in letters)
    return [Patch(0, 0, level).trimmed().mask if level.any() else letter for letter, level in turned]
