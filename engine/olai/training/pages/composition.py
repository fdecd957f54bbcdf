"""Lays text out on a sheet: prose, columns, letterheads, forms and tables, and then the clutter."""

from dataclasses import replace

import numpy as np

from olai.geometry import Box, Pixels
from olai.training.pages import clutter
from olai.training.pages.clutter import Ruler
from olai.training.pages.lines import Style
from olai.training.pages.sheet import (
    BLACK,
    BLUE,
    BROWN,
    FINE,
    GREEN,
    NAVY,
    RED,
    SIDE,
    VIOLET,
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
        rng.choices((composer.prose, composer.form, composer.table, composer.note), (66, 13, 8, 13))[0](box)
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
        if kind < 0.12:
            return [self.heading(top)]
        if kind < 0.3:
            gap = round(self.height * rng.uniform(0, 2))
            return [Box(left, top, right - left, cut - top), Box(left, cut + gap, right - left, bottom - cut - gap)]
        if kind < 0.42:
            gap = round(self.height * rng.uniform(3, 6))
            if rng.happens(0.4):
                gap //= 2
                Ruler(FINE * self.height * rng.between(1, 5), rng, 0).down(self.rules, FINE * (cut + gap / 2))
            return [Box(left, top, cut - left, bottom - top), Box(cut + gap, top, right - cut, bottom - top)]
        return [Box(left, top, right - left, bottom - top)]

    def heading(self, top: int) -> Box:
        """Large print, as on a letterhead. Returns the room below it."""
        rng, (style, press) = self.rng, self._printer()
        press = replace(press, height=min(self.height * rng.between(1.3, 3.6), 45))
        y = max(top, 0) + press.height * rng.uniform(0.7, 2)
        self.sheet.write(rng.choice(style), press, rng.uniform(-60, 60), y, SIDE + 6 * press.height, rng)
        below = round(y + press.height * rng.uniform(0.8, 1.5))
        return Box(left := rng.randint(-50, 40), below, SIDE + 40 - left, SIDE + 20 - below)

    def prose(self, box: Box) -> None:
        rng = self.rng
        style, pen = self._printer() if rng.happens(0.24) else self._writer()
        pitch = pen.height * (rng.uniform(1.8, 3) if pen.printed else rng.between(1.7, 4.2) * pen.reach**0.5)
        ruler = Ruler(FINE * pen.height, rng, 0.45) if rng.happens(0.1 if pen.printed else 0.42) else None
        drops = [rng.uniform(0.3, 0.8) if rng.happens(0.7) else rng.uniform(-0.5, 1.5)]
        drops += [drops[0] - rng.uniform(1, 1.4)] * rng.happens(0.12)
        ragged, unsteady = rng.choice((0.1, 0.3, 2)), 0 if pen.printed else 0.1 * pen.height
        for y in np.arange(box.y + pen.height, box.bottom - pen.height, pitch).tolist():
            for drop in drops if ruler else ():
                assert ruler
                ruler.across(self.rules, FINE * (y + drop * pen.height), FINE * box.x - 40, FINE * box.right)
            x = box.x + pen.height * abs(rng.gauss(0, ragged))
            end = box.right if rng.happens(0.8) else rng.uniform(x, box.right)
            y += rng.gauss(0, unsteady)
            while rng.happens(0.94) and (line := self.sheet.write(rng.choice(style), pen, x, y, end - x, rng)):
                if (x := line.words[-1, 1] + pen.height * rng.uniform(0.6, 1.2)) > end - 8 * pen.height:
                    self._embellish(line, pen)
                    break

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
        rng, (labels, press), (answers, pen) = self.rng, self._printer(), self._writer()
        tall = max(pen.height, press.height)
        for y in np.arange(box.y + 1.5 * tall, box.bottom - tall, tall * rng.uniform(2.8, 4.5)).tolist():
            label = self.sheet.write(rng.choice(labels), press, box.x, y, box.width * rng.uniform(0.2, 0.5), rng)
            left = (label.words[-1, 1] if label else box.x) + tall * rng.uniform(0.4, 2)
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
        colour = ink((BLACK,) * 6 + (NAVY, BLUE, rng.choice((RED, GREEN))), rng.uniform(0.6, 1), rng)
        return rng.choice(self.stock.printed), Pen(self._height(0.8, 0.35), colour, True, rng.factor(0.07))

    def _height(self, ratio: float, spread: float) -> float:
        return float(np.clip(self.height * ratio * self.rng.factor(spread), *HEIGHTS))
