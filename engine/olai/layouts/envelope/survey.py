"""A first, coarse look at an envelope: the letters that the page network sees on it, and their direction."""

from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, Transform, inverse, project, warp
from olai.imaging.angles import ANGLES, row_sharpness
from olai.imaging.components import LETTER_IN_STROKES, Components, Floats, TextSize, stroke_width, weighted_median
from olai.imaging.filters import closed, dilate, gradient, grown, opened, quantile, smoothed, subsampled
from olai.imaging.frames import View, straightening
from olai.imaging.lighting import clearest_grey, evenly_lit
from olai.imaging.page_maps import LIKELY, PageMaps
from olai.imaging.page_network import predict
from olai.imaging.paper import MAX_STROKE_PIXELS, THUMBNAIL_SIDE_PIXELS, Sheet, clockwise, find_sheet

SIDE_PIXELS = 1400
"""The longer side of the survey, in pixels, in which ordinary writing is 14 to 35 high."""
PAPER_WINDOW_PIXELS = SIDE_PIXELS / 30
PEN_WINDOW_PIXELS = SIDE_PIXELS / 200
PICTURE_WINDOW_PIXELS = SIDE_PIXELS / 22
"""Wider than a few letters, and narrower than a postage stamp."""
MIN_TINT_DEPTH = 24
MIN_PICTURE_TINT_SHARE = 0.55
MIN_DEPTH_IN_GRAINS = 3
PEAK_SHARE = 0.5
"""Each stroke is cut at this share of its own depth, so that pencil shows beside black print."""
MIN_LETTER_IN_SIDES = 1 / 200
MAX_LETTER_IN_SIDES = 1 / 8
MAX_LETTER_IN_GIRTHS = 5
CENTRALITY_SIGMA_IN_SIDES = 0.25
"""Letters are weighted by a Gaussian of their distance from the middle."""
MIN_CENTRALITY = 0.5
MIN_CENTRAL_LETTERS = 20
"""With so many, they alone tell the direction."""
MAX_FAN_DEGREES = 1.5
"""By which the lines may differ in direction."""

MIN_EDGE_LEVELS = 7
"""Grey levels, in any channel, between neighbouring pixels across an edge."""
MIN_REGION_SHARE = 0.01
"""Of the picture. Shadows divide an envelope into several smooth regions."""
MIN_ENVELOPE_SHARE = 0.25
MIN_QUADRILATERAL_FILL = 0.93
MIN_OPPOSITE_SIDES_RATIO = 0.75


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
        faintest = max(MIN_TINT_DEPTH, MIN_DEPTH_IN_GRAINS * quantile(subsampled(depth), 0.7))
        pictures = _pictures(depth > faintest)
        outlines = cv2.findContours(pictures.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        stamps, depth = [Box(*cv2.boundingRect(outline)) for outline in outlines], depth * ~pictures
        return cls(depth, view.forward, stamps, predict(image), faintest)

    @property
    def seen(self) -> PageMaps:
        return self.maps.after(inverse(self.forward))

    @property
    def traces(self) -> Mask:
        """Whatever is not paper, down to the faintest rule."""
        return self.depth > self.faintest / 2

    @property
    def ink(self) -> Mask:
        peak = dilate(self.depth, PEN_WINDOW_PIXELS)
        strokes = (self.depth > cv2.convertScaleAbs(peak, alpha=PEAK_SHARE)) & (peak > self.faintest)
        return np.asarray(strokes & (self.seen.writing_in(self.depth.shape) > LIKELY))

    def levelled(self) -> Self:
        """With its lines running across, upright or upside down."""
        components = Components.of(self.ink)
        text_size, (girth, length) = central_hand(components), components.extents
        height = text_size.height
        letters = (girth > height / 2) & (length < MAX_LETTER_IN_GIRTHS * height)
        if np.count_nonzero(central := letters & (_centrality(components) > MIN_CENTRALITY)) >= MIN_CENTRAL_LETTERS:
            letters = central  # In a photograph, the lines near the edges run other ways.
        if not letters.any():
            return self
        angle = float(ANGLES[np.argmax(row_sharpness(components.only(letters).runs, height, MAX_FAN_DEGREES))])
        return self.moved(*straightening(np.ones(self.depth.shape, bool), angle, 0))

    def moved(self, move: Transform, size: tuple[int, int]) -> Self:
        depth, stamps = warp(self.depth, move, size, fill=0), [box.moved(move) for box in self.stamps]
        return replace(self, depth=depth, forward=move @ self.forward, stamps=stamps)


def central_hand(components: Components) -> TextSize:
    """The size of the writing near the middle, where the address is."""
    if not components.count:
        return TextSize.guess(components.ink)
    stroke, (girth, length) = stroke_width(components.ink), components.extents
    least = max(LETTER_IN_STROKES * stroke, MIN_LETTER_IN_SIDES * SIDE_PIXELS)
    letters = (girth > least) & (girth < MAX_LETTER_IN_SIDES * SIDE_PIXELS) & (length < MAX_LETTER_IN_GIRTHS * girth)
    if not letters.any():
        return TextSize.guess(components.ink)
    sizes, weights = (girth + np.minimum(length, 1.5 * girth)) / 2, np.sqrt(length) * _centrality(components)
    return TextSize(stroke, weighted_median(sizes[letters], weights[letters]))


def _centrality(components: Components) -> Floats:
    (xs, ys), (height, width) = components.centres, components.ink.shape
    distances = np.hypot(xs / width - 0.5, ys / height - 0.5) / CENTRALITY_SIGMA_IN_SIDES
    return np.asarray(np.exp(-(distances**2) / 2))


def _flattened(image: Pixels) -> View:
    """The envelope alone, if its edges show; evenly lit, and no larger than a survey needs."""
    view = View(clearest_grey(image))
    view = view.resized(min(1.5 * SIDE_PIXELS / max(view.grey.shape), 1))
    if sheet := find_envelope(image):
        view = replace(sheet, corners=project(view.forward, sheet.corners)).squared(view)
    view = view.resized(min(SIDE_PIXELS / max(view.grey.shape), 1))
    view = View(evenly_lit(smoothed(view.grey), PAPER_WINDOW_PIXELS), view.forward)
    return sheet.trimmed(view) if sheet else view


def _pictures(tinted: Mask) -> Mask:
    """Where broad washes, and not strokes, cover the paper."""
    window = round(PICTURE_WINDOW_PIXELS)
    cover = cv2.blur(opened(tinted * np.uint8(255), PEN_WINDOW_PIXELS), (window, window))
    return grown(cover > 255 * MIN_PICTURE_TINT_SHARE, 0.7 * window)


def find_envelope(image: Pixels) -> Sheet | None:
    """In a photograph: by its brightness or, for brown paper or a light desk, by its edges. None if neither shows."""
    scale = THUMBNAIL_SIDE_PIXELS / max(image.shape)
    if scale > 1 or scale * min(image.shape[:2]) < THUMBNAIL_SIDE_PIXELS / 4:
        return None
    return find_sheet(image) or _outlined(closed(_thumbnail(image, scale), MAX_STROKE_PIXELS), scale)


def _outlined(blank: Pixels, scale: float) -> Sheet | None:
    """The smooth regions that edges cut off from the picture's rim, if together they have four corners."""
    steps = gradient(blank)
    smooth = opened(
        np.asarray((steps if steps.ndim == 2 else steps.max(axis=2)) < MIN_EDGE_LEVELS, np.uint8), MAX_STROKE_PIXELS
    )
    _, labels, stats, _ = cv2.connectedComponentsWithStats(smooth, connectivity=4)
    inner = stats[:, cv2.CC_STAT_AREA] >= MIN_REGION_SHARE * smooth.size
    inner[np.concatenate(([0], labels[0], labels[-1], labels[:, 0], labels[:, -1]))] = False
    if not inner.any():
        return None
    hull = cv2.convexHull(cv2.findNonZero(dilate(inner[labels.astype(np.intp)].view(np.uint8), 3))).astype(np.float32)
    quad = np.reshape(cv2.approxPolyN(hull, 4) if len(hull) > 4 else hull, (-1, 2))
    least = max(MIN_ENVELOPE_SHARE * smooth.size, MIN_QUADRILATERAL_FILL * cv2.contourArea(quad))
    if len(quad) != 4 or cv2.contourArea(hull) < least:
        return None
    corners = clockwise(quad.astype(np.float64))
    sides = np.hypot(*(np.roll(corners, -1, axis=0) - corners).T).reshape(2, 2)
    if np.any(sides.min(axis=0) < MIN_OPPOSITE_SIDES_RATIO * sides.max(axis=0)):
        return None
    return Sheet((corners + 0.5) / scale, (corners + 0.5) / scale)


def _thumbnail(image: Pixels, scale: float) -> Pixels:
    """By way of a picture of twice the size, which averages the grain away at little cost."""
    size = round(scale * image.shape[1]), round(scale * len(image))
    return np.asarray(
        cv2.resize(cv2.resize(image, (2 * size[0], 2 * size[1])), size, interpolation=cv2.INTER_AREA), np.uint8
    )
