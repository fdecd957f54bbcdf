"""A first, coarse look at an envelope: its letters, without stamps, postmarks and rules, and their direction."""

from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, Transform, project, warp
from olai.imaging import contrast
from olai.imaging.angles import ANGLES, row_sharpness
from olai.imaging.blots import Blots, Floats, Hand, stroke_width, weighted_median
from olai.imaging.filters import grown
from olai.imaging.flourishes import without_flourishes
from olai.imaging.frames import View, straightening, warp_ink
from olai.imaging.lighting import clearest_grey, evenly_lit
from olai.imaging.paper import find_sheet
from olai.imaging.rules import without_rules

SIDE = 1400
"""The longer side of the survey, in pixels, in which ordinary writing is 14 to 35 high."""
PAPER_WINDOW = SIDE / 30
PICTURE_WINDOW = SIDE / 25
"""Wider than a few letters, and narrower than a postage stamp."""
TINT, PICTURE_COVER = 28, 0.5
"""In a picture, at least this share of a window is so much deeper than the paper."""
LETTER_IN_STROKES = 1.8
LETTER_IN_SIDES = (1 / 250, 1 / 8)
"""The least and greatest girth of a letter."""
MIDDLE = 0.25
"""The spread, as a share of each side, of the weight that letters get for lying near the middle."""
FAN = 1.5
RING_IN_HEIGHTS = (2.4, 8)
"""The radius of a postmark."""
ROUNDNESS = 0.4
"""The share of a ring that must be inked."""


@dataclass(frozen=True)
class Survey:
    ink: Mask
    """All of it."""
    writing: Mask
    """Without pictures, rules and curves."""
    forward: Transform
    """From the uploaded page."""
    hand: Hand
    """Of the writing near the middle, where the address is."""
    postage: list[Box]
    """Stamps and other pictures."""

    @classmethod
    def of(cls, image: Pixels) -> Self:
        view = _flattened(image)
        pictures = _pictures(view.grey)
        grey = view.grey | pictures * np.uint8(255)
        blots = Blots.of(contrast.binarize(grey))
        hand = _central_hand(blots)
        if blots.count:
            blots = without_flourishes(without_rules(blots, grey, hand), hand)
        _, _, stats, _ = cv2.connectedComponentsWithStats(pictures.view(np.uint8))
        boxes = [Box(*box) for box in stats[1:, :4].tolist()]
        return cls(view.grey < 200, blots.ink, view.forward, _central_hand(blots), boxes)

    def levelled(self) -> Self:
        """With its lines running across, upright or upside down."""
        blots = Blots.of(self.writing)
        girth, length = blots.extents
        letters = (girth > self.hand.height / 2) & (length < 6 * self.hand.height)
        if letters.sum() < 3:
            return self
        sharpness = row_sharpness(blots.only(letters).runs, self.hand.height, FAN)
        return self.turned(float(ANGLES[np.argmax(sharpness)]))

    def turned(self, angle: float) -> Self:
        """Undo a turn of so many degrees."""
        move, size = straightening(np.ones_like(self.ink), angle, 0)
        ink, writing = warp_ink(self.ink, move, size), warp_ink(self.writing, move, size)
        postage = [box.moved(move) for box in self.postage]
        return replace(self, ink=ink, writing=writing, forward=move @ self.forward, postage=postage)


def _flattened(image: Pixels) -> View:
    """The envelope alone, if its edges show; evenly lit, and no larger than a survey needs."""
    view = View(clearest_grey(image))
    view = view.resized(min(1.5 * SIDE / max(view.grey.shape), 1))
    if sheet := find_sheet(image):
        view = replace(sheet, corners=project(view.forward, sheet.corners)).squared(view)
    view = view.resized(min(SIDE / max(view.grey.shape), 1))
    view = View(evenly_lit(view.grey, PAPER_WINDOW), view.forward)
    return sheet.trimmed(view) if sheet else view


def _pictures(grey: Pixels) -> Mask:
    window = round(PICTURE_WINDOW)
    cover = cv2.blur((grey < 255 - TINT) * np.uint8(255), (window, window))
    return grown(cover > 255 * PICTURE_COVER, 0.7 * window)


def _central_hand(blots: Blots) -> Hand:
    if not blots.count:
        return Hand.guess(blots.ink)
    stroke, (girth, length) = stroke_width(blots.ink), blots.extents
    least, most = np.multiply(LETTER_IN_SIDES, SIDE)
    letters = (girth > max(LETTER_IN_STROKES * stroke, least)) & (girth < most) & (length < 5 * girth)
    if not letters.any():
        return Hand.guess(blots.ink)
    return Hand(stroke, weighted_median(girth[letters], (centrality(blots) * np.sqrt(length))[letters]))


def centrality(blots: Blots) -> Floats:
    """From 1 for a blot in the middle of the picture towards 0 at its edges."""
    (xs, ys), (height, width) = blots.centres, blots.ink.shape
    return np.asarray(np.exp(-((xs / width - 0.5) ** 2 + (ys / height - 0.5) ** 2) / (2 * MIDDLE**2)))
