"""Finds writing that runs up or down its page, such as a note in the margin or a serial number."""

import cv2
import numpy as np

from olai.geometry import Mask, Patch
from olai.imaging.components import Components
from olai.imaging.filters import grown
from olai.imaging.orientation import Judge, way_up
from olai.imaging.page_maps import LIKELY, REGION, PageMaps
from olai.imaging.runs import greatest
from olai.segmentation.lines import find_lines
from olai.segmentation.pieces import cut_line
from olai.segmentation.strips import Note

GAP_IN_HEIGHTS = (1.5, 4)
"""Across and down: sideways ink that is closer together is one note."""
SURE_SHARE = 0.7
"""The least mean probability over a note's ink that it lies sideways."""
SHORTEST_IN_HEIGHTS = 3
"""A letter or two say too little about which way they lie."""


def part_notes(ink: Mask, maps: PageMaps, judge: Judge) -> tuple[Mask, list[Note]]:
    """The ink that lies level, and the notes from left to right, each cut into lines."""
    if not (patches := _sideways(ink, maps)):
        return ink, []
    level, height, notes = ink.copy(), maps.heights((0.5,))[0], []
    for patch in patches:
        level[patch.box.window] &= ~patch.mask
        box = patch.box.widened(height, height).within(ink.shape)
        own = np.zeros((box.height, box.width), bool)
        own[patch.box._replace(x=patch.x - box.x, y=patch.y - box.y).window] = patch.mask
        rotation = way_up(own, height, judge)
        upright = np.ascontiguousarray(np.rot90(own, -rotation // 90))
        notes.append(Note(box, rotation, [cut_line(line) for line in find_lines(upright, height)]))
    return level, notes


def _sideways(ink: Mask, maps: PageMaps) -> list[Patch]:
    if not maps.sideways_ridge.any() or not (heights := maps.heights((0.5,))) or not ink.any():
        return []
    components, height = Components.of(ink), heights[0]
    runs = components.runs
    cells = maps.cells(*runs.middles[::-1], side=REGION)
    sideways = components.over_runs(maps.sideways[cells] * runs.lengths) / components.area
    marked = np.zeros(maps.sideways.shape, bool)
    marked[tuple(index[(sideways >= LIKELY)[components.run_numbers]] for index in cells)] = True
    across, down = np.multiply(GAP_IN_HEIGHTS, height * maps.scale / REGION)
    count, areas = cv2.connectedComponents(grown(marked, across, down).view(np.uint8))
    # Dots, and letters that look alike both ways, go with the note that they lie in.
    note_of = greatest(areas[cells].astype(np.intp), components.run_numbers, components.count)
    note_of[components.over_runs(areas[cells] == 0) > 0] = 0
    shares = np.bincount(note_of, sideways * components.area, count) / np.bincount(
        note_of, components.area, count
    ).clip(1)
    kept = (shares > 255 * SURE_SHARE) & (np.arange(count) > 0)
    notes = runs.patches(np.where(kept[note_of], note_of, -1)[components.run_numbers]) if kept.any() else []
    return sorted((note for note in notes if len(note.mask) > SHORTEST_IN_HEIGHTS * height), key=lambda note: note.x)
