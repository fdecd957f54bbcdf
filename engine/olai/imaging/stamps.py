"""Lifts a coloured stamp off the handwriting under it.

The page network finds the stamp, but cannot part two inks where they cross. Their colours can: inks add up in optical
density, so a pixel's three densities give the amount of each.
"""

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, inverse, project
from olai.imaging.components import Floats
from olai.imaging.filters import closed, grown
from olai.imaging.page_maps import CELL, LIKELY, PRINTED, SURE, PageMaps
from olai.imaging.page_network import look, look_with_features

COLOURED = 40
"""The least difference between the depths of an ink's channels, out of 255."""
STAMP_IN_HEIGHTS = (3, 30)
"""The least and greatest length of a stamp's sides."""
GAP_IN_HEIGHTS = 2.5
LEAST_IN_HEIGHTS = 0.5
"""Of each ink, in squared heights."""
UNLIKE = np.cos(np.radians(10))
"""The greatest cosine between two colours that can be parted."""
CLUTTER_SHARE = 0.25
"""The network must take this share of a colour's pixels for clutter."""


def look_under_stamps(image: Pixels, height: float | None = None, *, black: bool = False) -> tuple[Pixels, PageMaps]:
    """The page without the stamps on its writing, and its maps. Lifting `black` ones also takes the print near them."""
    maps, depths = look_with_features(image, height)
    cleaned = _without_stamps(image, maps, depths, black)
    return cleaned, maps if cleaned is image else look(cleaned, *maps.heights((0.5,)))


def _without_stamps(image: Pixels, maps: PageMaps, depths: Pixels, black: bool) -> Pixels:
    """A cleaned copy, or the image itself if no stamp of another colour lies on its handwriting."""
    if image.ndim == 2 or not (heights := maps.heights((0.5,))):
        return image
    height = heights[0] * maps.scale
    planes = cv2.split(depths)[:3]
    deepest = np.maximum.reduce(planes)
    clutter = (deepest > 2 * COLOURED if black else deepest - np.minimum.reduce(planes) > COLOURED) & (
        maps.writing < LIKELY
    )
    # Lone coloured pixels are the fringes that JPEG gives to a coloured pen.
    strokes = clutter & (cv2.boxFilter(clutter.view(np.uint8), -1, (3, 3), normalize=False) > 2)
    outlines = cv2.findContours(grown(strokes, GAP_IN_HEIGHTS * height).view(np.uint8), cv2.RETR_EXTERNAL, 2)[0]
    cleaned = image
    for outline in map(cv2.convexHull, outlines):
        box = Box(*cv2.boundingRect(outline))
        sides = np.array(box[2:]) / height - GAP_IN_HEIGHTS
        if sides.min() < STAMP_IN_HEIGHTS[0] or sides.max() > STAMP_IN_HEIGHTS[1]:
            continue
        inked = _filled(outline, clutter.shape) & (deepest > 2 * COLOURED)
        if inks := _inks(depths, inked, clutter, maps, LEAST_IN_HEIGHTS * height**2):
            cleaned = image.copy() if cleaned is image else cleaned
            _lift(
                cleaned,
                project(inverse(maps.forward), outline[:, 0].astype(np.float64) + 0.5),
                inks,
                maps,
                2 * heights[0],
            )
    return cleaned


def _filled(outline: cv2.typing.MatLike, shape: tuple[int, ...]) -> Mask:
    return np.asarray(cv2.fillConvexPoly(np.zeros(shape[:2], np.uint8), outline, 1), bool)


def _inks(depths: Pixels, inked: Mask, clutter: Mask, maps: PageMaps, least: float) -> tuple[Floats, Floats] | None:
    """Points of the pen's ink and of the stamp's, as the network saw them; None unless they are two inks."""
    ys, xs = np.nonzero(inked)
    colours, stamped = depths[ys, xs, :3] ** 2.0, clutter[ys, xs]  # The network's depths are square roots.
    if np.count_nonzero(stamped) < least:
        return None
    colours /= np.linalg.norm(colours, axis=1, keepdims=True)
    colour = np.median(colours[stamped], axis=0)
    alike = colours @ colour > UNLIKE * np.linalg.norm(colour)
    written = (maps.writing[ys, xs] > SURE) & (maps.printed[ys // CELL, xs // CELL] < 255 * PRINTED)
    penned, points = written & ~alike, np.column_stack((xs, ys)) + 0.5
    if penned.sum() < max(least, written.sum() / 4) or (stamped & alike).sum() < max(CLUTTER_SHARE * alike.sum(), 1):
        return None
    return points[penned], points[stamped & alike]


def _lift(image: Pixels, outline: Floats, inks: tuple[Floats, Floats], maps: PageMaps, widest: float) -> None:
    """Within the outline, keep only the pen's share of each pixel. No stroke is wider than `widest`."""
    corners = outline.clip(0, np.subtract(image.shape[1::-1], 1)).astype(np.int32)
    box = Box(*cv2.boundingRect(corners))
    part = image[box.window]
    paper = closed(np.asarray(cv2.blur(part, (3, 3)), np.uint8), widest) + np.float32(1)
    density = np.log(paper / (part + np.float32(1)))

    def colour(points: Floats) -> Floats:
        places = project(inverse(maps.forward), points) - box[:2]
        xs, ys = places.clip(0, np.subtract(box[2:], 1)).astype(int).T
        return np.asarray(density[ys, xs].mean(axis=0))

    pen, stamp = map(colour, inks)
    amount = (density @ np.linalg.pinv([pen, stamp])[:, 0].astype(np.float32)).clip(0)
    lifted = np.maximum(paper * np.exp(-amount[..., None] * pen.astype(np.float32)) - 1, part)
    np.copyto(part, lifted.clip(0, 255), "unsafe", _filled(corners - box[:2], part.shape)[..., None])
