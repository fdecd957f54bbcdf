"""Finds writing that runs up or down its page, such as a note in the margin or a serial number."""

import cv2
import numpy as np

from olai.geometry import Mask, Patch
from olai.imaging.components import Components
from olai.imaging.filters import grown
from olai.imaging.page_maps import LIKELY, REGION, PageMaps
from olai.imaging.runs import greatest
from olai.segmentation.lines import find_lines
from olai.segmentation.pieces import cut_line
from olai.segmentation.strips import Note

MAX_LINE_GAP_IN_HEIGHTS = 1.5
MAX_WORD_GAP_IN_HEIGHTS = 4
MIN_SIDEWAYS_PROBABILITY = 0.7
MIN_LENGTH_IN_HEIGHTS = 3
"""A letter or two say too little about which way they lie."""
MIN_BREADTH_IN_HEIGHTS = 0.6
"""A table's column of ones is narrower."""


def part_notes(ink: Mask, maps: PageMaps) -> tuple[Mask, list[Note]]:
    """The ink that lies level, and the notes from left to right, each cut into lines both ways up."""
    if not (patches := _sideways(ink, maps)):
        return ink, []
    level, height, notes = ink.copy(), maps.text_height, []
    for patch in patches:
        level[patch.box.window] &= ~patch.mask
        box = patch.box.widened(height, height).within(ink.shape)
        own = np.zeros((box.height, box.width), bool)
        own[patch.box._replace(x=patch.x - box.x, y=patch.y - box.y).window] = patch.mask
        turned = (np.ascontiguousarray(np.rot90(own, quarters)) for quarters in (-1, 1))
        upward, downward = ([cut_line(line) for line in find_lines(one, height)] for one in turned)
        notes.append(Note(box, upward, downward))
    return level, notes


def _sideways(ink: Mask, maps: PageMaps) -> list[Patch]:
    if not maps.text_height or not maps.sideways_ridge.any() or not ink.any():
        return []
    components = Components.of(ink)
    runs, area = components.runs, components.area
    cells = maps.cells(*runs.middles[::-1], side=REGION)
    sideways = components.over_runs(maps.sideways[cells] * runs.lengths)
    marked = np.zeros(maps.sideways.shape, bool)
    marked[tuple(index[(sideways >= LIKELY * area)[components.run_numbers]] for index in cells)] = True
    across, down = (gap * maps.median_height / REGION for gap in (MAX_LINE_GAP_IN_HEIGHTS, MAX_WORD_GAP_IN_HEIGHTS))
    count, areas = cv2.connectedComponents(grown(marked, across, down).view(np.uint8))
    # Dots, and letters that look alike both ways, go with the note that they lie in.
    note_of = greatest(areas[cells].astype(np.intp), components.run_numbers, components.count)
    note_of[components.over_runs(areas[cells] == 0) > 0] = 0
    kept = np.bincount(note_of, sideways - 255 * MIN_SIDEWAYS_PROBABILITY * area, count) > 0
    kept[0] = False
    notes = runs.patches(np.where(kept[note_of], note_of, -1)[components.run_numbers]) if kept.any() else []
    least = maps.text_height * np.array([MIN_LENGTH_IN_HEIGHTS, MIN_BREADTH_IN_HEIGHTS])
    return sorted((note for note in notes if np.all(note.mask.shape > least)), key=lambda note: note.x)
