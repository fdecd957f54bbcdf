"""The enhance stage of the grid layout."""

from olai.geometry import Pixels
from olai.imaging import enhance
from olai.imaging.frames import View
from olai.imaging.lighting import clearest_grey, evenly_lit

LEAST_SIDE_IN_HEIGHTS = 8
BLANK_SIDE = 2000
"""The longer side, in pixels, of a sheet that has no writing to take a scale from."""


def enhance_sheet(image: Pixels) -> View:
    """As `page`, but a grid with little or no writing is not taken for one large letter."""
    height = enhance.TEXT_HEIGHTS[1]
    view = enhance.page(image)
    if max(view.grey.shape) >= min(LEAST_SIDE_IN_HEIGHTS * height, max(image.shape) / 2):
        return view
    view = View(clearest_grey(image)).resized(min(BLANK_SIDE / max(image.shape), 1))
    return View(evenly_lit(view.grey, height), view.forward)
