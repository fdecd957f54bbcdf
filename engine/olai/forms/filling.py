"""The writing of each field, as strips for the recogniser."""

from dataclasses import replace
from itertools import accumulate, islice

import numpy as np

from olai.forms import owners
from olai.forms.blank import LINE
from olai.forms.definition import FieldDefinition
from olai.forms.placement import Place, Placement
from olai.forms.values import TICK
from olai.geometry import Box, Mask, Patch, Pixels
from olai.imaging.blots import Blots, patches
from olai.imaging.filters import grown
from olai.layout.lines import find_lines
from olai.layout.pieces import cut_line
from olai.layout.strips import Strip

REMNANT = 0.9
"""A blot with this share of its ink on the track of print is what is left of it."""
TALL_IN_LINES = 1.5
"""Writing taller than this, in a box as tall, may be several lines."""
OVERFLOW = 0.6
"""Of a cell's width: writing that goes further past a comb's ends is more than its cells hold."""
NEARBY_IN_LINES = 0.25
SHADED, FAINT_IN_LINES = 35, 0.03
"""A box holds more than was found if so many square lines of it have this depth, and are not ink."""
MARKED = 60
"""The depth of a check box's mark. The binariser would take a pale tick or a solid fill for a stain."""
CELL_GAP_IN_LINES = 0.13


def fill(placement: Placement, fields: tuple[FieldDefinition, ...], ink: Mask, grey: Pixels) -> list[Strip]:
    """Tell each place what it holds, and return all the strips."""
    if not placement.places:
        return []
    places = list(zip(placement.places, fields, strict=True))
    slots = [(box, field.kind != "checkbox") for place, field in places for box in place.cells or [place.box]]
    blots, for_writing = Blots.of(ink), np.array([written for _, written in slots])
    if blots.count:
        blots = blots.only(blots.mean(placement.printed[blots.ys, blots.xs]) < REMNANT)
    owned = owners.assign(blots, [box for box, _ in slots], for_writing)
    found = dict(zip(np.unique(owned[owned >= 0]).tolist(), patches(blots.xs, blots.ys, owned), strict=True))
    inks = map(found.get, range(len(slots)))
    strays = _mask(blots, (owned == owners.NOBODY) & owners.is_letter(blots)[blots.numbers])
    writing = _mask(blots, (owned != owners.NOBODY) & for_writing[owned])

    strips: list[Strip] = []
    for place, field in places:
        own, window = list(islice(inks, len(place.cells) or 1)), place.box.window
        if field.kind == "checkbox":
            place.inked = float(np.mean((~grey[window] > MARKED) & ~grown(writing[window], 3)))
        else:
            lines = _strips(place, field, own) if any(own) else []
            place.strips = list(range(len(strips), len(strips) + len(lines)))
            strips += lines
            place.reasons += ["faint_writing"] * _is_missed(grey[window], ink[window] | placement.printed[window])
        if not any(own) and place.inked < TICK and strays[_around(place.box)].any():
            place.reasons.append("writing_nearby")
    return strips


def _mask(blots: Blots, chosen: Mask) -> Mask:
    mask = np.zeros(blots.ink.shape, bool)
    mask[blots.ys[chosen], blots.xs[chosen]] = True
    return mask


def _around(box: Box) -> tuple[slice, slice]:
    reach = round(NEARBY_IN_LINES * LINE)
    return slice(max(box.y - reach, 0), box.bottom + reach), slice(max(box.x - reach, 0), box.right + reach)


def _is_missed(grey: Pixels, found: Mask) -> bool:
    return bool(np.count_nonzero((~grey > SHADED) & ~grown(found, 7)) > FAINT_IN_LINES * LINE**2)


def _strips(place: Place, field: FieldDefinition, inks: list[Patch | None]) -> list[Strip]:
    written = [ink for ink in inks if ink]
    whole = Strip.of_glyphs(written)
    line = Patch(whole.x, whole.y, whole.pieces > 0)
    if not place.cells:
        if min(line.box.height, place.box.height) < TALL_IN_LINES * LINE:
            return [cut_line(line)]
        return [cut_line(Patch(line.x + part.x, line.y + part.y, part.mask)) for part in find_lines(line.mask)]
    comb = Box.around(place.cells)
    if max(comb.x - line.x, line.box.right - comb.right) > OVERFLOW * place.cells[0].width:
        place.reasons.append("overflow")
        return [cut_line(line)]
    if field.kind == "digits":
        place.cell_pieces = [int(ink is not None) for ink in inks]
        return [whole]
    cells = [cut_line(ink) for ink in written]
    counts = iter(cell.glyph_ends[-1] for cell in cells)
    place.cell_pieces = [next(counts) if ink else 0 for ink in inks]
    return [side_by_side(cells)]


def side_by_side(cells: list[Strip]) -> Strip:
    """One strip of several, each where it lies, with their pieces counted on."""
    boxes = [Box(cell.x, cell.y, *cell.pieces.shape[::-1]) for cell in cells]
    whole, ends = Box.around(boxes), [0]
    pieces = np.zeros((whole.height, whole.width), np.uint16)
    for cell, box in zip(cells, boxes, strict=True):
        own = cell.pieces > 0
        pieces[box._replace(x=box.x - whole.x, y=box.y - whole.y).window][own] = cell.pieces[own] + ends[-1]
        ends += [ends[-1] + end for end in cell.glyph_ends]
    return Strip(whole.x, whole.y, pieces, ends[1:], cells[0].fixed)


def closed_up(strip: Strip, cell_pieces: list[int]) -> Strip:
    """A comb's strip as it would be written freely: its cells close together, and a space for an empty one."""
    cells, x = [], 0
    for count, stop in zip(cell_pieces, accumulate(cell_pieces), strict=True):
        if not count:
            x += LINE if cells else 0
            continue
        start = stop - count
        own = Patch(0, 0, (strip.pieces > start) & (strip.pieces <= stop)).trimmed()
        pieces = np.where(own.mask, strip.pieces[own.box.window] - start, 0).astype(np.uint16)
        ends = [end - start for end in strip.glyph_ends if start < end <= stop]
        cells.append(replace(strip, x=x, y=own.y, pieces=pieces, glyph_ends=ends))
        x += own.box.width + round(CELL_GAP_IN_LINES * LINE)
    return side_by_side(cells)
