"""A first, coarse look at an envelope: the letters that the page network sees on it, and their direction."""

from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, Transform, inverse, project, warp
from olai.imaging.angles import ANGLES, row_sharpness
from olai.imaging.components import Components, Floats, TextSize, stroke_width, weighted_median
from olai.imaging.filters import grown, highest, opened, quantile, smoothed, thinned_out
from olai.imaging.frames import View, straightening
from olai.imaging.lighting import clearest_grey, evenly_lit
from olai.imaging.page_maps import LIKELY, PageMaps
from olai.imaging.page_network import look
from olai.layouts.envelope.edges import find_envelope

SIDE = 1400
"""The longer side of the survey, in pixels, in which ordinary writing is 14 to 35 high."""
PAPER_WINDOW = SIDE / 30
PEN_WINDOW = SIDE / 200
PICTURE_WINDOW = SIDE / 22
"""Wider than a few letters, and narrower than a postage stamp."""
TINT, PICTURE_COVER = 24, 0.55
"""In a picture, at least this share of a window is so much deeper than the paper."""
GRAIN_MULTIPLE = 3
PEAK_SHARE = 0.5
"""Each stroke is cut at this share of its own depth, so that pencil shows beside black print."""
LETTER_IN_STROKES = 1.8
LETTER_IN_SIDES = (1 / 200, 1 / 8)
"""The least and greatest girth of a letter."""
LONGEST_LETTER = 5
"""Over its girth."""
MIDDLE = 0.25
"""The spread, as a share of each side, of the weight that letters get for lying near the middle."""
CENTRAL, FEWEST_CENTRAL = 0.5, 20
"""If so many letters have this weight, they alone tell the direction."""
FAN = 1.5
"""Degrees by which the lines may differ in direction."""


@dataclass(frozen=True)
class Survey:
    depth: Pixels
    """How much darker than the paper; 0 in pictures."""
    forward: Transform
    """From the uploaded page."""
    stamps: list[Box]
    """And other pictures."""
    maps: PageMaps
    """Of the uploaded page."""
    faintest: int
    """The depth of the faintest ink."""

    @classmethod
    def of(cls, image: Pixels) -> Self:
        view = _flattened(image)
        depth = ~view.grey
        faintest = max(TINT, GRAIN_MULTIPLE * quantile(thinned_out(depth), 0.7))
        pictures = _pictures(depth > faintest)
        outlines = cv2.findContours(pictures.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        stamps, depth = [Box(*cv2.boundingRect(outline)) for outline in outlines], depth * ~pictures
        return cls(depth, view.forward, stamps, look(image), faintest)

    @property
    def seen(self) -> PageMaps:
        return self.maps.after(inverse(self.forward))

    @property
    def traces(self) -> Mask:
        """Whatever is not paper, down to the faintest rule."""
        return self.depth > self.faintest / 2

    @property
    def ink(self) -> Mask:
        peak = highest(self.depth, PEN_WINDOW)
        strokes = (self.depth > cv2.convertScaleAbs(peak, alpha=PEAK_SHARE)) & (peak > self.faintest)
        return np.asarray(strokes & (self.seen.writing_in(self.depth.shape) > LIKELY))

    def levelled(self) -> Self:
        """With its lines running across, upright or upside down."""
        components = Components.of(self.ink)
        text_size, (girth, length) = central_hand(components), components.extents
        height = text_size.height
        letters = (girth > height / 2) & (length < LONGEST_LETTER * height)
        if np.count_nonzero(central := letters & (_centrality(components) > CENTRAL)) >= FEWEST_CENTRAL:
            letters = central  # In a photograph, the lines near the edges run other ways.
        if not letters.any():
            return self
        angle = float(ANGLES[np.argmax(row_sharpness(components.only(letters).runs, height, FAN))])
        return self.moved(*straightening(np.ones(self.depth.shape, bool), angle, 0))

    def moved(self, move: Transform, size: tuple[int, int]) -> Self:
        depth, stamps = warp(self.depth, move, size, fill=0), [box.moved(move) for box in self.stamps]
        return replace(self, depth=depth, forward=move @ self.forward, stamps=stamps)


def central_hand(components: Components) -> TextSize:
    """The size of the writing near the middle, where the address is."""
    if not components.count:
        return TextSize.guess(components.ink)
    stroke, (girth, length) = stroke_width(components.ink), components.extents
    least, most = np.multiply(LETTER_IN_SIDES, SIDE)
    letters = (girth > max(LETTER_IN_STROKES * stroke, least)) & (girth < most) & (length < LONGEST_LETTER * girth)
    if not letters.any():
        return TextSize.guess(components.ink)
    sizes, weights = (girth + np.minimum(length, 1.5 * girth)) / 2, np.sqrt(length) * _centrality(components)
    return TextSize(stroke, weighted_median(sizes[letters], weights[letters]))


def _centrality(components: Components) -> Floats:
    (xs, ys), (height, width) = components.centres, components.ink.shape
    return np.asarray(np.exp(-((xs / width - 0.5) ** 2 + (ys / height - 0.5) ** 2) / (2 * MIDDLE**2)))


def _flattened(image: Pixels) -> View:
    """The envelope alone, if its edges show; evenly lit, and no larger than a survey needs."""
    view = View(clearest_grey(image))
    view = view.resized(min(1.5 * SIDE / max(view.grey.shape), 1))
    if sheet := find_envelope(image):
        view = replace(sheet, corners=project(view.forward, sheet.corners)).squared(view)
    view = view.resized(min(SIDE / max(view.grey.shape), 1))
    view = View(evenly_lit(smoothed(view.grey), PAPER_WINDOW), view.forward)
    return sheet.trimmed(view) if sheet else view


def _pictures(tinted: Mask) -> Mask:
    """Where broad washes, and not strokes, cover the paper."""
    window = round(PICTURE_WINDOW)
    cover = cv2.blur(opened(tinted * np.uint8(255), PEN_WINDOW), (window, window))
    return grown(cover > 255 * PICTURE_COVER, 0.7 * window)
