"""The address's own ink, and its lines."""

import numpy as np

from olai.geometry import Box, Mask, Patch, Pixels
from olai.imaging.components import Components, TextSize
from olai.imaging.denoise import clutter
from olai.layouts.envelope.location import AddressLocation
from olai.layouts.envelope.stationery import cell_digits, without_dotted_lines
from olai.segmentation.lines import find_lines
from olai.segmentation.pieces import cut_line
from olai.segmentation.strips import Strip

LABEL_IN_CELLS = 2
"""To the left of the boxes stands their printed label."""
SAME_LINE_IN_HEIGHTS = 0.8


def own_ink(ink: Mask, grey: Pixels, location: AddressLocation) -> Mask:
    """Without guide lines, boxes, and whatever lies around the address."""
    digits, ink = cell_digits(ink, location.cells), ink.copy()
    if location.cells:
        side = location.cells[0].width
        _erase(ink, Box.around(location.cells).widened(LABEL_IN_CELLS * side, side / 8))
    components = Components.of(ink)
    if components.count:
        components = without_dotted_lines(components, grey, TextSize.of(components) or TextSize.guess(ink))
        components = Components.of(clutter(components.ink, grey))
        ink = components.only(np.any([zone.holds(*components.centres) for zone in location.zones], axis=0)).ink
    for digit in digits:
        ink[digit.box.window] |= digit.mask
    return ink


def address_lines(ink: Mask, cells: list[Box]) -> list[Strip]:
    """From the top down. Digits in boxes come last, as a strip whose cuts are final."""
    digits, ink = cell_digits(ink, cells), ink.copy()
    for cell in cells:
        _erase(ink, cell)
    rows: list[list[Patch]] = []
    reach = SAME_LINE_IN_HEIGHTS * (TextSize.of(Components.of(ink)) or TextSize.guess(ink)).height if ink.any() else 0
    # An address has no columns: what stands side by side is one line, however wide the gap.
    for line in sorted(find_lines(ink), key=_level):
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
