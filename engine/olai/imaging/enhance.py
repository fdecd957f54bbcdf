"""The enhance stage: a grey page, dark on white and evenly lit, at the size that its writing needs."""

from dataclasses import replace

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, inverse
from olai.imaging.bands import with_bands_inverted
from olai.imaging.boxes import find_boxes, walls
from olai.imaging.components import TextSize, stroke_width
from olai.imaging.contrast import pen_width
from olai.imaging.filters import lowest, sharpened
from olai.imaging.frames import View
from olai.imaging.inking import evenly_inked
from olai.imaging.lighting import clearest, clearest_grey, evenly_lit, is_light_on_dark, to_grey
from olai.imaging.page_network import SMALL_SHARE, look
from olai.imaging.paper import find_sheet
from olai.imaging.stamps import look_under_stamps

TEXT_HEIGHTS = (26, 29)
"""The least and greatest usual height of a line's body in the working frame, in pixels."""
SMALL_PRINT = 12
"""The least height of the page's small print there."""
CHARACTER_SIDES = (64, 128)
"""The same for the longer side of one letter's picture."""
RIM_OF_GROUND = 0.85
"""A letter is light on dark if this share of its picture's rim is dark."""
THINNEST_STROKE = 2.0
"""In working pixels. Strokes that shrinking would make thinner are thickened first."""
SHARPENING = 1.0
MOST_ENLARGEMENT = 4
MOST_ENLARGED_PIXELS = 14e6
BLANK_SIDE = 2000
"""The longer side, at most, of a page that has no writing to take a scale from."""
THUMBNAIL_PIXELS = 100_000
PAPER_IN_HEIGHTS = 0.95
PAPER_IN_STROKES = 4
FADING = (0.1, 0.4)
"""What is less likely to be writing than the first is white, and what is likelier than the second is untouched."""
WALL_GREY = 190
WIDEST_CELL_IN_HEIGHTS = 3
"""Of a comb."""
MOST_COMB_CELLS = 200
"""More are squared paper."""


def unchanged(image: Pixels) -> View:
    """Grey, and nothing more."""
    return View(to_grey(image))


def page(image: Pixels) -> View:
    """Cuts out the paper, evens the lighting, brings the writing to a standard size and marks what is clutter."""
    view = sheet(image)
    assert view.maps
    maps = view.maps.after(inverse(view.forward))
    writing, grey = maps.writing_in(view.grey.shape), view.grey
    for height in maps.heights((0.5,)):
        grey = evenly_inked(grey, writing, height)
    if (combs := _combs(grey)) is not None:
        grey = np.where(combs, np.uint8(255), grey)
    return replace(view, grey=grey, faded=_faded(grey, writing))


def sheet(image: Pixels) -> View:
    """As `page`, but rules and all other marks stay."""
    view = View(to_grey(picture := clearest(image)))
    if inverted := is_light_on_dark(view.resized(min(np.sqrt(THUMBNAIL_PIXELS / view.grey.size), 1)).grey):
        picture, view = ~picture, View(~view.grey)
    cleaned, maps = look_under_stamps(picture)
    if (positive := with_bands_inverted(cleaned, maps)) is not cleaned:
        cleaned, maps = positive, look(positive, *maps.heights((0.5,)))
    if cleaned is not picture:
        view = View(to_grey(cleaned))
    if paper := None if inverted else find_sheet(image):
        view = paper.squared(view)
    if (
        seen := view.cropped(Box(0, 0, *maps.writing.shape[::-1]).moved(view.forward @ inverse(maps.forward)))
    ).grey.size:
        view = seen
    blank = TEXT_HEIGHTS[0] * max(max(view.grey.shape) / BLANK_SIDE, 1)
    small, usual = maps.heights((SMALL_SHARE, 0.5)) or (blank, blank)
    view = fitted(view, TextSize(pen_width(view.grey), usual), SMALL_PRINT / small)
    return replace(paper.trimmed(view) if paper else view, maps=maps)


def character(image: Pixels) -> View:
    """For one letter, which may fill its picture: dark on white, at about the size of a glyph."""
    grey = clearest_grey(image)
    rim = np.concatenate((grey[0], grey[-1], grey[:, 0], grey[:, -1]))
    if np.quantile(rim, RIM_OF_GROUND) < grey.mean():
        grey = ~grey
    side = max(grey.shape)
    scale = np.clip(side, *CHARACTER_SIDES) / side
    if scale >= 1:
        return _lit(View(grey).resized(scale), CHARACTER_SIDES[0] / 2)
    # A small letter in a large picture is not shrunk with its picture.
    for height in look(grey).heights((0.5,)):
        scale = np.clip(TEXT_HEIGHTS[1] / height, scale, 1)
    return _lit(_shrunk(View(grey), scale, pen_width(grey)), CHARACTER_SIDES[0] / 2)


def fitted(view: View, size: TextSize, least_scale: float = 0) -> View:
    """Evenly lit, with writing of this size brought to the standard one."""
    most = np.clip(np.sqrt(MOST_ENLARGED_PIXELS / view.grey.size), 1, MOST_ENLARGEMENT)
    scale = min(max(np.clip(size.height, *TEXT_HEIGHTS) / size.height, least_scale), most)
    window = max(PAPER_IN_HEIGHTS * size.height, PAPER_IN_STROKES * size.stroke)
    if scale >= 1:
        return _enlarged(_lit(view, window), scale)
    return _lit(_shrunk(view, scale, size.stroke), window * scale)


def faded(view: View) -> Pixels:
    """The view's picture, white wherever its maps are sure that there is no writing."""
    assert view.maps
    return _faded(view.grey, view.maps.after(inverse(view.forward)).writing_in(view.grey.shape))


def _faded(grey: Pixels, writing: Pixels) -> Pixels:
    ramp = np.interp(np.arange(256) / 255, FADING, (0, 255)).astype(np.uint8)
    return ~np.asarray(cv2.multiply(~grey, cv2.LUT(writing, ramp), scale=1 / 255), np.uint8)


def _combs(grey: Pixels) -> Mask | None:
    """The walls of combs and rows of boxes, which stand too close to the letters to fade. A table's walls stay."""
    ink = grey < WALL_GREY
    size = TextSize(stroke_width(ink), TEXT_HEIGHTS[0])
    boxes = [box for box in find_boxes(ink, size) if box.width < WIDEST_CELL_IN_HEIGHTS * size.height]
    return walls(ink, boxes, size.stroke) if 0 < len(boxes) <= MOST_COMB_CELLS else None


def _enlarged(view: View, scale: float) -> View:
    """The smaller the writing, the more of its strokes' width is the lens's blur, which would close its loops."""
    return View(sharpened(view.grey, 3, SHARPENING * min(scale - 1, 1)), view.forward).resized(scale)


def _shrunk(view: View, scale: float, stroke: float) -> View:
    lacking = THINNEST_STROKE / scale - stroke
    # The smallest window adds two pixels.
    return View(lowest(view.grey, lacking + 1) if lacking >= 1.5 else view.grey, view.forward).resized(scale)


def _lit(view: View, window: float) -> View:
    return View(evenly_lit(view.grey, window), view.forward)
