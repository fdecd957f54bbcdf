"""The enhance stage: a grey page, dark on white and evenly lit, at the size that its writing needs.

Pixels here are those of that working frame.
"""

from dataclasses import replace

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, inverse
from olai.imaging.bands import with_bands_inverted
from olai.imaging.boxes import find_boxes, walls
from olai.imaging.components import TextSize, stroke_width
from olai.imaging.contrast import pen_width
from olai.imaging.filters import erode, sharpened
from olai.imaging.frames import View
from olai.imaging.inking import evenly_inked
from olai.imaging.lighting import clearest, clearest_grey, evenly_lit, is_light_on_dark, to_grey
from olai.imaging.page_maps import LIKELY
from olai.imaging.page_network import predict
from olai.imaging.paper import find_sheet
from olai.imaging.rules import bare_rules
from olai.imaging.stamps import remove_stamps

MIN_TEXT_HEIGHT_PIXELS = 26
MIN_PRINT_HEIGHT_PIXELS = 20
"""A printed page reads no better for being enlarged further."""
MAX_TEXT_HEIGHT_PIXELS = 29
MIN_SMALL_PRINT_HEIGHT_PIXELS = 12
MIN_CHARACTER_SIDE_PIXELS = 64
MAX_CHARACTER_SIDE_PIXELS = 128
MAX_BLANK_SIDE_PIXELS = 2000
MIN_STROKE_PIXELS = 2.0
"""Strokes that shrinking would make thinner are thickened first."""
MAX_SCALE = 4
MAX_ENLARGED_PIXELS = 14e6
THUMBNAIL_PIXELS = 100_000
DARK_RIM_SHARE = 0.85
"""A letter is light on dark if this share of its picture's rim is dark."""
PAPER_WINDOW_IN_HEIGHTS = 0.95
PAPER_WINDOW_IN_STROKES = 4
MAX_WALL_GREY = 190
MAX_COMB_CELL_WIDTH_IN_HEIGHTS = 3
MIN_COMB_IN_HEIGHTS = 6
"""The network sees at least this length of a comb's rules as clutter."""
MAX_CELLS_IN_COMBS = 200
"""A page with more is squared paper."""

_OPACITY = np.interp(np.arange(256) / 255, (0.1, 0.4), (0, 255)).astype(np.uint8)
"""By the probability of writing: how much of a pixel's darkness stays when clutter is faded."""


def unchanged(image: Pixels) -> View:
    """Grey, and nothing more."""
    return View(to_grey(image))


def median(image: Pixels) -> View:
    """Grey, then a 3 x 3 median.

    The Malayalam and Gujarati papers smooth so. The window is Olai's choice.
    """
    return View(np.asarray(cv2.medianBlur(to_grey(image), 3), np.uint8))


def clahe(image: Pixels) -> View:
    """Grey, contrast-limited adaptive histogram equalisation, then a 3 x 3 median.

    The datasheet paper gives no figures; these match the defaults of MATLAB, whose manual it cites.
    """
    return median(np.asarray(cv2.createCLAHE(clipLimit=2.56, tileGridSize=(8, 8)).apply(to_grey(image)), np.uint8))


def page(image: Pixels) -> View:
    """Cuts out the paper, evens the lighting, brings the writing to a standard size and marks what is clutter."""
    view = sheet(image, MIN_PRINT_HEIGHT_PIXELS)
    assert view.maps
    maps = view.maps.after(inverse(view.forward))
    writing, grey = maps.writing_in(view.grey.shape), view.grey
    if maps.text_height:
        grey = evenly_inked(grey, writing, maps.text_height)
    if maps.ruled:
        writing *= ~bare_rules(grey, maps)
    if (combs := _comb_walls(grey, writing, min(maps.text_height or np.inf, MIN_TEXT_HEIGHT_PIXELS))) is not None:
        grey = np.where(combs, np.uint8(255), grey)
    return replace(view, grey=grey, faded=_faded(grey, writing))


def sheet(image: Pixels, min_print_height: float = MIN_TEXT_HEIGHT_PIXELS) -> View:
    """As `page`, but rules and all other marks stay."""
    view = View(to_grey(picture := clearest(image)))
    if inverted := is_light_on_dark(view.resized(min(np.sqrt(THUMBNAIL_PIXELS / view.grey.size), 1)).grey):
        picture, view = ~picture, View(~view.grey)
    cleaned, maps = remove_stamps(picture)
    if (positive := with_bands_inverted(cleaned, maps)) is not cleaned:
        cleaned, maps = positive, predict(positive, maps.text_height)
    if cleaned is not picture:
        view = View(to_grey(cleaned))
    if paper := None if inverted else find_sheet(image):
        view = paper.squared(view)
    mapped = view.cropped(Box(0, 0, *maps.writing.shape[::-1]).moved(view.forward @ inverse(maps.forward)))
    view = mapped if mapped.grey.size else view
    height = maps.text_height or MIN_TEXT_HEIGHT_PIXELS * max(max(view.grey.shape) / MAX_BLANK_SIDE_PIXELS, 1)
    min_height = min_print_height if maps.is_printed else MIN_TEXT_HEIGHT_PIXELS
    if maps.small_height:
        min_height = max(min_height, MIN_SMALL_PRINT_HEIGHT_PIXELS * maps.median_height / maps.small_height)
    view = fitted(view, TextSize(pen_width(view.grey), height), min_height)
    return replace(paper.trimmed(view) if paper else view, maps=maps)


def character(image: Pixels) -> View:
    """For one letter, which may fill its picture: dark on white, at about the size of a glyph."""
    grey = clearest_grey(image)
    rim = np.concatenate((grey[0], grey[-1], grey[:, 0], grey[:, -1]))
    if np.quantile(rim, DARK_RIM_SHARE) < grey.mean():
        grey = ~grey
    side, window = max(grey.shape), MIN_CHARACTER_SIDE_PIXELS / 2
    scale = np.clip(side, MIN_CHARACTER_SIDE_PIXELS, MAX_CHARACTER_SIDE_PIXELS) / side
    if scale >= 1:
        return _lit(View(grey).resized(scale), window)
    if height := predict(grey).text_height:  # A small letter in a large picture is not shrunk with its picture.
        scale = np.clip(MAX_TEXT_HEIGHT_PIXELS / height, scale, 1)
    return _lit(_shrunk(View(grey), scale, pen_width(grey)), window)


def fitted(view: View, size: TextSize, min_height: float = MIN_TEXT_HEIGHT_PIXELS) -> View:
    """Evenly lit, with writing of this size brought to the standard one."""
    max_scale = np.clip(np.sqrt(MAX_ENLARGED_PIXELS / view.grey.size), 1, MAX_SCALE)
    scale = min(max(min(size.height, MAX_TEXT_HEIGHT_PIXELS), min_height) / size.height, max_scale)
    window = max(PAPER_WINDOW_IN_HEIGHTS * size.height, PAPER_WINDOW_IN_STROKES * size.stroke)
    if scale >= 1:
        return _enlarged(_lit(view, window), scale)
    return _lit(_shrunk(view, scale, size.stroke), window * scale)


def faded(view: View) -> Pixels:
    """The view's picture, white wherever its maps are sure that there is no writing."""
    assert view.maps
    return _faded(view.grey, view.maps.after(inverse(view.forward)).writing_in(view.grey.shape))


def _faded(grey: Pixels, writing: Pixels) -> Pixels:
    return ~np.asarray(cv2.multiply(~grey, cv2.LUT(writing, _OPACITY), scale=1 / 255), np.uint8)


def _comb_walls(grey: Pixels, writing: Pixels, height: float) -> Mask | None:
    """Those of combs and rows of boxes, which stand too close to the letters to fade. A table's walls stay."""
    ink = grey < MAX_WALL_GREY
    if np.count_nonzero(ink & (writing < LIKELY)) < MIN_COMB_IN_HEIGHTS * height:
        return None
    size = TextSize(stroke_width(ink), height)
    boxes = [box for box in find_boxes(ink, size) if box.width < MAX_COMB_CELL_WIDTH_IN_HEIGHTS * height]
    return walls(ink, boxes, size.stroke) if 0 < len(boxes) <= MAX_CELLS_IN_COMBS else None


def _enlarged(view: View, scale: float) -> View:
    """The smaller the writing, the more of its strokes' width is the lens's blur, which would close its loops."""
    if scale == 1:
        return view
    return View(sharpened(view.grey, 3, min(scale - 1, 1)), view.forward).resized(scale)


def _shrunk(view: View, scale: float, stroke: float) -> View:
    lacking = MIN_STROKE_PIXELS / scale - stroke
    # The smallest window adds two pixels.
    return View(erode(view.grey, lacking + 1) if lacking >= 1.5 else view.grey, view.forward).resized(scale)


def _lit(view: View, window: float) -> View:
    return View(evenly_lit(view.grey, window), view.forward)
