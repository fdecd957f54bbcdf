"""The address's own ink, and its lines."""

import numpy as np

from olai.geometry import Box, Mask, Patch
from olai.imaging.components import Components, TextSize
from olai.imaging.enhance import TEXT_HEIGHTS
from olai.layouts.envelope.location import AddressLocation
from olai.layouts.envelope.stationery import cell_digits
from olai.segmentation.lines import find_lines
from olai.segmentation.pieces import cut_line
from olai.segmentation.strips import Strip

LABEL_IN_CELLS = 2
"""To the left of the boxes stands their printed label."""
SAME_LINE_IN_HEIGHTS = 0.8


def own_ink(ink: Mask, writing: Mask, location: AddressLocation) -> Mask:
    """The `writing` in the address's zones, and all the `ink` inside the postcode's boxes."""
    if location.cells:
        side, writing = location.cells[0].width, writing.copy()
        _erase(writing, Box.around(location.cells).widened(LABEL_IN_CELLS * side, side / 8))
    components = Components.of(writing)
    own = (
        components.only(np.any([zone.holds(*components.centres) for zone in location.zones], axis=0)).ink.copy()
        if components.count
        else writing.copy()
    )
    for digit in cell_digits(ink, location.cells):
        own[digit.box.window] |= digit.mask
    return own


def address_lines(ink: Mask, cells: list[Box]) -> list[Strip]:
    """From the top down. Digits in boxes come last, as a strip whose cuts are final."""
    digits, ink = cell_digits(ink, cells), ink.copy()
    for cell in cells:
        _erase(ink, cell)
    rows: list[list[Patch]] = []
    reach = SAME_LINE_IN_HEIGHTS * (TextSize.of(Components.of(ink)) or TextSize.guess(ink)).height if ink.any() else 0
    # An address has no columns: what stands side by side is one line, however wide the gap.
    for line in sorted(find_lines(ink, TEXT_HEIGHTS[1]), key=_level):
        if rows and _level(line) - _level(rows[-1][-1]) < reach:
            rows[-1].append(line)
        else:
            rows.append([line])
    return [cut_line(_joined(row)) for row in rows] + ([Strip.of_glyphs(digits)] if digits else [])


def _erase(ink: Mask, box: Box) -> None:
    ink[max(box.y, 0) : box.bottom, max(box.x, 0) : box.right] = False


def _level(line: Patch) -> float:
    return line.y + float(np.nonzero(line.mask)[0].mean())


def _joined(parts: list[Patch]) -> Patch:
    together = Strip.of_glyphs(parts)
    return Patch(together.x, together.y, together.pieces > 0)
