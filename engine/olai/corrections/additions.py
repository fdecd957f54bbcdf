"""Gives a place among a page's lines to writing that was missed, and that a person has typed."""

import cmath
import math

from olai.geometry import Box
from olai.results import Cell, Line, Page, Unread, Word

SAME_LINE_IN_HEIGHTS = 0.5
"""How far a word's middle may lie above or below its neighbour's."""
MAX_GAP_IN_HEIGHTS = 3


def add_word(page: Page, ink: Unread) -> Word:
    """A word with no glyphs, and as yet no text. It joins the line beside it, or starts one."""
    word = Word(box=ink.box, text="", confidence=0, glyphs=[], script=page.script)
    here = _upright_centre(page, word.box)
    if line := _line_beside(page, word):
        line.words.insert(sum(_upright_centre(page, other.box).real < here.real for other in line.words), word)
        line.box = Box.around([line.box, word.box])
    else:
        page.lines.insert(_place_of_line(page, word.box), Line(box=word.box, text="", words=[word]))
    page.unread = [other for other in page.unread if other.box != ink.box]
    if ink.reason not in {other.reason for other in page.unread} and ink.reason in page.warnings:
        page.warnings.remove(ink.reason)
    return word


def cell_of(page: Page, word: Word) -> Cell | None:
    cells = page.grid.cells if page.grid else []
    if word.glyphs:
        return next((cell for cell in cells if word.glyphs[0].id in cell.glyphs), None)
    return next((cell for cell in cells if cell.box.holds(*word.box.corners.mean(axis=0))), None)


def _line_beside(page: Page, word: Word) -> Line | None:
    """None on a form, whose lines are its fields'."""
    lines = [] if page.fields and page.has_own_structure else page.lines
    cell, here = cell_of(page, word), _upright_centre(page, word.box)
    gaps = []
    for index, line in enumerate(lines):
        for other in line.words:
            (width, height), (own_width, own_height) = _size(page, other.box), _size(page, word.box)
            step = _upright_centre(page, other.box) - here
            gap = abs(step.real) - (width + own_width) / 2
            level = abs(step.imag) < SAME_LINE_IN_HEIGHTS * max(height, own_height)
            if level and gap < MAX_GAP_IN_HEIGHTS * height and cell_of(page, other) is cell:
                gaps.append((gap + abs(step.imag), index))
    return lines[min(gaps)[1]] if gaps else None


def _place_of_line(page: Page, box: Box) -> int:
    """Next to the nearest line, so that it stays in its column."""
    here = _upright_centre(page, box)
    steps = [min((_upright_centre(page, word.box) - here for word in line.words), key=abs) for line in page.lines]
    if not steps:
        return 0
    nearest = min(range(len(steps)), key=lambda index: abs(steps[index]))
    level = abs(steps[nearest].imag) < SAME_LINE_IN_HEIGHTS * _size(page, box)[1]
    return nearest + ((steps[nearest].real if level else steps[nearest].imag) < 0)


def _upright_centre(page: Page, box: Box) -> complex:
    """The box's middle, with the real part along the writing and the imaginary part down the lines."""
    middle = complex(box.x + box.width / 2, box.y + box.height / 2)
    return middle * cmath.exp(1j * math.radians(page.rotation + page.skew))


def _size(page: Page, box: Box) -> tuple[int, int]:
    return (box.height, box.width) if page.rotation % 180 else (box.width, box.height)
