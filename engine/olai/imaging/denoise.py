"""The denoise stage: ink that is not writing goes."""

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.components import Components, stroke_width
from olai.imaging.filters import gradient, highest, smoothed
from olai.imaging.page_maps import CELL, SURE, PageMaps

SPECK_IN_DOTS = 0.15
"""A component is a speck below this share of the square of the stroke width."""
UNLIKELY = 60
"""To be writing, out of 255."""
FAINTEST = 20
FOCUS_SHARE = 0.92
PEAK_IN_HEIGHTS = 0.25
DOT_IN_HEIGHTS = 0.25
DOT_REACH_IN_HEIGHTS = 2
FAINT_RIDGE = 40


def unchanged(ink: Mask, grey: Pixels) -> Mask:
    """Keeps all ink."""
    return ink


def specks(ink: Mask, grey: Pixels) -> Mask:
    """Removes blots far smaller than a touch of the pen; keeps dots and rules."""
    return _without_specks(Components.of(ink))


def clutter(ink: Mask, grey: Pixels, maps: PageMaps) -> Mask:
    """Keeps what the page network takes for writing, with the faint strokes that the threshold lost."""
    if not (heights := maps.heights((0.5,))):
        return np.zeros_like(ink)
    writing, depth = maps.writing_in(ink.shape), ~smoothed(grey)
    peak = highest(depth, PEAK_IN_HEIGHTS * heights[0])
    faint = (writing > SURE) & (depth > FAINTEST) & (depth > peak - (peak >> 2))
    kept = ink & (writing > UNLIKELY)
    if not kept.any():
        return kept
    components = Components.of(kept | faint)
    firm, steepness, depths = (
        components.over_runs(components.runs.peaks(plane))
        for plane in (kept.view(np.uint8), gradient(depth) * faint, depth * faint)
    )
    # Pencil is as well in focus as the pen beside it. The other side's writing is not.
    in_focus = steepness * depths[firm > 0].sum() > FOCUS_SHARE * depths * steepness[firm > 0].sum()
    # A dot that is far from every line is a speck.
    by_line = highest(maps.ridge, 2 * DOT_REACH_IN_HEIGHTS * heights[0] * maps.scale / CELL) > FAINT_RIDGE
    placed = by_line[maps.cells(*(centre.astype(np.intp) for centre in components.centres))]
    placed |= components.extents[1] > DOT_IN_HEIGHTS * heights[0]
    return _without_specks(components.only(((firm > 0) | in_focus) & placed))


def _without_specks(components: Components) -> Mask:
    least = min(SPECK_IN_DOTS * stroke_width(components.ink) ** 2, components.area.max(initial=0))
    return components.only(components.area >= least).ink
