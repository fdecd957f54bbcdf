"""What each field holds: strips for the recogniser, or a check box's share of ink; and what casts doubt on it."""

from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from olai.geometry import Box, Mask, Patch, Pixels
from olai.imaging.components import Components, Integers, patches
from olai.imaging.filters import grown
from olai.layouts.form import assignment
from olai.layouts.form.blank import LINE
from olai.layouts.form.combs import side_by_side
from olai.layouts.form.definition import FieldDefinition
from olai.layouts.form.placement import Place, Placement
from olai.layouts.form.values import TICK
from olai.segmentation.lines import find_lines
from olai.segmentation.pieces import cut_line
from olai.segmentation.strips import Strip

TALL_IN_LINES = 1.5
"""Writing taller than this, in a box as tall, may be several lines."""
LEADING_IN_LINES = 0.4
"""The least step from one line to the next."""
OVERFLOW = 0.6
"""Of a cell's width: writing that goes further past a comb's ends is more than its cells hold."""
NEARBY_IN_LINES = 0.25
SLASH_IN_LINES = 3
"""A taller component is a stroke through the form, a stamp or a signature."""
SHADED, FAINT_IN_LINES = 35, 0.03
"""A box holds more than was found if so many square lines of it have this depth, and are not ink."""
MARKED = 60
"""The depth of a check box's mark. The binariser would take a pale tick or a solid fill for a stain."""


def fill(placement: Placement, fields: tuple[FieldDefinition, ...], ink: Mask, grey: Pixels) -> list[Strip]:
    """Tell each place what it holds, and return all the strips."""
    if not placement.places:
        return []
    places, components = list(zip(placement.places, fields, strict=True)), Components.of(ink)
    slots = [(box, field.kind != "checkbox") for place, field in places for box in place.cells or [place.box]]
    for_writing = np.array([written for _, written in slots])
    owned = assignment.assign(components, [box for box, _ in slots], for_writing)
    found = dict(zip(np.unique(owned[owned >= 0]).tolist(), patches(components.xs, components.ys, owned), strict=True))
    inks, page = map(found.get, range(len(slots))), _Inks.of(components, owned, for_writing, ~grey, placement.printed)

    strips: list[Strip] = []
    for place, field in places:
        own = list(islice(inks, len(place.cells) or 1))
        if field.kind == "checkbox":
            place.inked = page.inked(place.box)
        else:
            lines = _strips(place, field, own) if any(own) else []
            place.strips = list(range(len(strips), len(strips) + len(lines)))
            strips += lines
            place.reasons += ["faint_writing"] * page.is_missed(place.box)
        place.reasons += ["crossed"] * bool(page.slashes[place.box.window].any())
        if not place.strips and place.inked < TICK and page.has_strays_near(place.box):
            place.reasons.append("writing_nearby")
    return strips


def _strips(place: Place, field: FieldDefinition, inks: list[Patch | None]) -> list[Strip]:
    written = [ink for ink in inks if ink]
    whole = Strip.of_glyphs(written)
    line = Patch(whole.x, whole.y, whole.pieces > 0)
    if not place.cells:
        return [
            *map(cut_line, _lines(line) if min(line.box.height, place.box.height) > TALL_IN_LINES * LINE else [line])
        ]
    comb = Box.around(place.cells)
    if max(comb.x - line.x, line.box.right - comb.right) > OVERFLOW * place.cells[0].width:
        place.reasons.append("overflow")
        return [cut_line(line)]
    if field.kind == "digits":
        place.cell_pieces = [int(ink is not None) for ink in inks]
        place.reasons += ["empty_cell"] * (0 in np.trim_zeros(place.cell_pieces))
        return [whole]
    cells = [ink and cut_line(ink) for ink in inks]
    place.cell_pieces = [cell.glyph_ends[-1] if cell else 0 for cell in cells]
    return [side_by_side([cell for cell in cells if cell])]


def _lines(writing: Patch) -> list[Patch]:
    """A field has no columns, so whatever stands at one level is one line."""
    parts = find_lines(writing.mask)
    points = [np.argwhere(part.mask) + np.add((part.y, part.x), (writing.y, writing.x)) for part in parts]
    middles = np.array([own[:, 0].mean() for own in points])
    ordered = np.sort(middles)
    numbers = np.searchsorted(ordered[:-1][np.diff(ordered) > LEADING_IN_LINES * LINE], middles)
    ys, xs = np.concatenate(points).T
    return patches(xs, ys, np.repeat(numbers, [*map(len, points)]))


@dataclass(frozen=True)
class _Inks:
    """A page's ink, by what it turned out to be."""

    depth: Pixels
    ink: Mask
    printed: Mask
    writing: Mask
    """Of fields other than check boxes."""
    strays: Mask
    """Letters of no field."""
    slashes: Mask

    @classmethod
    def of(cls, components: Components, owned: Integers, for_writing: Mask, depth: Pixels, printed: Mask) -> Self:
        def mask(chosen: Mask) -> Mask:
            page = np.zeros(depth.shape, bool)
            page[components.ys[chosen], components.xs[chosen]] = True
            return page

        loose, (_, top, _, bottom) = owned == assignment.UNASSIGNED, components.edges
        letters, tall = (
            assignment.is_letter(components)[components.numbers],
            (bottom - top > SLASH_IN_LINES * LINE)[components.numbers],
        )
        return cls(depth, components.ink, printed, mask(~loose & for_writing[owned]), mask(loose & letters), mask(tall))

    def inked(self, box: Box) -> float:
        window = box.window
        others = grown(self.writing[window], 3) | self.printed[window] & ~self.ink[window]
        return float(np.mean((self.depth[window] > MARKED) & ~others))

    def is_missed(self, box: Box) -> bool:
        known = grown(self.ink[box.window] | self.printed[box.window], 7)
        return bool(np.count_nonzero((self.depth[box.window] > SHADED) & ~known) > FAINT_IN_LINES * LINE**2)

    def has_strays_near(self, box: Box) -> bool:
        reach = round(NEARBY_IN_LINES * LINE)
        return bool(
            self.strays[max(box.y - reach, 0) : box.bottom + reach, max(box.x - reach, 0) : box.right + reach].any()
        )
