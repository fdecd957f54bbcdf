"""What each field holds: strips for the recogniser, or the network's opinion of its boxes; and what casts doubt."""

from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from olai.geometry import Box, Mask, Patch, Pixels
from olai.imaging.components import Components, Integers, patches
from olai.imaging.filters import grown
from olai.layouts.form import marks
from olai.layouts.form.combs import side_by_side
from olai.layouts.form.fields import MARKED, NUMBERS, WRITTEN, FieldDefinition
from olai.layouts.form.placement import Place, Placement
from olai.layouts.form.registration import LINE
from olai.recognition import cells
from olai.segmentation import assignment
from olai.segmentation.lines import find_lines
from olai.segmentation.pieces import cut_line
from olai.segmentation.strips import Strip

MAX_SINGLE_LINE_IN_LINES = 1.5
"""Taller writing, in a box as tall, may be several lines."""
MIN_LEADING_IN_LINES = 0.4
MAX_OVERFLOW_IN_CELLS = 0.6
NEARBY_IN_LINES = 0.25
MIN_SLASH_IN_LINES = 3
"""A taller component is a stroke through the form, a stamp or a signature."""
MIN_FAINT_DEPTH = 35
MIN_FAINT_IN_SQUARE_LINES = 0.03
"""A box with so much faint writing that is not ink holds more than was found."""


def fill(placement: Placement, fields: list[FieldDefinition], ink: Mask, grey: Pixels) -> list[Strip]:
    """Tell each place what it holds, and return all the strips."""
    places, components = list(zip(placement.places, fields, strict=True)), Components.of(ink)
    slots = [(box, field.kind not in MARKED) for place, field in places for box in place.cells or [place.box]]
    for_writing = np.array([written for _, written in slots])
    owned = assignment.assign(components, [box.corners for box, _ in slots], LINE, for_writing)
    found = dict(zip(np.unique(owned[owned >= 0]).tolist(), patches(components.xs, components.ys, owned), strict=True))
    inks, page = map(found.get, range(len(slots))), _Inks.of(components, owned, for_writing, ~grey, placement.printed)
    _judge_marks([place for place, field in places if field.kind in MARKED], page)

    strips: list[Strip] = []
    for place, field in places:
        own = list(islice(inks, len(place.cells) or 1))
        if field.kind in WRITTEN:
            lines = _strips(place, field, own, page)
            place.strips = list(range(len(strips), len(strips) + len(lines)))
            strips += lines
            place.reasons += ["faint_writing"] * (not place.opinions and page.is_missed(place.box))
        elif field.kind not in MARKED:
            place.ink = sum(int(patch.mask.sum()) for patch in own if patch)
            continue
        place.reasons += ["crossed"] * bool(page.slashes[place.box.window].any())
        unmarked = all(opinion.get(cells.UNMARKED, 1) > 0.5 for opinion in place.opinions)
        if not place.strips and unmarked and page.has_strays_near(place.box):
            place.reasons.append("writing_nearby")
    return strips


def _judge_marks(places: list[Place], page: "_Inks") -> None:
    if not places:
        return
    boxes = [(place, box) for place in places for box in place.cells or [place.box]]
    opinions = cells.judge_checks(page.depth * ~grown(page.writing, 3), [box for _, box in boxes])
    sure, doubtful = marks.ringed(page.ink & ~page.writing, page.printed, [box for _, box in boxes])
    for index, ((place, _), opinion) in enumerate(zip(boxes, opinions, strict=True)):
        place.opinions.append(marks.with_ring(opinion) if index in sure else opinion)
        place.reasons += ["writing_nearby"] * (index in doubtful)


def _strips(place: Place, field: FieldDefinition, inks: list[Patch | None], page: "_Inks") -> list[Strip]:
    if any(inks):
        whole = Strip.of_glyphs([ink for ink in inks if ink])
        line = Patch(whole.x, whole.y, whole.pieces > 0)
        if not place.cells:
            tall = min(line.box.height, place.box.height) > MAX_SINGLE_LINE_IN_LINES * LINE
            return [*map(cut_line, _lines(line) if tall else [line])]
        comb = Box.around(place.cells)
        if max(comb.x - line.x, line.box.right - comb.right) > MAX_OVERFLOW_IN_CELLS * place.cells[0].width:
            place.reasons.append("overflow")
            return [cut_line(line)]
    if place.cells and field.kind in NUMBERS:
        return _boxed_number(place, field, inks, page)
    letters = [ink and cut_line(ink) for ink in inks]
    place.cell_pieces = [letter.glyph_ends[-1] if letter else 0 for letter in letters]
    return [side_by_side([letter for letter in letters if letter])] if any(letters) else []


def _boxed_number(place: Place, field: FieldDefinition, inks: list[Patch | None], page: "_Inks") -> list[Strip]:
    """The network says which cells hold a digit. Each of those is one piece."""
    place.opinions = cells.judge_cells(page.depth, place.cells)
    digits = [
        ink or page.take_faint(cell) if opinion[cells.EMPTY] + opinion[cells.FILLER] < 0.5 else None
        for cell, ink, opinion in zip(place.cells, inks, place.opinions, strict=True)
    ]
    place.cell_pieces = [int(digit is not None) for digit in digits]
    # Without its last cells, an amount with decimals would be read a hundred times too small.
    gaps = np.trim_zeros(place.cell_pieces, "f" if field.decimals else "fb")
    place.reasons += ["empty_cell"] * (0 in gaps and field.kind != "date")
    return [Strip.of_glyphs([digit for digit in digits if digit])] if any(digits) else []


def _lines(writing: Patch) -> list[Patch]:
    """A field has no columns, so whatever stands at one level is one line."""
    parts = find_lines(writing.mask)
    points = [np.argwhere(part.mask) + np.add((part.y, part.x), (writing.y, writing.x)) for part in parts]
    middles = np.array([own[:, 0].mean() for own in points])
    ordered = np.sort(middles)
    numbers = np.searchsorted(ordered[:-1][np.diff(ordered) > MIN_LEADING_IN_LINES * LINE], middles)
    ys, xs = np.concatenate(points).T
    return patches(xs, ys, np.repeat(numbers, [*map(len, points)]))


@dataclass(frozen=True)
class _Inks:
    """A page's ink, by what it turned out to be."""

    depth: Pixels
    ink: Mask
    printed: Mask
    writing: Mask
    """Of fields other than check boxes and choices."""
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
            assignment.is_letter(components, LINE)[components.numbers],
            (bottom - top > MIN_SLASH_IN_LINES * LINE)[components.numbers],
        )
        return cls(depth, components.ink, printed, mask(~loose & for_writing[owned]), mask(loose & letters), mask(tall))

    def take_faint(self, cell: Box) -> Patch | None:
        """Ink that the binariser missed, cut at half of its own depth. It is the page's from now on."""
        free = self.depth[cell.window] * ~self.ink[cell.window]
        faint = free > free.max() // 2
        self.ink[cell.window] |= faint
        return Patch(cell.x, cell.y, faint).trimmed() if faint.any() else None

    def is_missed(self, box: Box) -> bool:
        known = grown(self.ink[box.window] | self.printed[box.window], 7)
        faint = (self.depth[box.window] > MIN_FAINT_DEPTH) & ~known
        return bool(np.count_nonzero(faint) > MIN_FAINT_IN_SQUARE_LINES * LINE**2)

    def has_strays_near(self, box: Box) -> bool:
        reach = round(NEARBY_IN_LINES * LINE)
        return bool(
            self.strays[max(box.y - reach, 0) : box.bottom + reach, max(box.x - reach, 0) : box.right + reach].any()
        )
