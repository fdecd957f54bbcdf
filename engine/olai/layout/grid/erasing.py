"""Takes the rules of a grid out of its ink, and leaves whole the strokes that touch or cross them."""

import numpy as np

from olai.geometry import Mask, Pixels
from olai.imaging.blots import Hand
from olai.layout.grid.tracing import Divider

REACH_IN_HEIGHTS = 0.5
SLACK_IN_HEIGHTS = 0.1
"""How far the traced path may be from the middle of its rule."""
THICKER = 1.25
DARKER, DARKER_BY = 1.6, 40
"""A pen stroke on a pale rule is deeper than the rule by this factor and this many grey levels."""
INKED = 0.1
"""A rule that is ink for less of its length than this was too faint to need erasing."""


def rule_ink(ink: Mask, grey: Pixels, dividers: list[Divider], hand: Hand) -> tuple[Mask, Mask]:
    """The pixels that are rule and nothing else; and the rules' whole tracks, where their crumbs may lie."""
    plain, tracks = np.zeros_like(ink), np.zeros_like(ink)
    reach, slack = round(REACH_IN_HEIGHTS * hand.height), max(round(SLACK_IN_HEIGHTS * hand.height), 1)
    offsets = np.arange(-reach, reach + 1)[:, None]
    for divider in dividers:
        ys = np.rint(divider.ys).astype(np.intp) + offsets
        on_page = (ys >= 0) & (ys < len(ink))
        place = ys.clip(0, len(ink) - 1), np.broadcast_to(np.arange(ink.shape[1]), ys.shape)
        run = _central_run(ink[place] & on_page, slack)
        lengths, thickness = run.sum(axis=0), 0.0
        if divider.length and np.count_nonzero(lengths) > INKED * divider.length:
            depths = (~grey[place] * run).max(axis=0)
            seen = lengths > 0
            thickness, depth = (
                np.median(lengths[seen]),
                np.median(~grey[place][reach - slack : reach + slack + 1].min(0)[seen]),
            )
            gone = run & (lengths <= THICKER * thickness + 1) & (depths <= DARKER * depth + DARKER_BY)
            plain[place[0][gone], place[1][gone]] = True
        track = np.abs(offsets[:, 0]) <= thickness / 2 + slack
        tracks[place[0][track], place[1][track]] = True
    return plain, tracks


def _central_run(band: Mask, slack: int) -> Mask:
    """In each column, the run of ink nearest the middle of the band, if it comes within `slack` of it."""
    middle = len(band) // 2
    order = middle + np.array(sorted(range(-slack, slack + 1), key=abs))
    nearest, columns = order[band[order].argmax(axis=0)], np.arange(band.shape[1])
    numbers = np.cumsum(~band, axis=0, dtype=np.int16)
    return np.asarray(band & (numbers == numbers[nearest, columns]) & band[nearest, columns], bool)
