"""Takes the rules of a grid out of its ink, and leaves whole the strokes that touch or cross them."""

import numpy as np

from olai.geometry import Mask
from olai.imaging.components import Components
from olai.segmentation.grid.sheet import Sheet, turned
from olai.segmentation.grid.tracing import Divider

REACH_IN_HEIGHTS = 0.5
SLACK_IN_HEIGHTS = 0.1
"""How far the traced path may be from the middle of its rule."""
THICKER = 1.25
DARKER, DARKER_BY = 1.6, 40
"""A pen stroke on a pale rule is deeper than the rule by this factor and this many grey levels."""
INKED = 0.1
"""A rule that is ink for less of its length than this was too faint to need erasing."""
CRUMB = 0.75
"""A component with this share of its ink on the tracks of rules is what is left of one."""


def without_rules(sheet: Sheet, level: list[Divider], upright: list[Divider]) -> Components:
    across, across_tracks = _rule_ink(sheet, level)
    down, down_tracks = map(turned, _rule_ink(sheet.turned, upright))
    components = Components.of(sheet.ink & ~(across | down))
    return components.only(components.mean((across_tracks | down_tracks)[components.ys, components.xs]) < CRUMB)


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
        if np.count_nonzero(lengths) > INKED * divider.length:
            depths = (~sheet.grey.take(places) * run).max(axis=0)
            thickness, depth = float(np.median(lengths[lengths > 0])), np.median(depths[lengths > 0])
            np.put(
                plain, places[run & (lengths <= THICKER * thickness + 1) & (depths <= DARKER * depth + DARKER_BY)], True
            )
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
