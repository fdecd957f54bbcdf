"""The writing of a grid: without its rules, but with the strokes that touch them, and with pencil that was missed."""

from dataclasses import replace

import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.components import Components, Floats
from olai.imaging.filters import smoothed
from olai.segmentation.grid.tracing import Divider, Sheet, turned
from olai.segmentation.strips import Strip

REACH_IN_HEIGHTS = 0.5
SLACK_IN_HEIGHTS = 0.1
"""How far the traced path may be from the middle of its rule."""
MAX_THICKNESS_RATIO = 1.25
MAX_DEPTH_RATIO = 1.6
DEPTH_MARGIN = 40
"""What is thicker or deeper than its rule is a pen stroke on it."""
MIN_INKED_SHARE = 0.1
"""A rule that is ink for less of its length than this was too faint to need erasing."""
MIN_REMNANT_SHARE = 0.75
"""A component with this share of its ink on the tracks of rules is what is left of one."""

RULE_MARGIN_IN_CELLS = 0.1
CORE_MARGIN_IN_CELLS = 0.25
MIN_PENCIL_DEPTH = 24
MIN_DEPTH_IN_GRAINS = 5
THRESHOLD_IN_PEAKS = 0.4
MAX_LOST_SHARE = 0.3
"""A cell is thresholded afresh if this share of its strokes is not ink."""


def without_rules(sheet: Sheet, level: list[Divider], upright: list[Divider]) -> Components:
    across, across_tracks = _rule_ink(sheet, level)
    down, down_tracks = map(turned, _rule_ink(sheet.turned, upright))
    components = Components.of(sheet.ink & ~(across | down))
    on_tracks = components.mean((across_tracks | down_tracks)[components.ys, components.xs])
    return components.only(on_tracks < MIN_REMNANT_SHARE)


def _rule_ink(sheet: Sheet, dividers: list[Divider]) -> tuple[Mask, Mask]:
    """The pixels that are rule and nothing else; and the rules' whole tracks, where their crumbs may lie."""
    plain, tracks = np.zeros_like(sheet.ink), np.zeros_like(sheet.ink)
    height, width = sheet.ink.shape
    reach, slack = (max(round(share * sheet.text_size.height), 1) for share in (REACH_IN_HEIGHTS, SLACK_IN_HEIGHTS))
    offsets = np.arange(-reach, reach + 1)
    for divider in dividers:
        if not divider.length:
            continue
        ys = np.rint(divider.ys).astype(np.intp) + offsets[:, None]
        places = ys.clip(0, height - 1) * width + np.arange(width)
        run = _central_run(sheet.ink.take(places) & (ys >= 0) & (ys < height), slack)
        lengths, thickness = run.sum(axis=0), 0.0
        if np.count_nonzero(lengths) > MIN_INKED_SHARE * divider.length:
            depths = (~sheet.grey.take(places) * run).max(axis=0)
            thickness, depth = float(np.median(lengths[lengths > 0])), np.median(depths[lengths > 0])
            thin = lengths <= MAX_THICKNESS_RATIO * thickness + 1
            np.put(plain, places[run & thin & (depths <= MAX_DEPTH_RATIO * depth + DEPTH_MARGIN)], True)
        np.put(tracks, places[np.abs(offsets) <= thickness / 2 + slack], True)
    return plain, tracks


def _central_run(band: Mask, slack: int) -> Mask:
    """In each column, the run of ink nearest the middle of the band, if it comes within `slack` of it."""
    order = len(band) // 2 + np.array(sorted(range(-slack, slack + 1), key=abs))
    nearest = order[band[order].argmax(axis=0)]
    run = band & (np.arange(len(band))[:, None] == nearest)
    for y in range(1, len(band)):
        run[y] |= run[y - 1] & band[y]
    for y in range(len(band) - 2, -1, -1):
        run[y] |= run[y + 1] & band[y]
    return np.asarray(run, bool)


def with_pencil(sheet: Sheet, cells: list[Floats]) -> Sheet:
    """Threshold, by their own depth, the cells whose middle holds a clear stroke that was not taken for ink."""
    ink, depth = sheet.ink, ~smoothed(sheet.grey)
    least = sheet.text_size.stroke * sheet.text_size.height / 2
    for corners in cells:
        core = _window(corners, CORE_MARGIN_IN_CELLS)
        if depth[core].size <= 2 * least:
            continue
        levels = np.sort(depth[core], axis=None)
        paper, peak = int(levels[len(levels) // 3]), int(levels[-int(least / 2) - 1])
        level = int(paper + THRESHOLD_IN_PEAKS * (peak - paper))
        clear = peak >= max(MIN_PENCIL_DEPTH, MIN_DEPTH_IN_GRAINS * paper)
        if clear and np.mean(~sheet.ink[core][depth[core] > level]) > MAX_LOST_SHARE:
            ink = ink.copy() if ink is sheet.ink else ink
            inner = _window(corners, RULE_MARGIN_IN_CELLS)
            ink[inner] |= depth[inner] > level
    return sheet if ink is sheet.ink else replace(sheet, ink=ink)


def with_strips(ink: Mask, strips: list[Strip]) -> Mask:
    """The page's ink and what was recovered in its cells, so that later stages see both."""
    ink = ink.copy()
    for strip in strips:
        ink[Box(strip.x, strip.y, *strip.pieces.shape[::-1]).window] |= strip.pieces > 0
    return ink


def _window(corners: Floats, margin: float) -> tuple[slice, ...]:
    _, low, high, _ = np.sort(corners, axis=0)
    inset = margin * (high - low)
    starts, stops = ((edge.clip(0).astype(int)[::-1]).tolist() for edge in (low + inset, high - inset))
    return tuple(map(slice, starts, stops))
