"""A small network that looks at one box of a form, in grey: a cell for a digit, or a check box.

It sees the box with its surroundings, so pale strokes, stubs of rules and a neighbour's tail are its to weigh, and no
threshold can lose them first. `olai.training.cells` makes it.
"""

import cv2
import numpy as np

from olai.geometry import Box, Patch, Pixels
from olai.imaging.filters import grown
from olai.provenance import note_use
from olai.recognition.model import SHIPPED
from olai.scripts import SCRIPTS
from olai.scripts.script import DIGITS
from olai.sessions import open_session

MODEL = SHIPPED / "cells.onnx"
SIDE = 32
EMPTY = "empty"
FILLER = "filler"
"""The cross or dash that closes an unused cell."""
OTHER = "other"
"""A letter, a blot or two digits."""
UNMARKED = "unmarked"
MARKED = "marked"
SCRIBBLED = "scribbled"
CELL_LABELS = (*DIGITS, *SCRIPTS["gu"].native_digits, EMPTY, FILLER, OTHER)
CHECK_LABELS = (UNMARKED, MARKED, SCRIBBLED)
CELL_VIEW = 1.4
CHECK_VIEW = 3.0
"""The side of the network's picture, in sides of the box."""
TALLEST_CELL = 1.3
"""In widths. Of a taller cell, the network sees the part that has the ink."""
CLOSE_UP = 0.75
"""The share of its cell that a digit fills when it is seen alone."""
STROKE_EDGE = 3
"""The pixels around its ink that go with it."""
PALEST = 60
"""Ink is scaled to full depth, but by no more than ink of this depth would be."""

Opinion = dict[str, float]
"""The probability of each label."""


def judge_cells(depth: Pixels, cells: list[Box]) -> list[Opinion]:
    outputs = _run([_view(depth, _inked_part(depth, cell), CELL_VIEW) for cell in cells])
    return _opinions(outputs[:, : len(CELL_LABELS)], CELL_LABELS)


def judge_digit(grey: Pixels, ink: Patch) -> Opinion:
    """Some ink alone, as if it were written large in the middle of a cell."""
    own = np.pad(~grey[ink.box.window], STROKE_EDGE) * grown(np.pad(ink.mask, STROKE_EDGE), 2 * STROKE_EDGE + 1)
    side = round(max(ink.mask.shape) / CLOSE_UP)
    return judge_cells(own, [Box((own.shape[1] - side) // 2, (len(own) - side) // 2, side, side)])[0]


def judge_checks(depth: Pixels, boxes: list[Box]) -> list[Opinion]:
    outputs = _run([_view(depth, box, CHECK_VIEW) for box in boxes])
    return _opinions(outputs[:, len(CELL_LABELS) :], CHECK_LABELS)


def digits_of(opinion: Opinion, charset: str) -> Opinion:
    digits = {label: p for label, p in opinion.items() if label.isdecimal()}
    return {label: p for label, p in digits.items() if charset == "any" or label.isascii() == (charset == "digits")}


def normalised(view: Pixels) -> Pixels:
    small = cv2.resize(view, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
    middle = small[SIDE // 5 : -SIDE // 5, SIDE // 5 : -SIDE // 5]
    return np.asarray(cv2.convertScaleAbs(small, alpha=200 / max(int(middle.max()), PALEST)), np.uint8)


def _inked_part(depth: Pixels, cell: Box) -> Box:
    if cell.height <= (height := round(TALLEST_CELL * cell.width)):
        return cell
    rows = np.square(depth[cell.widened(-cell.width / 6, -cell.width / 8).window], dtype=float).sum(axis=1)
    if not rows.any():
        return cell
    middle = np.average(np.arange(len(rows)), weights=rows) + cell.width / 8
    return cell._replace(y=cell.y + int(np.clip(middle - height / 2, 0, cell.height - height)), height=height)


def _view(depth: Pixels, box: Box, sides: float) -> Pixels:
    size = round(sides * box.width), round(sides * box.height)
    shift = [[1, 0, (size[0] - box.width) // 2 - box.x], [0, 1, (size[1] - box.height) // 2 - box.y]]
    return normalised(np.asarray(cv2.warpAffine(depth, np.array(shift, float), size), np.uint8))


def _run(views: list[Pixels]) -> np.ndarray[tuple[int, int], np.dtype[np.float32]]:
    note_use(MODEL)
    logits = np.zeros((len(views), len(CELL_LABELS) + len(CHECK_LABELS)), np.float32)
    for start in range(0, len(views), 64):
        batch = np.array(views[start : start + 64], np.float32)[:, None] / 255
        logits[start : start + 64] = open_session(MODEL).run(None, {"views": batch})[0]
    return logits


def _opinions(logits: np.ndarray[tuple[int, ...], np.dtype[np.float32]], labels: tuple[str, ...]) -> list[Opinion]:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return [dict(zip(labels, row, strict=True)) for row in (odds / odds.sum(axis=1, keepdims=True)).tolist()]
