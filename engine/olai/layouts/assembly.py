"""Turns a reading into the page's result and crops, with every box back in the uploaded page."""

import math
from collections.abc import Iterable
from itertools import islice

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.crops import CROP_MARGIN
from olai.geometry import Box, Pixels, project
from olai.imaging.components import Floats
from olai.imaging.page_maps import PRINTED, STRUCK
from olai.imaging.runs import Integers, Runs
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
    runs, starts = _runs_by_glyph(owners)
    _crop(draft, strip, owners, _edges(runs, starts))
    runs = Runs(runs.xs + strip.x, runs.ys + strip.y, runs.lengths)
    edges = _source_edges(draft, runs, starts)
    made = (
        _glyph(number, box, glyph) for number, (box, glyph) in enumerate(zip(_boxes(edges), read, strict=True), first)
    )
    firsts = np.cumsum([0, *(len(word.glyphs) for word in read_words[:-1])])
    boxes = _boxes(np.hstack((np.minimum.reduceat(edges[:, :2], firsts), np.maximum.reduceat(edges[:, 2:], firsts))))
    words = [
        _word(word, box, list(islice(made, len(word.glyphs))), printed, struck)
        for word, box, printed, struck in zip(read_words, boxes, *_marks(draft, runs, starts[firsts]), strict=True)
    ]
    return Line(box=Box.around(boxes), text=" ".join(word.standing for word in words if word.standing), words=words)


def _runs_by_glyph(owners: NDArray[np.uint16]) -> tuple[Runs, Integers]:
    """The runs of each glyph's pixels in turn, and the index of each glyph's first run."""
    width, rows = owners.shape[1] + 2, cv2.copyMakeBorder(owners, 0, 0, 1, 1, cv2.BORDER_CONSTANT).ravel()
    changes = np.flatnonzero(rows[1:] != rows[:-1])
    numbers = rows.take(changes + 1)
    counts = np.cumsum(np.bincount(numbers))
    order = np.argsort(numbers, kind="stable")[counts[0] :]
    places = changes[order]
    ys = places // width
    return Runs(places - ys * width, ys, changes[order + 1] - places), counts[:-1] - counts[0]


def _edges(runs: Runs, starts: Integers) -> Integers:
    """Group x 4: the left, top, right and bottom of each group of runs, given the first of each."""
    least = (np.minimum.reduceat(values, starts) for values in (runs.xs, runs.ys))
    most = (np.maximum.reduceat(values, starts) for values in (runs.xs + runs.lengths, runs.ys + 1))
    return np.column_stack((*least, *most))


def _source_edges(draft: Draft, runs: Runs, starts: Integers) -> Integers:
    """The same on the uploaded page, from the middles of the runs' end pixels and the size of a pixel there."""
    ends = (np.column_stack((xs, runs.ys)).astype(np.float64) + 0.5 for xs in (runs.xs, runs.xs + runs.lengths - 1))
    first, last = (project(draft.to_source, points) for points in ends)
    half = np.ptp(project(draft.to_source, Box(runs.xs[0], runs.ys[0], 1, 1).corners), axis=0) / 2
    least, most = (
        np.minimum.reduceat(np.minimum(first, last), starts),
        np.maximum.reduceat(np.maximum(first, last), starts),
    )
    return _on_page(draft, least - half, most + half)


def _on_page(draft: Draft, least: Floats, most: Floats) -> Integers:
    """Whole edges inside the uploaded page, at least a pixel apart."""
    size = np.array([draft.page.width, draft.page.height])
    least = np.rint(least).clip(0, size - 1)
    return np.hstack((least, np.rint(most).clip(least + 1, size))).astype(np.intp)


def _boxes(edges: Integers) -> list[Box]:
    return [Box(left, top, right - left, bottom - top) for left, top, right, bottom in edges.tolist()]


def _marks(draft: Draft, runs: Runs, starts: Integers) -> list[list[bool]]:
    """Which words are printed, and which are struck, by what the page network saw on their runs."""
    if draft.maps is None:
        return [[False] * len(starts)] * 2
    maps, ink = draft.maps.after(draft.to_source), np.add.reduceat(runs.lengths, starts)
    cells = maps.cells(*runs.middles[::-1])
    printed, struck = (
        np.add.reduceat(one[cells] * runs.lengths, starts) / (255 * ink) for one in (maps.printed, maps.struck)
    )
    printed += np.clip(printed @ ink / ink.sum() - printed, -MAX_PULL_OF_LINE, MAX_PULL_OF_LINE)
    return [(printed > PRINTED).tolist(), (struck > STRUCK).tolist()]


def _word(word: ReadWord, box: Box, glyphs: list[Glyph], printed: bool, struck: bool) -> Word:
    return Word(
        box=box,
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


def _crop(draft: Draft, strip: Strip, owners: NDArray[np.uint16], edges: Integers) -> None:
    """Add each glyph's picture: its own ink with the soft edge around it, and none of its neighbours'."""
    window = Box(strip.x, strip.y, owners.shape[1], len(owners)).window
    grown = np.asarray(cv2.dilate(owners, np.ones((3, 3), np.uint8)), np.uint16)
    edged = owners + grown * ~(draft.ink[window] | (owners > 0))
    draft.crops.glyphs += _cut_out(draft.image[window], edged, edges)
    if draft.skeleton is not None:
        draft.crops.skeletons += _cut_out(~draft.skeleton[window] * np.uint8(255), owners, edges)


def _cut_out(image: Pixels, owners: NDArray[np.uint16], edges: Integers) -> list[Pixels]:
    crops = []
    for number, (left, top, right, bottom) in enumerate(edges.tolist(), 1):
        crops.append(np.full((bottom - top + 2 * CROP_MARGIN, right - left + 2 * CROP_MARGIN), 255, np.uint8))
        inside = crops[-1][CROP_MARGIN:-CROP_MARGIN, CROP_MARGIN:-CROP_MARGIN]
        np.copyto(inside, image[top:bottom, left:right], where=owners[top:bottom, left:right] == number)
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


def source_box(draft: Draft, points: Floats) -> Box:
    """The box around working-frame points on the uploaded page: inside it, and at least a pixel each way."""
    mapped = project(draft.to_source, points)
    return _boxes(_on_page(draft, mapped.min(axis=0, keepdims=True), mapped.max(axis=0, keepdims=True)))[0]


def _alternatives(guesses: list[Guess]) -> list[Alternative]:
    return [Alternative(label=label, confidence=_confidence(confidence)) for label, confidence in guesses if label]
