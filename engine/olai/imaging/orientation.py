"""Tells which way up a page is, by which way a few stretches of its lines can be read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

from olai.geometry import Mask, Pixels, warp
from olai.imaging.components import Components, Floats, Integers
from olai.imaging.frames import heading
from olai.imaging.page_maps import PageMaps

Judge = Callable[[list[Pixels]], float]
"""Log odds that some excerpts are upright. They are light on dark, with a line's body in the middle third."""

EXCERPT_WIDTH_IN_HEIGHTS = 8
MIN_LETTER_GIRTH_IN_HEIGHTS = 0.6
MAX_LETTER_LENGTH_IN_HEIGHTS = 6
MIN_LETTERS = 8
FIRST_EXCERPTS = 3
"""So many settle most pages."""
SAMPLE_EXCERPTS = 10
LARGE_SAMPLE_EXCERPTS = 30
"""A page is turned only if it reads better so in a sample of each size."""
UPRIGHT_LOG_ODDS = 3.5
MIN_LOG_ODDS_GAIN = 0.8


@dataclass(frozen=True)
class Letters:
    """Where some of a page's writing is."""

    ink: Mask
    centres: Floats
    """Letter x 2: x and y."""
    height: float

    @classmethod
    def of(cls, components: Components, height: float, among: Integers | None = None) -> Self:
        girth, length = (extent / height for extent in components.extents)
        letters = np.flatnonzero((girth >= MIN_LETTER_GIRTH_IN_HEIGHTS) & (length <= MAX_LETTER_LENGTH_IN_HEIGHTS))
        letters = letters if among is None else np.intersect1d(letters, among)
        return cls(components.ink, np.column_stack(components.centres)[letters], height)

    def excerpts(self, angle: float, count: int) -> list[Pixels]:
        """Level stretches of line from all over the page, if its lines run at this angle."""
        count = min(count, -(-len(self.centres) // 3))
        chosen = ((np.arange(count) + 0.5) * len(self.centres) / max(count, 1)).astype(int)
        return [self._excerpt(centre, angle) for centre in self.centres[chosen]]

    def _excerpt(self, centre: Floats, angle: float) -> Pixels:
        body = max(round(self.height), 1)
        width, height = EXCERPT_WIDTH_IN_HEIGHTS * body, 3 * body
        cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        forward = np.array([[cos, -sin, width / 2], [sin, cos, (height + body) / 2], [0, 0, 1]])
        forward[:2, 2] -= forward[:2, :2] @ centre
        tall = warp(self.ink.view(np.uint8), forward, (width, height + body), fill=0) * np.uint8(255)
        # A letter's own centre may lie off its line's.
        inked = cv2.blur(tall.sum(axis=1, dtype=np.float32)[None], (body, 1))[0]
        top = int(inked[height // 2 :][: body + 1].argmax())
        return tall[top : top + height]


@dataclass(frozen=True)
class Pose:
    """How the writing lies."""

    skew: float = 0.0
    """Degrees counter-clockwise beyond the rotation."""
    slant: float = 0.0
    """Degrees by which upright strokes lean to the right."""
    rotations: tuple[int, ...] = (0,)
    """The quarter turns that the page may have been given, the likeliest first."""
    letters: Letters | None = None
    """By which to choose among the rotations."""

    def guided_by(self, maps: PageMaps) -> Self:
        """With the direction and the height of the lines that the page network saw.

        The ink alone misleads: a receipt's columns are as sharp as its rows, and broken letters seem small.
        """
        if not self.letters or not maps.text_height:
            return self
        angle = 90 * (maps.sideways_ridge.mean() > 0.5) - heading(maps.forward, self.letters.ink.shape)
        along = tuple(turn for turn in self.rotations if abs((turn + self.skew - angle + 90) % 180 - 90) < 45)
        return replace(self, rotations=along or self.rotations, letters=replace(self.letters, height=maps.text_height))


def choose_rotation(pose: Pose, judge: Judge) -> int:
    """One of the pose's rotations; the first, unless another reads clearly better."""
    likeliest, letters = pose.rotations[0], pose.letters
    if letters is None or len(letters.centres) < MIN_LETTERS:
        return likeliest
    if judge(letters.excerpts(likeliest + pose.skew, FIRST_EXCERPTS)) >= UPRIGHT_LOG_ODDS:
        return likeliest
    for count in SAMPLE_EXCERPTS, LARGE_SAMPLE_EXCERPTS:
        scores = {rotation: judge(letters.excerpts(rotation + pose.skew, count)) for rotation in pose.rotations}
        # A page that lies on its side is as likely to lie on the one as on the other.
        expected = max(likeliest, -likeliest % 360, key=scores.__getitem__)
        best = max(scores, key=scores.__getitem__)
        if scores[best] - scores[expected] < MIN_LOG_ODDS_GAIN:
            return expected
    return best
