"""The enhance stage: a grey page, dark on white and evenly lit, at the size that its writing needs."""

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging import contrast
from olai.imaging.components import Components, TextSize
from olai.imaging.filters import lowest, sharpened
from olai.imaging.frames import View
from olai.imaging.lighting import clearest_grey, evenly_lit, is_light_on_dark, to_grey
from olai.imaging.paper import find_sheet

TEXT_HEIGHTS = (28, 32)
"""The least and greatest text height of the working frame, in pixels."""
CHARACTER_SIDES = (64, 128)
"""The same for the longer side of one letter's picture."""
RIM_OF_GROUND = 0.85
"""A letter is light on dark if this share of its picture's rim is dark."""
THINNEST_STROKE = 2.0
"""In working pixels. Strokes that shrinking would make thinner are thickened first."""
SHARPENING = 1.0
MOST_ENLARGEMENT = 4
MOST_ENLARGED_PIXELS = 14e6
SURVEY_PIXELS = 300_000
SURVEY_HEIGHT = 16
"""Text smaller than this in the survey is measured again at twice the size."""
AGREEMENT = 1.4
"""A height is trusted if the level before gave at most so many times as much."""
BAND_PIXELS, BAND_IN_HEIGHTS = 200_000, 10
PAPER_IN_HEIGHTS = 0.8
PAPER_IN_STROKES = 4


def unchanged(image: Pixels) -> View:
    """Grey, and nothing more."""
    return View(to_grey(image))


def page(image: Pixels) -> View:
    """Cuts out the paper, evens the lighting and brings the writing to a standard size."""
    levels = _pyramid(View(clearest_grey(image)))
    if is_light_on_dark(levels[-1].grey):
        return _normalised([View(~level.grey, level.forward) for level in levels])
    if sheet := find_sheet(image):
        return sheet.trimmed(_normalised(_pyramid(sheet.squared(levels[0]))))
    return _normalised(levels)


def character(image: Pixels) -> View:
    """For one letter, which may fill its picture: dark on white, at about the size of a glyph."""
    grey = clearest_grey(image)
    rim = np.concatenate((grey[0], grey[-1], grey[:, 0], grey[:, -1]))
    if np.quantile(rim, RIM_OF_GROUND) < grey.mean():
        grey = ~grey
    side = max(grey.shape)
    scale = np.clip(side, *CHARACTER_SIDES) / side
    text_size = _survey(_pyramid(View(grey))) if scale < 1 else None
    if text_size is None:
        return _lit(View(grey).resized(scale), CHARACTER_SIDES[0] / 2)
    # A small letter in a large picture is not shrunk with its picture.
    scale = np.clip(TEXT_HEIGHTS[1] / text_size.height, scale, 1)
    return _lit(_shrunk(View(grey), scale, text_size.stroke), CHARACTER_SIDES[0] / 2)


def _normalised(levels: list[View]) -> View:
    return fitted(levels[0], _survey(levels) or TextSize(THINNEST_STROKE, TEXT_HEIGHTS[0]))


def fitted(view: View, text_size: TextSize) -> View:
    """Evenly lit, with writing of this size brought to the standard one."""
    most = np.clip(np.sqrt(MOST_ENLARGED_PIXELS / view.grey.size), 1, MOST_ENLARGEMENT)
    scale = min(np.clip(text_size.height, *TEXT_HEIGHTS) / text_size.height, most)
    window = max(PAPER_IN_HEIGHTS * text_size.height, PAPER_IN_STROKES * text_size.stroke)
    if scale >= 1:
        return _enlarged(_lit(view, window), scale)
    return _lit(_shrunk(view, scale, text_size.stroke), window * scale)


def _pyramid(view: View) -> list[View]:
    """The view and its halves, down to one that is quick to survey."""
    levels = [view]
    while levels[-1].grey.size > SURVEY_PIXELS:
        levels.append(levels[-1].resized(0.5))
    return levels


def _survey(levels: list[View]) -> TextSize | None:
    """Measure the writing on the smallest level that shows it well; in pixels of the largest."""
    found: TextSize | None = None
    rows = slice(None)
    for halvings, level in reversed(list(enumerate(levels))):
        ink = contrast.binarize(level.grey[rows])
        text_size = TextSize.of(Components.of(ink))
        if text_size is None:
            if found:
                break
            continue
        coarser, found = found, TextSize(text_size.stroke * 2**halvings, text_size.height * 2**halvings)
        # Small writing that is halved too often runs together, and passes for large.
        agreed = coarser and coarser.height < AGREEMENT * found.height and text_size.height < len(ink) / 4
        if text_size.height >= SURVEY_HEIGHT and (agreed or halvings == 1):
            break
        rows = _busiest_band(ink, text_size, rows.start or 0)
    return found


def _busiest_band(ink: Mask, text_size: TextSize, first_row: int) -> slice:
    """The rows of the next larger level that are enough to measure."""
    band = min(max(BAND_PIXELS // 4 // ink.shape[1], round(BAND_IN_HEIGHTS * text_size.height)), len(ink))
    top = first_row + int(np.argmax(np.convolve(ink.sum(axis=1), np.ones(band), "valid")))
    return slice(2 * top, 2 * (top + band))


def _enlarged(view: View, scale: float) -> View:
    """The smaller the writing, the more of its strokes' width is the lens's blur, which would close its loops."""
    return View(sharpened(view.grey, 3, SHARPENING * min(scale - 1, 1)), view.forward).resized(scale)


def _shrunk(view: View, scale: float, stroke: float) -> View:
    lacking = THINNEST_STROKE / scale - stroke
    return View(lowest(view.grey, lacking + 1) if lacking >= 1 else view.grey, view.forward).resized(scale)


def _lit(view: View, window: float) -> View:
    return View(evenly_lit(view.grey, window), view.forward)
