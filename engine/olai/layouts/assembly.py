"""Turns a reading into the page's result and crops, with every box back in the uploaded page."""

import math
from collections.abc import Iterable
from itertools import islice

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.crops import CROP_MARGIN
from olai.geometry import Box, Pixels, project
from olai.imaging.page_maps import PRINTED, STRUCK
from olai.layouts.draft import Draft
from olai.recognition.reading import Guess, ReadGlyph, Reading, ReadWord, glyph_map
from olai.results import Alternative, Cell, Glyph, Grid, Line, Word
from olai.scripts import script_of_text
from olai.segmentation.strips import CellOutline, Strip

MAX_PULL_OF_LINE = 0.08
"""A word's probability of being print moves at most so far towards its line's, which settles doubtful words."""


def assemble(draft: Draft, reading: Reading, notes: Iterable[tuple[Draft, Reading]] = ()) -> None:
    """Write the page's lines, and after them those of its `notes`, which have frames of their own."""
    page, segmentation = draft.page, draft.segmentation
    page.script = reading.script
    draft.warn(*reading.warnings)
    lines = _lines(draft, reading)
    page.lines = [*lines.values(), *(line for note in notes for line in _lines(*note).values())]
    for word in (word for line in page.lines for word in line.words):
        word.script = own.code if (own := script_of_text(word.text)) else page.script
    page.text = "\n".join(line.text for line in page.lines if line.text)
    if segmentation.cells:
        cells = [
            _cell(draft, outline, None if outline.strip is None else lines.get(outline.strip))
            for outline in segmentation.cells
        ]
        page.grid = Grid(rows=cells[-1].row + 1, columns=cells[-1].column + 1, cells=cells)
    if not (page.lines or page.unread or page.pictures or "unreadable_scan" in page.warnings):
        draft.warn("blank_page")


def _lines(draft: Draft, reading: Reading) -> dict[int, Line]:
    """By the index of their strips."""
    read = enumerate(zip(draft.segmentation.strips, reading.lines, strict=True))
    return {index: _line(draft, strip, words) for index, (strip, words) in read if words}


def _line(draft: Draft, strip: Strip, read_words: list[ReadWord]) -> Line:
    read = [glyph for word in read_words for glyph in word.glyphs]
    owners, first = glyph_map(strip, read), len(draft.crops.glyphs)
    tight, boxes = _boxes(draft, strip, owners)
    _crop(draft, strip, owners, tight)
    made = (_glyph(number, box, glyph) for number, (box, glyph) in enumerate(zip(boxes, read, strict=True), first))
    marks = zip(read_words, *_marks(draft, strip, owners, read_words), strict=True)
    words = [_word(word, list(islice(made, len(word.glyphs))), printed, struck) for word, printed, struck in marks]
    text = " ".join(word.standing for word in words if word.standing)
    return Line(box=Box.around([word.box for word in words]), text=text, words=words)


def _marks(draft: Draft, strip: Strip, owners: NDArray[np.uint16], words: list[ReadWord]) -> list[list[bool]]:
    """Which words are printed, and which are struck, by what the page network saw on their ink."""
    if draft.maps is None:
        return [[False] * len(words)] * 2
    maps, (ys, xs) = draft.maps.after(draft.to_source), np.divmod(np.flatnonzero(owners > 0)[::3], owners.shape[1])
    of_pixel = np.repeat(np.arange(len(words)), [len(word.glyphs) for word in words])[owners[ys, xs] - 1]
    cells, ink = maps.cells(xs + strip.x, ys + strip.y), np.bincount(of_pixel, minlength=len(words))
    printed, struck = (np.bincount(of_pixel, plane[cells] / 255, len(words)) for plane in (maps.printed, maps.struck))
    printed += np.clip(
        ink * printed.sum() / max(ink.sum(), 1) - printed, -MAX_PULL_OF_LINE * ink, MAX_PULL_OF_LINE * ink
    )
    return [(printed > PRINTED * ink).tolist(), (struck > STRUCK * ink).tolist()]


def _word(word: ReadWord, glyphs: list[Glyph], printed: bool, struck: bool) -> Word:
    return Word(
        box=Box.around([glyph.box for glyph in glyphs]),
        text=word.text,
        confidence=0.0 if word.foreign else _confidence(word.confidence),
        alternatives=_alternatives(word.alternatives),
        glyphs=glyphs,
        printed=printed,
        struck=struck,
    )


def _confidence(probability: float) -> float:
    """A probability that underflowed on the way is none."""
    return round(probability, 4) if math.isfinite(probability) else 0.0


def _glyph(number: int, box: Box, glyph: ReadGlyph) -> Glyph:
    others = _alternatives(glyph.alternatives)
    return Glyph(id=number, box=box, label=glyph.label, confidence=_confidence(glyph.confidence), alternatives=others)


def _boxes(draft: Draft, strip: Strip, owners: NDArray[np.uint16]) -> tuple[list[Box], list[Box]]:
    """Each glyph's box in the strip, and on the uploaded page. Only the ends of its runs can reach furthest."""
    rows = cv2.copyMakeBorder(owners, 0, 0, 1, 1, cv2.BORDER_CONSTANT).ravel()
    changes = np.flatnonzero(rows[1:] != rows[:-1])
    numbers, changes = np.concatenate((rows[changes], rows[changes + 1])), np.tile(changes, 2)
    order = np.argsort(numbers, kind="stable")[np.count_nonzero(numbers == 0) :]
    ys, xs = np.divmod(changes[order], owners.shape[1] + 2)
    corners = np.column_stack((xs, ys, xs, ys + 1)).reshape(-1, 2)
    starts = 2 * np.flatnonzero(np.diff(numbers[order], prepend=0))
    least, most = np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)
    tight = list(map(Box._make, np.hstack((least, most - least)).tolist()))
    return tight, _source_boxes(draft, corners + np.array([strip.x, strip.y], float), starts)


def _crop(draft: Draft, strip: Strip, owners: NDArray[np.uint16], boxes: list[Box]) -> None:
    """Add each glyph's picture: its own ink with the soft edge around it, and none of its neighbours'."""
    window = Box(strip.x, strip.y, owners.shape[1], len(owners)).window
    edged = np.where(draft.ink[window] | (owners > 0), owners, cv2.dilate(owners, np.ones((3, 3), np.uint8)))
    draft.crops.glyphs += _cut_out(draft.image[window], edged, boxes)
    if draft.skeleton is not None:
        draft.crops.skeletons += _cut_out(~draft.skeleton[window] * np.uint8(255), owners, boxes)


def _cut_out(image: Pixels, owners: NDArray[np.uint16], boxes: list[Box]) -> list[Pixels]:
    crops = [np.full((box.height + 2 * CROP_MARGIN, box.width + 2 * CROP_MARGIN), 255, np.uint8) for box in boxes]
    for number, (crop, box) in enumerate(zip(crops, boxes, strict=True), 1):
        inside = crop[CROP_MARGIN:-CROP_MARGIN, CROP_MARGIN:-CROP_MARGIN]
        np.copyto(inside, image[box.window], where=owners[box.window] == number)
    return crops


def _cell(draft: Draft, outline: CellOutline, line: Line | None) -> Cell:
    words = line.words if line else []
    return Cell(
        row=outline.row,
        column=outline.column,
        box=source_box(draft, outline.corners),
        text=line.text if line else "",
        confidence=min((word.confidence for word in words), default=1.0),
        empty=not words,
        glyphs=[glyph.id for word in words for glyph in word.glyphs],
    )


def source_box(draft: Draft, points: NDArray[np.float64]) -> Box:
    """The box around working-frame points on the uploaded page: inside it, and at least a pixel each way."""
    return _source_boxes(draft, points, np.zeros(1, np.intp))[0]


def _source_boxes(draft: Draft, points: NDArray[np.float64], starts: NDArray[np.intp]) -> list[Box]:
    """The same for each group of points, given the first of each."""
    mapped, size = np.rint(project(draft.to_source, points)), np.array([draft.page.width, draft.page.height])
    least, most = np.minimum.reduceat(mapped, starts).clip(0, size - 1), np.maximum.reduceat(mapped, starts)
    sides = np.maximum(np.minimum(most, size) - least, 1)
    return list(map(Box._make, np.hstack((least, sides)).astype(int).tolist()))


def _alternatives(guesses: list[Guess]) -> list[Alternative]:
    return [Alternative(label=label, confidence=_confidence(confidence)) for label, confidence in guesses if label]
