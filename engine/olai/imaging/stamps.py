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
from olai.imaging.page_network import predict, predict_with_features

MIN_CHROMA = 40
"""The least difference between the depths of a coloured ink's channels, out of 255."""
MIN_INK_DEPTH = 80
MIN_SIDE_IN_HEIGHTS = 3
MAX_SIDE_IN_HEIGHTS = 30
MAX_GAP_IN_HEIGHTS = 2.5
MIN_INK_IN_SQUARE_HEIGHTS = 0.5
MAX_COLOUR_COSINE = np.cos(np.radians(10))
"""Between two colours that can be parted."""
MIN_CLUTTER_SHARE = 0.25
"""The network must take this share of a colour's pixels for clutter."""


def remove_stamps(image: Pixels, height: float | None = None, *, black: bool = False) -> tuple[Pixels, PageMaps]:
    """The page without the stamps on its writing, and its maps. Lifting `black` ones also takes the print near them."""
    maps, depths = predict_with_features(image, height)
    cleaned = _without_stamps(image, maps, depths, black) if image.ndim == 3 and maps.text_height else image
    return cleaned, maps if cleaned is image else predict(cleaned, maps.text_height)


def _without_stamps(image: Pixels, maps: PageMaps, depths: Pixels, black: bool) -> Pixels:
    """A cleaned copy, or the image itself if no stamp of another colour lies on its handwriting."""
    red, green, blue, _ = cv2.split(depths)
    deepest, height = np.maximum(np.maximum(red, green), blue), maps.median_height
    inked = deepest > MIN_INK_DEPTH
    coloured = inked if black else deepest - np.minimum(np.minimum(red, green), blue) > MIN_CHROMA
    if not (clutter := coloured & (maps.writing < LIKELY)).any():
        return image
    # Lone coloured pixels are the fringes that JPEG gives to a coloured pen.
    strokes = clutter & (cv2.boxFilter(clutter.view(np.uint8), -1, (3, 3), normalize=False) > 2)
    areas, cleaned = grown(strokes, MAX_GAP_IN_HEIGHTS * height).view(np.uint8), image
    for outline in map(cv2.convexHull, cv2.findContours(areas, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]):
        sides = np.array(cv2.boundingRect(outline)[2:]) / height - MAX_GAP_IN_HEIGHTS
        if sides.min() < MIN_SIDE_IN_HEIGHTS or sides.max() > MAX_SIDE_IN_HEIGHTS:
            continue
        if inks := _inks(depths, _filled(outline, inked.shape) & inked, clutter, maps):
            cleaned = image.copy() if cleaned is image else cleaned
            _lift(cleaned, project(inverse(maps.forward), outline[:, 0].astype(np.float64) + 0.5), inks, maps)
    return cleaned


def _filled(outline: cv2.typing.MatLike, shape: tuple[int, ...]) -> Mask:
    return np.asarray(cv2.fillConvexPoly(np.zeros(shape[:2], np.uint8), outline, 1), bool)


def _inks(depths: Pixels, inked: Mask, clutter: Mask, maps: PageMaps) -> tuple[Floats, Floats] | None:
    """Points of the pen's ink and of the stamp's, as the network saw them; None unless they are two inks."""
    (ys, xs), least = np.nonzero(inked), MIN_INK_IN_SQUARE_HEIGHTS * maps.median_height**2
    colours, stamped = depths[ys, xs, :3] ** 2.0, clutter[ys, xs]  # The network's depths are square roots.
    if np.count_nonzero(stamped) < least:
        return None
    colours /= np.linalg.norm(colours, axis=1, keepdims=True)
    colour = np.median(colours[stamped], axis=0)
    alike = colours @ colour > MAX_COLOUR_COSINE * np.linalg.norm(colour)
    written = (maps.writing[ys, xs] > SURE) & (maps.printed[ys // CELL, xs // CELL] < 255 * PRINTED)
    penned, points = written & ~alike, np.column_stack((xs, ys)) + 0.5
    if penned.sum() < max(least, written.sum() / 4) or (stamped & alike).sum() < max(
        MIN_CLUTTER_SHARE * alike.sum(), 1
    ):
        return None
    return points[penned], points[stamped & alike]


def _lift(image: Pixels, outline: Floats, inks: tuple[Floats, Floats], maps: PageMaps) -> None:
    """Within the outline, keep only the pen's share of each pixel."""
    corners = outline.clip(0, np.subtract(image.shape[1::-1], 1)).astype(np.int32)
    box = Box(*cv2.boundingRect(corners))
    part = image[box.window]
    paper = closed(np.asarray(cv2.blur(part, (3, 3)), np.uint8), 2 * maps.text_height) + np.float32(1)
    density = np.log(paper / (part + np.float32(1)))

    def colour(points: Floats) -> Floats:
        places = project(inverse(maps.forward), points) - box[:2]
        xs, ys = places.clip(0, np.subtract(box[2:], 1)).astype(int).T
        return np.asarray(density[ys, xs].mean(axis=0))

    pen, stamp = map(colour, inks)
    amount = (density @ np.linalg.pinv([pen, stamp])[:, 0].astype(np.float32)).clip(0)
    lifted = np.maximum(paper * np.exp(-amount[..., None] * pen.astype(np.float32)) - 1, part)
    np.copyto(part, lifted.clip(0, 255), "unsafe", _filled(corners - box[:2], part.shape)[..., None])
