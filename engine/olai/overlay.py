"""A page's result, drawn on the page."""

import cv2
import numpy as np

from olai.geometry import Box, Pixels
from olai.results import Page

LINE = (0, 114, 178)
WORD = (0, 158, 115)
GLYPH = (213, 94, 0)
CELL = (204, 121, 167)
REVIEW = (230, 159, 0)
"""From Okabe and Ito's palette, which colour-blind readers can tell apart."""

PIXELS_A_PEN = 1200
"""Boxes are drawn a pixel thicker for each such length of the page's longer side."""


def draw(image: Pixels, page: Page) -> Pixels:
    """An RGB copy of the uploaded `image` with boxes around lines (blue), words (green) and glyphs (orange)."""
    canvas = np.asarray(cv2.cvtColor(image, cv2.COLOR_GRAY2RGB), np.uint8) if image.ndim == 2 else image.copy()
    pen = 1 + max(canvas.shape) // PIXELS_A_PEN

    def outline(box: Box, colour: tuple[int, int, int], margin: int) -> None:
        corners = (box.x - margin, box.y - margin), (box.right - 1 + margin, box.bottom - 1 + margin)
        cv2.rectangle(canvas, *corners, colour, pen)

    for box in (*(cell.box for table in page.tables for cell in table.cells), *page.pictures):
        outline(box, CELL, 0)
    for unread in page.unread:
        outline(unread.box, REVIEW, 3 * pen)
    for field in page.fields:
        outline(field.box, REVIEW if field.needs_review else CELL, 0)
        caption(canvas, ", ".join(field.reasons), field.box, REVIEW)
        if field.value is True:
            outline(field.box, WORD, 3 * pen)
    if page.form:
        caption(canvas, ", ".join(page.warnings), Box(0, 0, page.width, page.height), REVIEW)
    if (envelope := page.envelope) and envelope.box:
        colour, best = REVIEW if envelope.needs_review else WORD, envelope.routes[:1]
        outline(envelope.box, colour, 10 * pen)
        verdict = envelope.reasons or [f"{route.postcode} {route.confidence:.0%}" for route in best]
        caption(canvas, ", ".join(verdict), envelope.box.widened(10 * pen, 10 * pen), colour)
    for line in page.lines:
        outline(line.box, LINE, 5 * pen)
        for word in line.words:
            outline(word.box, WORD, 3 * pen)
    for glyph in page.glyphs():
        outline(glyph.box, GLYPH, pen)
    return canvas


def caption(canvas: Pixels, text: str, box: Box, colour: tuple[int, int, int]) -> None:
    """Write a few ASCII words above a box."""
    size = max(canvas.shape) / PIXELS_A_PEN
    corner = max(box.x, 0), round(max(box.y - 8 * size, 24 * size))
    cv2.putText(canvas, text, corner, cv2.FONT_HERSHEY_SIMPLEX, 0.8 * size, colour, 1 + round(size), cv2.LINE_AA)
