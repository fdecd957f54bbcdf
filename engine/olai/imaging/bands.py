"""Turns light print on a dark band into dark print on a light one, so that it reads like the rest of its page.

The page network marks such print only roughly. The band's exact outline comes from its own two tones.
"""

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, inverse, shift, warp
from olai.imaging.components import Components, stroke_width
from olai.imaging.filters import closed, erode, opened, quantile
from olai.imaging.lighting import to_grey
from olai.imaging.page_maps import LIKELY, SURE, PageMaps

MIN_CONTRAST = 40
MAX_STEM_IN_STROKES = 4
"""Light areas that are wider are paper, and dark ones that are narrower are rules and ordinary letters."""
MIN_COVERED_SHARE = 0.6
"""The share of the marked print that must lie on the band."""
MAX_LETTER_SHARE = 0.4
RIM_IN_STROKES = 0.7
"""So much of the band's edge stays dark, as a table's heading needs its rules."""


def with_bands_inverted(image: Pixels, maps: PageMaps) -> Pixels:
    """A changed copy, or the image itself if it has no light print on a dark ground."""
    if maps.reversed.max() < SURE:
        return image
    marked, result = Components.of(maps.reversed > LIKELY), image
    grey, done = to_grey(image), np.zeros(image.shape[:2], bool)
    sure = np.flatnonzero(marked.over_runs(marked.peaks(maps.reversed) >= SURE))
    for patch in marked.patches(sure[np.argsort(-marked.area[sure])]):
        to_page = inverse(maps.to_regions) @ shift(patch.x, patch.y)
        box = Box(0, 0, *patch.box[2:]).moved(to_page)
        top, bottom = max(box.y - 2 * box.height, 0), min(box.bottom + 2 * box.height, len(grey))
        if top >= bottom:
            continue
        rows, size = slice(top, bottom), (grey.shape[1], bottom - top)
        seed = warp(patch.mask * np.uint8(255), shift(0, -top) @ to_page, size, fill=0) > LIKELY
        if seed.any() and done[rows][seed].mean() < MIN_COVERED_SHARE and (found := _band(grey[rows], seed)):
            band, inverted = found
            result = image.copy() if result is image else result
            np.copyto(np.atleast_3d(result[rows]), inverted[..., None], where=band[..., None])
            done[rows] |= band
    return result


def _band(grey: Pixels, seed: Mask) -> tuple[Mask, Pixels] | None:
    """The dark ground around the `seed`, with its letters, and the picture with their two tones exchanged."""
    ground, light = quantile(grey[seed], 0.3), quantile(grey[seed], 0.98)
    if light - ground < MIN_CONTRAST:
        return None
    pale = grey > (ground + light) // 2
    stroke = stroke_width((pale & seed)[seed.any(axis=1)])
    widest = MAX_STEM_IN_STROKES * stroke
    paper = _touching(pale, opened(pale.view(np.uint8), widest).view(bool))
    solid = _touching(opened((~paper).view(np.uint8), widest).view(bool), seed)
    # A letter that reaches the band's edge has joined the paper, and left a notch.
    band = closed(solid.view(np.uint8), widest).view(bool)
    if band[seed].mean() < MIN_COVERED_SHARE or pale[band].mean() > MAX_LETTER_SHARE:
        return None
    inside = erode(band.view(np.uint8), 2 * RIM_IN_STROKES * stroke + 2).view(bool)
    return inside, np.asarray(cv2.addWeighted(grey, -1, grey, 0, ground + light), np.uint8)


def _touching(mask: Mask, seed: Mask) -> Mask:
    """The components of a mask that meet the seed."""
    components = Components.of(mask)
    return components.only(components.over_runs(components.peaks(seed.view(np.uint8))) > 0).ink
