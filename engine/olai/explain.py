"""A picture of what each stage did."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from olai import overlay
from olai.geometry import Pixels, warp
from olai.layouts.draft import Draft

LINE_COLOURS = np.array([overlay.LINE, overlay.GLYPH, overlay.WORD, overlay.CELL], np.uint8)
"""Taken in turn by lines; every other piece of a line is darker."""

LEFT_OUT = (200, 200, 200)


class Explainer:
    """An observer for `read_pages` that writes `page-0001-2-binarize.png` and its kin into a folder."""

    def __init__(self, directory: str | Path) -> None:
        self._directory = Path(directory)

    def __call__(self, stage: str, draft: Draft) -> None:
        self._directory.mkdir(parents=True, exist_ok=True)
        name = f"page-{draft.page.number:04}-{len(draft.page.stages)}-{stage}.png"
        Image.fromarray(picture(stage, draft)).save(self._directory / name, compress_level=1)


def picture(stage: str, draft: Draft) -> Pixels:
    """A grey or RGB picture of `draft` as `stage` left it."""
    usual = _usual(stage, draft)
    return draft.state.illustrate(stage, usual) if draft.state else usual


def _usual(stage: str, draft: Draft) -> Pixels:
    match stage:
        case "enhance":
            return draft.image
        case "segment":
            return _pieces(draft)
        case "thin" if draft.skeleton is not None:
            canvas = _faded_ink(draft)
            canvas[draft.skeleton] = 0
            return canvas
        case "recognize":
            page = draft.page
            return overlay.draw(warp(draft.image, draft.to_source, (page.width, page.height), fill=255), page)
        case _:
            return np.where(draft.ink, np.uint8(0), np.uint8(255))


def _faded_ink(draft: Draft) -> Pixels:
    canvas = np.full((*draft.ink.shape, 3), 255, np.uint8)
    canvas[draft.ink] = LEFT_OUT
    return canvas


def _pieces(draft: Draft) -> Pixels:
    canvas = _faded_ink(draft)
    for number, strip in enumerate(draft.segmentation.strips):
        ys, xs = np.nonzero(strip.pieces)
        shade = 1 + strip.pieces[ys, xs, None] % 2
        canvas[ys + strip.y, xs + strip.x] = LINE_COLOURS[number % len(LINE_COLOURS)] // shade
    outlines = [np.rint(cell.corners).astype(np.int32) for cell in draft.segmentation.cells]
    cv2.polylines(canvas, outlines, isClosed=True, color=overlay.CELL)
    return canvas
