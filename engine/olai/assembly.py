"""Turns a reading into the page's result and crops, with every box back in the uploaded page."""

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.draft import Draft
from olai.geometry import Box, project
from olai.layout.strips import CellOutline, Strip
from olai.recognition.reading import Guess, ReadGlyph, Reading, ReadWord
from olai.results import Alternative, Cell, Glyph, Grid, Line, Word

CROP_MARGIN = 2
"""White pixels around a crop."""


def assemble(draft: Draft, reading: Reading) -> None:
    page, segmentation = draft.page, draft.segmentation
    page.script = reading.script
    read = enumerate(zip(segmentation.strips, reading.lines, strict=True))
    lines = {index: _line(draft, strip, words) for index, (strip, words) in read if words}
    page.lines = list(lines.values())
    page.text = "\n".join(line.text for line in page.lines if line.text)
    if segmentation.cells:
        cells = [
            _cell(draft, outline, None if outline.strip is None else lines.get(outline.strip))
            for outline in segmentation.cells
        ]
        page.grid = Grid(rows=cells[-1].row + 1, columns=cells[-1].column + 1, cells=cells)
    if not page.lines:
        page.warnings.append("blank_page")


def _line(draft: Draft, strip: Strip, read_words: list[ReadWord]) -> Line:
    ys, xs = np.nonzero(strip.pieces)
    numbers = strip.pieces[ys, xs]
    order = np.argsort(numbers, kind="stable")
    points = np.column_stack((xs + strip.x, ys + strip.y))[order]
    ends = np.concatenate(([0], np.cumsum(np.bincount(numbers)[1:])))

    def ink_of(glyph: ReadGlyph) -> NDArray[np.intp]:
        own = points[ends[glyph.start] : ends[glyph.stop]]
        if glyph.rows is None:
            return own
        return own[(own[:, 1] >= strip.y + glyph.rows[0]) & (own[:, 1] < strip.y + glyph.rows[1])]

    words = []
    for word in read_words:
        glyphs = [_glyph(draft, glyph, ink_of(glyph)) for glyph in word.glyphs]
        words.append(
            Word(
                box=Box.around([glyph.box for glyph in glyphs]),
                text=word.text,
                confidence=round(word.confidence, 4),
                alternatives=_alternatives(word.alternatives),
                glyphs=glyphs,
            )
        )
    text = " ".join(word.text for word in words if word.text)
    return Line(box=Box.around([word.box for word in words]), text=text, words=words)


def _glyph(draft: Draft, glyph: ReadGlyph, points: NDArray[np.intp]) -> Glyph:
    number = len(draft.crops.glyphs)
    _crop(draft, points)
    hull = cv2.convexHull(points.astype(np.int32))[:, 0]
    corners = (hull[:, None] + np.array([[0.0, 0], [1, 0], [0, 1], [1, 1]])).reshape(-1, 2)
    return Glyph(
        id=number,
        box=source_box(draft, corners),
        label=glyph.label,
        confidence=round(glyph.confidence, 4),
        alternatives=_alternatives(glyph.alternatives),
    )


def _crop(draft: Draft, points: NDArray[np.intp]) -> None:
    tight = Box(*cv2.boundingRect(points.astype(np.int32)))
    own = np.zeros((tight.height, tight.width), np.uint8)
    own[points[:, 1] - tight.y, points[:, 0] - tight.x] = 1
    soft_edge = cv2.dilate(own, np.ones((3, 3), np.uint8)).view(bool) & ~draft.ink[tight.window]
    draft.crops.glyphs.append(_framed(np.where(own.view(bool) | soft_edge, draft.image[tight.window], 255)))
    if draft.skeleton is not None:
        draft.crops.skeletons.append(_framed(np.where(own.view(bool) & draft.skeleton[tight.window], 0, 255)))


def _framed(picture: NDArray[np.integer]) -> NDArray[np.uint8]:
    framed = np.full(np.add(picture.shape, 2 * CROP_MARGIN), 255, np.uint8)
    framed[CROP_MARGIN:-CROP_MARGIN, CROP_MARGIN:-CROP_MARGIN] = picture
    return framed


def _cell(draft: Draft, outline: CellOutline, line: Line | None) -> Cell:
    words = line.words if line else []
    return Cell(
        row=outline.row,
        column=outline.column,
        box=source_box(draft, outline.corners),
        text=" ".join(word.text for word in words if word.text),
        confidence=min((word.confidence for word in words), default=1.0),
        empty=not words,
        glyphs=[glyph.id for word in words for glyph in word.glyphs],
    )


def source_box(draft: Draft, points: NDArray[np.float64]) -> Box:
    """The box around working-frame points on the uploaded page: inside it, and at least a pixel each way."""
    mapped = project(draft.to_source, points)
    (left, top), (right, bottom) = np.rint(mapped.min(0)).tolist(), np.rint(mapped.max(0)).tolist()
    x, y = int(min(max(left, 0), draft.page.width - 1)), int(min(max(top, 0), draft.page.height - 1))
    return Box(x, y, int(max(min(right, draft.page.width) - x, 1)), int(max(min(bottom, draft.page.height) - y, 1)))


def _alternatives(guesses: list[Guess]) -> list[Alternative]:
    return [Alternative(label=label, confidence=round(confidence, 4)) for label, confidence in guesses]
