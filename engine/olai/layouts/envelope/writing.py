"""The address's own ink, and its lines."""

from dataclasses import dataclass, field
from typing import Literal

import cv2
import numpy as np

from olai import overlay
from olai.geometry import Box, Mask, Patch, Pixels
from olai.imaging.components import Components, TextSize, patches
from olai.imaging.enhance import MAX_TEXT_HEIGHT_PIXELS
from olai.layouts.draft import State
from olai.layouts.envelope.stationery import without_walls
from olai.segmentation.assignment import UNASSIGNED, assign
from olai.segmentation.lines import find_lines
from olai.segmentation.pieces import cut_line
from olai.segmentation.strips import Strip

Role = Literal["address", "writing", "print", "postage"]
ROLE_COLOURS = {"address": overlay.WORD, "writing": overlay.LINE, "print": overlay.CELL, "postage": overlay.GLYPH}

LABEL_IN_CELLS = 2
"""To the left of the boxes stands their printed label."""
SAME_LINE_IN_HEIGHTS = 0.8


@dataclass
class AddressLocation(State):
    """What the search for the address leaves for the later stages."""

    face: Mask
    """The ink of the whole envelope, small and upright."""
    marks: list[tuple[Role, Box]]
    """What was seen on the face."""
    zones: list[Box] = field(default_factory=list)
    """Where the address's writing lies. This and the cells are in the working frame."""
    cells: list[Box] = field(default_factory=list)
    """The boxes for the postcode."""
    reasons: list[str] = field(default_factory=list)
    """Why this may not be the address."""

    def illustrate(self, stage: str, picture: Pixels) -> Pixels:
        """The whole face, upright, with what each part of it was taken for."""
        if stage != "enhance":
            return picture
        canvas = np.full((*self.face.shape, 3), 255, np.uint8)
        canvas[self.face] = 0
        for role, box in self.marks:
            cv2.rectangle(canvas, box, ROLE_COLOURS[role], 2)
            overlay.caption(canvas, role, box, ROLE_COLOURS[role])
        return canvas


def own_ink(ink: Mask, writing: Mask, location: AddressLocation) -> Mask:
    """The `writing` in the address's zones, and all the `ink` inside the postcode's boxes."""
    if cells := location.cells:
        side, writing = cells[0].width, writing.copy()
        cv2.rectangle(writing.view(np.uint8), Box.around(cells).widened(LABEL_IN_CELLS * side, side / 8), (0,), -1)
    components = Components.of(writing)
    if components.count:
        components = components.only(np.any([zone.holds(*components.centres) for zone in location.zones], axis=0))
    return components.ink | without_walls(ink, cells) if cells else components.ink


def address_lines(ink: Mask, cells: list[Box]) -> list[Strip]:
    """From the top down. Digits in boxes come last, as a strip whose cuts are final."""
    digits = []
    if cells:
        components = Components.of(ink)
        owners = assign(components, [cell.corners for cell in cells], cells[0].height)
        digits, ink = patches(components.xs, components.ys, owners), ink.copy()
        ink[components.ys, components.xs] = owners == UNASSIGNED
    rows: list[list[Patch]] = []
    reach = SAME_LINE_IN_HEIGHTS * (TextSize.of(Components.of(ink)) or TextSize.guess(ink)).height if ink.any() else 0
    # An address has no columns: what stands side by side is one line, however wide the gap.
    for line in sorted(find_lines(ink, MAX_TEXT_HEIGHT_PIXELS), key=_level):
        if rows and _level(line) - _level(rows[-1][-1]) < reach:
            rows[-1].append(line)
        else:
            rows.append([line])
    return [cut_line(_joined(row)) for row in rows] + ([Strip.of_glyphs(digits)] if digits else [])


def _level(line: Patch) -> float:
    return line.y + float(np.nonzero(line.mask)[0].mean())


def _joined(parts: list[Patch]) -> Patch:
    together = Strip.of_glyphs(parts)
    return Patch(together.x, together.y, together.pieces > 0)
