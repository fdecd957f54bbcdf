"""Lays text out on a sheet: prose, columns, letterheads, forms and tables, and then the clutter."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from olai.geometry import Box, Pixels
from olai.training.pages import clutter, pictures
from olai.training.pages.clutter import Ruler
from olai.training.pages.lines import HEIGHT, Style
from olai.training.pages.sheet import (
    BLACK,
    BLUE,
    BROWN,
    FINE,
    GREEN,
    NAVY,
    RED,
    SIDE,
    SKY,
    VIOLET,
    Colour,
    Pen,
    Sheet,
    Written,
    ink,
    layer,
)
from olai.training.pages.stock import Stock
from olai.training.rng import Rng

HEIGHTS = (2.6, 80)
"""The least and greatest body height in pixels. Most lie near the one at which the engine looks at a page."""
LARGEST_CLUTTER = 30
LARGE = 24
"""Beyond this height, few whole words fit on a sheet."""


def compose(stock: Stock, rng: Rng) -> Sheet:
    height = rng.between(*HEIGHTS) if rng.happens(0.22) else 11 * rng.factor(0.27)
    composer = _Composer(stock, height, rng)
    for box in composer.blocks():
        rng.choices(list(_BLOCKS), list(_BLOCKS.values()))[0](composer, box)
    sheet, unit = composer.sheet, FINE * min(height, LARGEST_CLUTTER)
    if composer.rules.any():
        if rng.happens(0.25):
            clutter.worn(composer.rules, rng)
        sheet.litter(composer.rules, clutter.ruling_ink(rng))
    mess = rng.choice((0.3, 1, 1.3)) if sheet.lines else 2
    for kind, share in clutter.KINDS.items():
        if rng.happens(mess * share):
            film = layer()
            sheet.litter(film, kind(film, unit, stock, rng))
    if rng.happens(0.12):
        pale = ink((BLACK, NAVY), min(sheet.faintest, 0.5) * rng.uniform(0.15, 0.55), rng)
        sheet.litter(clutter.show_through(unit, stock, rng), pale)
    if rng.happens(0.11):
        width, depth = (min(round(rng.between(70, 500)), SIDE) for _ in range(2))
        box = Box(rng.randint(0, SIDE - width), rng.randint(0, SIDE - depth), width, depth)
        sheet.paste(box, pictures.photograph(width, depth, rng))
    return sheet


class _Composer:
    def __init__(self, stock: Stock, height: float, rng: Rng) -> None:
        self.stock, self.height, self.rng = stock, height, rng
        self.sheet = Sheet()
        self.rules: Pixels = layer()

    def blocks(self) -> list[Box]:
        """The sheet is a window on a larger page, so blocks may run off it. A few sheets are blank."""
        rng = self.rng
        left, top = (round(rng.uniform(-50, 40)) for _ in range(2))
        right, bottom = (SIDE - round(rng.uniform(-70, 30)) for _ in range(2))
        kind, cut = rng.random(), rng.randint(60, SIDE - 60)
        if kind < 0.04:
            return []
        if self.height > LARGE:
            left, top = (round(self.height * rng.uniform(least, 1)) for least in (-3, -1))
            return [Box(left, top, SIDE - left + round(8 * self.height), SIDE - top + round(self.height))]
        if rng.happens(0.13):
            left, right = self.margin(left, right)
            return [Box(left, top, right - left, bottom - top)]
        if kind < 0.16:
            return [self.heading(top)]
        if kind < 0.33:
            gap = round(self.height * rng.uniform(0, 2))
            return [Box(left, top, right - left, cut - top), Box(left, cut + gap, right - left, bottom - cut - gap)]
        if kind < 0.45:
            gap = round(self.height * rng.uniform(3, 6))
            if rng.happens(0.4):
                gap //= 2
                Ruler(FINE * self.height * rng.between(1, 5), rng, 0).down(self.rules, FINE * (cut + gap / 2))
            return [Box(left, top, cut - left, bottom - top), Box(cut + gap, top, right - cut, bottom - top)]
        return [Box(left, top, right - left, bottom - top)]

    def margin(self, left: int, right: int) -> tuple[int, int]:
        """A note or a serial number that runs up or down the sheet. Returns the edges of the room beside it."""
        rng = self.rng
        style, pen = self._printer() if rng.happens(0.5) else self._writer()
        serial = pen.printed and rng.happens(0.6)
        if serial:
            style, pen = rng.choice(self.stock.figures), replace(pen, height=self._height(1.3, 0.25))
        y = rng.uniform(pen.height, 70)
        for _ in range(rng.choice((1, 1, 2, 3))):
            x, stop = rng.uniform(-30, 100), rng.uniform(170, 330)
            while line := self.sheet.write(rng.choice(style), pen, x, y, stop - x, rng, one_word=serial):
                x = line.words[-1, 1] + pen.height * (0.15 if serial else 0.8)
            y += (pitch := pen.height * rng.uniform(1.9, 3))
        used = min(round(y - pitch + pen.height * rng.between(1, 5)), SIDE - 40)
        self.sheet.turn(quarters := rng.choice((1, 3)))
        return (used, right) if quarters == 1 else (left, SIDE - used)

    def heading(self, top: int) -> Box:
        """Large print, as on a letterhead. Returns the room below it."""
        rng, (style, press) = self.rng, self._printer()
        press = replace(press, height=min(self.height * rng.between(1, 3.6), 45))
        y = max(top, 0) + press.height * rng.uniform(0.7, 2)
        self.sheet.write(rng.choice(style), press, rng.uniform(-60, 60), y, SIDE + 6 * press.height, rng)
        below = round(y + press.height * rng.uniform(0.8, 1.5))
        if rng.happens(0.45):
            edge, above = rng.choice((0, rng.randint(0, 40))), max(round(y - press.height * rng.uniform(0.9, 3)), 0)
            below += round(press.height * rng.between(0.1, 2))
            self.sheet.reverse(Box(edge, above, SIDE, below - above), self._ground(), press.height)
        return Box(left := rng.randint(-50, 40), below, SIDE + 40 - left, SIDE + 20 - below)

    def prose(self, box: Box) -> None:
        rng = self.rng
        style, pen = self._printer() if rng.happens(0.3) else self._writer()
        pitch = pen.height * (_leading(style, rng) if pen.printed else rng.between(1.7, 4.2) * pen.reach**0.5)
        ruler = Ruler(FINE * pen.height, rng, 0.45) if rng.happens(0.15 if pen.printed else 0.45) else None
        drops = [rng.uniform(0.3, 0.8) if rng.happens(0.65) else rng.uniform(-1.3, 1.5)]
        pale = replace(pen, colour=ink((BLACK, BLACK, BLUE), rng.uniform(0.14, 0.35), rng), fading=0)
        pens = (pen, pen, pen, pale) if rng.happens(0.12) else (pen,)
        drops += [drops[0] - rng.uniform(1, 1.4)] * rng.happens(0.12)
        ragged, unsteady = rng.choice((0.1, 0.3, 2)), 0 if pen.printed else 0.1 * pen.height
        for y in np.arange(box.y + pen.height, box.bottom - pen.height, pitch).tolist():
            for drop in drops if ruler else ():
                assert ruler
                ruler.across(self.rules, FINE * (y + drop * pen.height), FINE * box.x - 40, FINE * box.right)
            x = box.x + pen.height * abs(rng.gauss(0, ragged))
            end = box.right if rng.happens(0.8) else rng.uniform(x, box.right)
            y += rng.gauss(0, unsteady)
            while rng.happens(0.94):
                used = rng.choice(pens)
                short = used is pale and rng.happens(0.6)
                if not (line := self.sheet.write(rng.choice(style), used, x, y, end - x, rng, one_word=short)):
                    break
                if pitch > 2.8 * pen.height and len(line.words) > 1 and rng.happens(0.08):
                    self._insert(line, style, pen, pitch)
                if (x := line.words[-1, 1] + pen.height * rng.uniform(0.6, 1.2)) > end - 8 * pen.height:
                    self._embellish(line, pen)
                    break

    def _insert(self, line: Written, style: Style, pen: Pen, pitch: float) -> None:
        """A small word above a line, and its caret, which is no letter."""
        rng, gap = self.rng, self.rng.randrange(len(line.words) - 1)
        x = float(line.words[gap, 1] + line.words[gap + 1, 0]) / 2
        small = replace(pen, height=max(pen.height * rng.uniform(0.6, 0.9), HEIGHTS[0]))
        y = line.y - min(pitch / 2, pen.height * rng.uniform(1.3, 1.8))
        self.sheet.write(rng.choice(style), small, x - pen.height * rng.uniform(0.5, 3), y, SIDE, rng, one_word=True)
        legs = np.array([-0.4 + 1j * rng.uniform(0.6, 1), 0, 0.4 + 1j * rng.uniform(0.6, 1)]) * rng.factor(0.2)
        caret = x + 1j * line.y + pen.height * (legs + 1j * rng.uniform(0.1, 0.7))
        clutter.trace(film := layer(), FINE * caret, FINE * pen.height * rng.between(0.06, 0.15))
        self.sheet.litter(film, pen.colour)

    def note(self, box: Box) -> None:
        """Lone words and figures, far apart."""
        rng = self.rng
        style, pen = self._printer() if rng.happens(0.2) else self._writer()
        for y in np.arange(box.y + 2 * pen.height, box.bottom - pen.height, pen.height * rng.uniform(3, 9)).tolist():
            x = box.x + rng.uniform(0, box.width / 2)
            while line := self.sheet.write(
                rng.choice(style), pen, x, y, min(pen.height * rng.between(3, 14), box.right - x), rng
            ):
                x = line.words[-1, 1] + pen.height * rng.uniform(3.5, 10)

    def form(self, box: Box) -> None:
        """Printed labels, each with its answer on a rule, in a box or in a comb."""
        rng, (labels, press) = self.rng, self._printer()
        answers, pen = self._printer() if rng.happens(0.35) else self._writer()
        tall = max(pen.height, press.height)
        for y in np.arange(
            box.y + 1.5 * tall, box.bottom - tall, tall * rng.uniform(2.8 - 0.6 * pen.printed, 4.5)
        ).tolist():
            label = self.sheet.write(rng.choice(labels), press, box.x, y, box.width * rng.uniform(0.2, 0.5), rng)
            left = (label.words[-1, 1] if label else box.x) + tall * rng.uniform(0.4, 2)
            if rng.happens(0.12):
                self._choices(labels, press, left, y, box.right)
                continue
            x = left + pen.height * rng.between(0.15, 2)
            answer = self.sheet.write(rng.choice(answers), pen, x, y, (box.right - x) * rng.happens(0.85), rng)
            top, bottom = (FINE * (y + side * pen.height * rng.uniform(0.7, 1.4)) for side in (-1, 1))
            if rng.happens(0.5):
                under = FINE * (y + pen.height * rng.uniform(0.2, 0.9))
                Ruler(FINE * tall, rng, 0.65).across(self.rules, under, FINE * left, FINE * box.right)
                continue
            ruler = Ruler(FINE * tall, rng, 0.1)
            right = box.right if answer or rng.happens(0.5) else left + (bottom - top) / FINE
            ruler.frame(self.rules, FINE * left, top, FINE * right, bottom)
            if rng.happens(0.55):
                used = (answer.words[1:, 0] + answer.words[:-1, 1]) / 2 if answer else np.zeros(0)
                free = answer.words[-1, 1] + 0.4 * pen.height if answer else left
                for divider in (*used, *np.arange(free, right, pen.height * rng.uniform(1.5, 2.5))):
                    ruler.down(self.rules, FINE * divider, top, bottom)

    def _choices(self, labels: Style, press: Pen, x: float, y: float, right: float) -> None:
        """Tick boxes, each before its label."""
        rng, half = self.rng, press.height * self.rng.uniform(0.5, 1)
        film, width = layer(), FINE * press.height * rng.between(0.06, 0.16)
        while x < right:
            clutter.tick_box(film, FINE * complex(x + half, y), FINE * half, width, rng)
            x += 2 * half + press.height * rng.uniform(0.4, 1.5)
            label = self.sheet.write(rng.choice(labels), press, x, y, SIDE, rng, one_word=True)
            x = (label.words[-1, 1] if label else x) + press.height * rng.uniform(1, 4)
        self.sheet.litter(film, press.colour)

    def combs(self, box: Box) -> None:
        """Rows of boxes with a letter in each, which may touch its walls."""
        rng, style, (_, pen) = self.rng, self.rng.choice(self.stock.spelt), self._writer()
        ruler, width = Ruler(FINE * pen.height, rng, 0.05), pen.height * rng.uniform(1.4, 2.6)
        depth, gap = width * rng.uniform(0.95, 1.3), width * rng.choice((0, rng.uniform(0.1, 0.3)))
        for y in np.arange(box.y + depth, box.bottom, depth * rng.uniform(1.2, 3)).tolist():
            lefts = np.arange(box.x + rng.uniform(0, 60), box.right - width, width + gap).tolist()
            filled = rng.uniform(0, 1.6) * len(lefts)
            for number, x in enumerate(lefts):
                ruler.frame(self.rules, FINE * x, FINE * (y - depth / 2), FINE * (x + width), FINE * (y + depth / 2))
                if number < filled:
                    place = x + width * rng.uniform(0.02, 0.35), y + rng.gauss(0, 0.05 * depth)
                    self.sheet.write(rng.choice(style), pen, *place, width, rng, one_word=True)

    def figures(self, box: Box) -> None:
        """A printed table or a receipt: close rows, ruled or not, some of them shaded or reversed."""
        rng, (words, press) = self.rng, self._printer()
        numbers, ruler = rng.choice(self.stock.figures), Ruler(FINE * press.height, rng, 0.15)
        across, down = rng.choice((0, 0.2, 1, 1)), rng.happens(0.5)
        pitch = press.height * (_leading(words, rng) + 0.3 * (across > 0))
        walls = box.x + np.cumsum([0, *(press.height * rng.between(3, 20) for _ in range(12))])
        walls = np.append(walls[walls < box.right - 2 * press.height], box.right).tolist()
        columns = [
            words if rng.happens(0.2 if column else 0.6) else _alike(numbers, rng) for column in range(len(walls))
        ]
        shades, shaded, dark = layer(), rng.choice((0, 0, 0.4)), rng.choice((0, 0, 0, 0.25))
        tops, indent = np.arange(box.y, box.bottom - pitch, pitch).tolist(), rng.uniform(0, 0.45)
        for top in tops:
            y = top + pitch * rng.gauss(0.52, 0.02)
            for (left, right), style in zip(pairwise(walls), columns, strict=False):
                x = left + press.height * 0.4 + (right - left) * indent * (style is not words)
                room = (right - x - 0.2 * press.height) * rng.happens(0.92)
                self.sheet.write(rng.choice(style), press, x, y, room, rng, one_word=style is not words)
        for top in tops:
            row = Box(max(box.x, 0), max(round(top), 0), box.width, round(pitch + min(top, 0)))
            if row.height > 0 and rng.happens(dark):
                self.sheet.reverse(row, self._ground(), press.height)
            elif row.height > 0 and rng.happens(shaded):
                shades[Box(*(FINE * side for side in row)).window] = 255
            if rng.happens(across):
                ruler.across(self.rules, FINE * top, FINE * box.x, FINE * box.right)
        for wall in walls * down:
            ruler.down(self.rules, FINE * wall, FINE * box.y, FINE * box.bottom)
        if shaded:
            self.sheet.litter(shades, ink((BLACK, BLACK, SKY), rng.uniform(0.08, 0.45), rng))

    def table(self, box: Box) -> None:
        rng, kinds = self.rng, [self._printer(), self._writer()]
        tall = max(pen.height for _, pen in kinds)
        ruler, pitch = Ruler(FINE * tall, rng, 0.05), tall * rng.uniform(2.2, 4)
        left: float = box.x
        while (right := left + tall * rng.between(3, 16)) < box.right + 4 * tall:
            style, pen = kinds[rng.happens(0.7)]
            for top in np.arange(box.y, box.bottom - pitch, pitch).tolist():
                ruler.frame(self.rules, FINE * left, FINE * top, FINE * right, FINE * (top + pitch))
                x, y = left + tall * rng.between(0.2, 1.5), top + pitch * rng.gauss(0.52, 0.06)
                if rng.happens(0.8):
                    self.sheet.write(rng.choice(style), pen, x, y, right - x, rng)
            left = right

    def _embellish(self, line: Written, pen: Pen) -> None:
        """Now and then, with the same pen: an underline, a ring, or a stroke that fills the rest of the line."""
        rng, kind, height = self.rng, self.rng.random(), pen.height
        left, right = rng.choice((line.words[0], line.words[[0, -1], [0, 1]]))
        if kind < 0.06:
            path = np.array([left, right]) + 1j * (height * rng.uniform(0.7, 1.2) + rng.arrays.normal(0, 1, 2))
        elif kind < 0.08:
            across, down = 0.6 * (right - left) + height, height * rng.uniform(1.3, 2.2)
            path = clutter.oval((left + right) / 2, across, down)[rng.randrange(20) :]
        elif kind < 0.16 and not pen.printed and line.words[-1, 1] < SIDE - 6 * height:
            along = np.linspace(0.6, rng.uniform(5, 20), 120)
            waves = rng.choice((0.03, rng.uniform(0.1, 0.35))) * np.sin(along * rng.between(2, 8))
            path = line.words[-1, 1] + height * (along + 1j * (waves + rng.gauss(0.1, 0.2)))
        else:
            return
        film = layer()
        clutter.trace(film, FINE * (path + 1j * line.y), FINE * height * rng.between(0.06, 0.15))
        self.sheet.litter(film, pen.colour)

    def _writer(self) -> tuple[Style, Pen]:
        rng = self.rng
        strength = rng.uniform(0.7, 1) if rng.happens(0.7) else rng.uniform(0.22, 0.7)
        colour = ink((BLACK,) * 5 + (BLUE, NAVY) * 3 + (VIOLET, BROWN, rng.choice((RED, GREEN))), strength, rng)
        reach, fading = rng.choice((1, 1, rng.uniform(1.1, 1.9))), 0.7 * (strength > 0.6 and rng.happens(0.2))
        return self.stock.hand(rng), Pen(self._height(1, 0.12), colour, False, rng.factor(0.14), reach, fading)

    def _printer(self) -> tuple[Style, Pen]:
        rng = self.rng
        strength = rng.uniform(0.7, 1) if rng.happens(0.85) else rng.uniform(0.25, 0.7)
        colour = ink((BLACK,) * 6 + (NAVY, BLUE, rng.choice((RED, GREEN))), strength, rng)
        stretch = rng.factor(0.07) if rng.happens(0.75) else rng.between(0.55, 1.7)
        return rng.choice(self.stock.printed), Pen(self._height(0.85, 0.3), colour, True, stretch)

    def _ground(self) -> Colour:
        return ink((BLACK, BLACK, BLACK, NAVY, BLUE, RED, GREEN), min(self.rng.uniform(0.35, 1.4), 1), self.rng)

    def _height(self, ratio: float, spread: float) -> float:
        return float(np.clip(self.height * ratio * self.rng.factor(spread), *HEIGHTS))


def _alike(figures: Style, rng: Rng) -> Style:
    """For one column: any figures, only short ones, or dashes. Such a column looks much like a sideways line."""
    kind = rng.random()
    cells = [replace(line, words=word[None]) for line in figures for word in line.words]
    if kind < 0.25:
        flat = (cell for cell in cells if np.sum(cell.coverage[:, slice(*cell.words[0])].max(axis=1) > 99) < HEIGHT / 3)
        return [cell.widened(rng.choice((1, 1, 2))) for cell in flat] or figures
    return sorted(cells, key=lambda cell: np.ptp(cell.words))[: len(cells) // 2] if kind < 0.65 else figures


def _leading(style: Style, rng: Rng) -> float:
    """From one printed line to the next, in body heights. Capitals have no tails, and may stand closer."""
    extent = min(max(len(line.coverage) for line in style) / HEIGHT, 2)
    return max(extent, 1.3) * rng.between(1, 1.7)


_BLOCKS = {
    _Composer.prose: 53,
    _Composer.form: 12,
    _Composer.figures: 16,
    _Composer.table: 6,
    _Composer.combs: 3,
    _Composer.note: 10,
}
"""With the percentage of blocks that are of each kind."""
