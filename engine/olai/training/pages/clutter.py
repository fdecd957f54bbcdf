"""What is on office paper besides its text. A new kind is one function and one line in `KINDS`.

Each function draws on a clear film, with lengths in `unit`, the height of the page's writing, and returns its ink.
"""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Pixels
from olai.training.pages.lines import HEIGHT, Line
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
    YELLOW,
    Colour,
    ink,
    layer,
)
from olai.training.pages.stock import Stock
from olai.training.rng import Rng

SPAN = FINE * SIDE
Path = NDArray[np.complexfloating[Any, Any]]
Kind = Callable[[Pixels, float, Stock, Rng], Colour]


def trace(film: Pixels, path: Path, width: float, level: int = 255) -> None:
    """Draw along points x + iy; a negative width fills their outline."""
    points = [np.rint(8 * np.column_stack((path.real, path.imag))).astype(np.int32)]
    if width < 0:
        cv2.fillPoly(film, points, level, cv2.LINE_8, 3)
    else:
        cv2.polylines(film, points, False, level, max(round(width), 1), cv2.LINE_8, 3)


def oval(centre: complex, across: float, down: float, corners: int = 40) -> Path:
    turn = np.linspace(0, 2 * np.pi, corners + 1)
    return np.asarray(centre + across * np.cos(turn) + 1j * down * np.sin(turn))


def oblong(centre: complex, across: float, down: float) -> Path:
    return np.asarray(centre + across * np.array([-1, 1, 1, -1, -1]) + 1j * down * np.array([-1, -1, 1, 1, -1]))


def ruling_ink(rng: Rng) -> Colour:
    return ink((BLACK, BLACK, BLACK, SKY, SKY, BLUE, NAVY, RED, GREEN), min(rng.between(0.17, 2), 1), rng)


class Ruler:
    """Draws solid, dashed or dotted rules, all alike."""

    def __init__(self, unit: float, rng: Rng, broken: float) -> None:
        self.width = max(round(unit * rng.between(0.04, 0.17)), 1)
        self._pattern = np.full(SPAN, 255, np.uint8)
        if rng.happens(broken):
            self.width += rng.randint(0, 2)
            dash = self.width * (1 if rng.happens(0.65) else rng.uniform(2, 7))
            self._pattern[np.arange(SPAN) % (dash + self.width * rng.uniform(0.8, 3.5)) >= dash] = 0

    def across(self, film: Pixels, y: float, left: float = 0, right: float = SPAN) -> None:
        if y >= 0:
            columns = slice(max(int(left), 0), max(int(right), 0))
            film[int(y) : int(y) + self.width, columns] |= self._pattern[columns]

    def down(self, film: Pixels, x: float, top: float = 0, bottom: float = SPAN) -> None:
        self.across(film.T, x, top, bottom)

    def frame(self, film: Pixels, left: float, top: float, right: float, bottom: float) -> None:
        for y in (top, bottom):
            self.across(film, y, left, right + self.width)
        for x in (left, right):
            self.down(film, x, top, bottom)


def tick_box(film: Pixels, centre: complex, half: float, width: float, rng: Rng) -> None:
    trace(film, oblong(centre, half, half), width)
    if rng.happens(0.35):
        mark = rng.choice(((-0.7, -0.2 + 0.7j, 1.2 - 1.3j), (-1 - 1j, 1 + 1j, 0, 1 - 1j, -1 + 1j)))
        trace(film, centre + half * (np.array(mark) * rng.factor(0.2) + rng.offset(0.15)), width * rng.uniform(1, 1.6))


def worn(film: Pixels, rng: Rng) -> None:
    """Patchy, like a rubber stamp or a poor copy."""
    patches = rng.uniform(0.7, 1.1) + rng.uniform(0.1, 0.45) * rng.mottle((SPAN // 4,) * 2, rng.between(1, 20))
    flow = cv2.resize((255 * patches.clip(0, 1)).astype(np.uint8), (SPAN, SPAN))
    film[...] = cv2.multiply(film, flow, scale=1 / 255)


def _anywhere(rng: Rng) -> complex:
    return complex(rng.uniform(0, SPAN), rng.uniform(0, SPAN))


def _heading(rng: Rng) -> complex:
    return complex(np.exp(1j * rng.uniform(0, 2 * np.pi)))


def _letter(film: Pixels, line: Line, centre: complex, height: float, width: float, angle: float) -> None:
    """Text that belongs to a thing, and not to the page."""
    scale = height / HEIGHT
    part = line.coverage[:, : max(round(width / scale), 1)]
    middle = part.shape[1] / 2, float(line.centre[0])
    placing = cv2.getRotationMatrix2D(middle, -np.degrees(angle), scale)
    placing[:, 2] += np.subtract((centre.real, centre.imag), middle)
    np.maximum(film, cv2.warpAffine(part, placing, (SPAN, SPAN)), out=film)


def _squares(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    ruler, pitch = Ruler(unit, rng, 0.12), max(unit * rng.between(0.7, 3.5), 9)
    for place in np.arange(rng.uniform(0, pitch), SPAN, pitch):
        ruler.across(film, place)
    for place in np.arange(rng.uniform(0, pitch), SPAN, pitch * rng.choice((1, 1, 1, 1.5, 3))):
        ruler.down(film, place)
    if rng.happens(0.2):
        worn(film, rng)
    return ruling_ink(rng)


def _dot_grid(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    pitch = max(unit * rng.between(0.3, 2.5), 6)
    on = (np.arange(SPAN) + rng.random() * pitch) % pitch < min(max(unit * rng.uniform(0.08, 0.2), 2), pitch / 3)
    film[np.ix_(on, on)] = 255
    return ruling_ink(rng)


def _streaks(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """Margins, dirt on a scanner's glass, and a fax's lost rows."""
    for _ in range(rng.randint(1, 3)):
        ruler = Ruler(unit * rng.between(0.7, 2.5), rng, 0.15)
        rng.choice((ruler.down, ruler.down, ruler.across))(film, rng.uniform(0, SPAN))
    if rng.happens(0.5):
        worn(film, rng)
    return ruling_ink(rng)


def _stamp(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    centre = 0.7 * _anywhere(rng) + (0.15 + 0.15j) * SPAN
    size, style = unit * rng.between(0.55, 1.9), rng.choice(stock.printed)
    round_, framed = rng.happens(0.4), rng.happens(0.85)
    angle = rng.gauss(0, 0.25) if framed else rng.choice((-1, 1)) * rng.uniform(0.2, 0.7)
    across, turn, rows = size * rng.uniform(3, 7), np.exp(1j * angle), rng.randint(1, 3)
    down = across * rng.choice((1, 0.65)) if round_ else size * (rows + 0.5)
    for grow in (0, 0.3 * size)[: framed * rng.randint(1, 2)]:
        outline = (oval if round_ else oblong)(0, across + grow, down + grow)
        trace(film, centre + turn * outline, size * rng.uniform(0.06, 0.2))
    for row in range(rows):
        place = centre + 2j * size * turn * (row - (rows - 1) / 2)
        _letter(film, rng.choice(style), place, size * rng.uniform(0.6, 1.3), (1.7 - 0.5 * round_) * across, angle)
    for bearing in np.linspace(0, 2 * np.pi, 6, endpoint=False)[: 6 * round_ * (down == across)]:
        place = centre + 0.8 * across * np.exp(1j * bearing)
        _letter(film, rng.choice(style), place, 0.6 * size, 0.7 * across, bearing + np.pi / 2)
    for wave in range(5 * (round_ and rng.happens(0.4))):
        along = np.linspace(1.1, 4, 40) * across
        trace(film, centre + turn * (along + 1j * size * (wave - 2 + 0.4 * np.sin(along / size))), 0.12 * size)
    if rng.happens(0.55):
        worn(film, rng)
    return ink((RED, RED, VIOLET, VIOLET, BLUE, GREEN, BLACK), rng.uniform(0.45, 1), rng)


def _holes(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """Punched, or a spiral binding's row."""
    first, radius = _anywhere(rng), unit * rng.between(0.3, 2)
    step = radius * rng.between(3, 25) * rng.choice((1j, 1j, 1))
    shape, width = rng.choice((oval, oval, oval, oblong)), rng.choice((-1, -1, -1, 0.1 * radius))
    for number in range(-8, 9) if rng.happens(0.5) else (0,):
        trace(film, shape(first + number * step, radius, radius), width)
        if width > 0:
            trace(film, oval(first + number * step, radius, radius)[5:22], 2.5 * width)
    return ink((BLACK,), min(rng.uniform(0.4, 1.5), 1), rng)


def _fasteners(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """A staple or a paper clip."""
    centre, turn, size = _anywhere(rng), _heading(rng), unit * rng.uniform(1.3, 3)
    if rng.happens(0.7):
        trace(film, centre + turn * np.array([-size, size]), unit * rng.uniform(0.1, 0.3))
    else:
        for share in (1, 0.65):
            trace(film, centre + turn * oval(0, 2 * size * share, 0.5 * size * share)[4:], 0.15 * unit)
    return ink((BLACK,), rng.uniform(0.5, 1), rng)


def _crease(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    for _ in range(rng.randint(1, 3)):
        path = np.linspace(-SPAN, SPAN, 30) + 1j * rng.arrays.normal(0, rng.between(0.2, 4), 30).cumsum()
        trace(film, _anywhere(rng) + rng.choice((1, 1j, _heading(rng))) * path, rng.between(1, 6))
    film[...] = cv2.blur(film, (rng.randint(1, 7),) * 2)
    worn(film, rng)
    return ink((BLACK, BROWN), rng.uniform(0.2, 0.8), rng)


def _code(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """A bar code or a matrix code."""
    module = max(round(unit * rng.between(0.08, 0.4)), 2)
    rows, columns = (1, rng.randint(40, 110)) if rng.happens(0.55) else (rng.randint(18, 35),) * 2
    bits = 255 * rng.arrays.integers(0, 2, (rows, columns), np.uint8)
    code = bits.repeat(module if rows > 1 else round(unit * rng.uniform(1.2, 5)), 0).repeat(module, 1)
    place = film[rng.randrange(SPAN - 20) :, rng.randrange(SPAN - 20) :][: len(code), : code.shape[1]]
    place[...] = code[: len(place), : place.shape[1]]
    return ink((BLACK,), rng.uniform(0.8, 1), rng)


def _emblem(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """A logo, a seal, a photograph, a postage stamp or a thumb print."""
    centre, size = _anywhere(rng), unit * rng.uniform(1.2, 5)
    trace(film, rng.choice((oval, oblong))(centre, size, size * rng.factor(0.2)), rng.choice((-1, -1, 0.08 * size)))
    if rng.happens(0.5):
        for _ in range(rng.randint(1, 5)):
            shape = oval(0, size * rng.uniform(0.2, 0.7), size * rng.uniform(0.2, 0.7), rng.choice((3, 4, 5, 30)))
            place = centre + rng.offset(0.2 * size)
            trace(film, place + _heading(rng) * shape, rng.choice((-1, 0.1 * size)), rng.choice((0, 0, 255)))
    else:
        grain = rng.mottle((SPAN // 2,) * 2, rng.between(4, 25)) + rng.mottle((SPAN // 2,) * 2, 2) * rng.random()
        tones = (130 + 125 * np.sin(grain * rng.between(0.7, 8))).astype(np.uint8)
        np.minimum(film, cv2.resize(tones, (SPAN, SPAN)), out=film)
    return ink((BLACK, BLACK, NAVY, BLUE, RED, GREEN, VIOLET, BROWN), rng.uniform(0.6, 1), rng)


def _seal(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """An engraving inside a ring of lettering."""
    centre, radius, style = _anywhere(rng), unit * rng.uniform(2, 6), rng.choice(stock.printed)
    trace(film, oval(centre, 0.7 * radius, 0.7 * radius), -1)
    grain = cv2.resize(rng.mottle((SPAN // 2,) * 2, rng.between(1.5, 7)), (SPAN, SPAN))
    film *= np.abs(grain) < rng.uniform(0.15, 0.6)
    for bearing in np.linspace(0, 2 * np.pi, 9, endpoint=False):
        place = centre + 0.87 * radius * np.exp(1j * bearing)
        _letter(film, rng.choice(style), place, 0.15 * radius, 0.55 * radius, bearing + np.pi / 2)
    if rng.happens(0.6):
        trace(film, oval(centre, 1.05 * radius, 1.05 * radius), 0.1 * unit)
    worn(film, rng)
    return ink((BLACK, BLACK, BLUE, RED, VIOLET), rng.uniform(0.5, 1), rng)


def _edge(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """The end of the paper, a black bar, or a book's gutter."""
    depth, ragged = rng.between(4, 90), rng.choice((0, 0, 1, 4))
    rim = np.linspace(-SPAN, SPAN, 60) + 1j * (rng.uniform(0.4, 0.5) * SPAN + rng.arrays.normal(0, ragged, 60))
    turn = rng.choice((1, 1j, -1, -1j)) * np.exp(1j * rng.gauss(0, 0.02))
    trace(film, (1 + 1j) * SPAN / 2 + turn * np.r_[rim, rim[::-1] + 1j * depth], -1)
    if rng.happens(0.4):
        film[...] = cv2.blur(film, (rng.randint(3, 40),) * 2)
    if rng.happens(0.3):
        worn(film, rng)
    return ink((BLACK, BLACK, BROWN), min(rng.uniform(0.3, 1.4), 1), rng)


def _texture(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """A cloth or a desk beside the paper, or a fax's burst of noise."""
    grain = rng.mottle((SPAN // 2, SPAN // rng.choice((2, 2, 20))), rng.between(1, 12))
    tones = (128 + rng.between(40, 400) * (grain - rng.random())).clip(0, 255).astype(np.uint8)
    part = np.rot90(film, rng.randrange(4))[: rng.randint(20, SPAN // 3)]
    part[...] = cv2.resize(tones, (SPAN, SPAN))[: len(part)]
    return ink((BLACK, BLACK, BROWN, RED, BLUE), rng.uniform(0.5, 1), rng)


def _border(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """A row of ornaments, an air mail envelope's bars, or timing marks."""
    size, turn, first = unit * rng.between(0.3, 1.6), rng.choice((1, 1, 1j)), _anywhere(rng)
    bar = oblong(0, size * rng.between(0.5, 2), 0.6 * size)
    shape = rng.choice((bar, bar - bar.imag, oval(0, size, size, rng.choice((3, 4, 20)))))
    step = np.ptp(shape.real) * rng.uniform(1.1, 2.2)
    for place in np.arange(-SPAN, SPAN, step):
        trace(film, first + turn * (place + shape), -1)
    return ink((BLACK, RED, BLUE, GREEN), rng.uniform(0.6, 1), rng)


def _check_boxes(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    first, size = _anywhere(rng), unit * rng.uniform(0.5, 1.2)
    step, width = size * rng.uniform(2.3, 9) * rng.choice((1, 1j)), unit * rng.between(0.05, 0.15)
    for centre in first + step * np.arange(rng.randint(1, 6)):
        tick_box(film, centre, size, width, rng)
    return ink((BLACK, BLACK, NAVY), rng.uniform(0.6, 1), rng)


def _specks(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    centre, spread = _anywhere(rng), rng.between(30, 900)
    count = round(rng.between(3, 5000))
    ys, xs = rng.arrays.normal((centre.imag, centre.real), spread, (count, 2)).astype(int).T % SPAN
    film[ys, xs] = 255
    film[...] = cv2.dilate(film, np.ones((rng.randint(1, 3),) * 2, np.uint8))
    for _ in range(rng.randint(0, 8)):
        radius = unit * rng.between(0.05, 0.35)
        trace(film, oval(_anywhere(rng), radius, radius, 7) + rng.arrays.normal(0, radius / 3, 8), -1)
    return ink((BLACK, BLACK, BROWN), min(rng.uniform(0.4, 1.4), 1), rng)


def _grime(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """A copier's ragged flecks of toner, in drifts or along faint streaks."""
    drifts = rng.mottle((SPAN // 2, SPAN // rng.choice((2, 2, 40))), rng.between(4, 60))
    flecks = rng.mottle((SPAN // 2,) * 2, rng.between(1, 2.5)) + cv2.resize(drifts, (SPAN // 2,) * 2) * rng.uniform(
        0.3, 0.8
    )
    film[...] = 255 * (cv2.resize(flecks, (SPAN, SPAN)) > np.quantile(flecks[::4, ::4], 1 - rng.between(0.003, 0.05)))
    return ink((BLACK,), rng.uniform(0.7, 1), rng)


def _stain(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """A cup's ring, damp or tape."""
    radius = unit * rng.uniform(2, 12)
    outline = rng.choice((oval, oval, oblong))(_anywhere(rng), radius, radius * rng.factor(0.4))
    outline = outline + 0.05 * radius * rng.wobble(outline.astype(np.complex64), radius / 2)
    trace(film, outline, -1, rng.randint(0, 200))
    trace(film, outline, unit * rng.between(0.1, 0.8))
    worn(film, rng)
    return ink((BROWN, BROWN, BLACK), rng.uniform(0.15, 0.55), rng)


def _tint(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """A highlighter's stroke or a shaded band, which a printer may screen into dots."""
    for _ in range(rng.randint(1, 3)):
        trace(film, oblong(_anywhere(rng), unit * rng.between(3, 30), unit * rng.between(0.7, 5)), -1)
    if rng.happens(0.4):
        waves = np.sin(np.arange(SPAN, dtype=np.float32) * rng.uniform(0.6, 1.6))
        film *= np.outer(waves, waves) > rng.uniform(0.35, 0.8)
        return ink((BLACK,), rng.uniform(0.4, 1), rng)
    return rng.choice((ink((YELLOW,), 0.9, rng), ink((BLACK, RED, GREEN, SKY), rng.uniform(0.1, 0.45), rng)))


def _guilloche(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """The wavy ground of a cheque, or the hatching inside an envelope."""
    along, turn = np.linspace(-SPAN, SPAN, 90), rng.choice((1, _heading(rng)))
    swing, period, shift = unit * rng.uniform(0, 1.5), unit * rng.uniform(0.7, 3), rng.random()
    for number, level in enumerate(np.arange(-0.7 * SPAN, 0.7 * SPAN, max(unit * rng.uniform(0.4, 1.5), 10))):
        wave = along + 1j * (level + swing * np.sin(along / period + shift * number))
        trace(film, (1 + 1j) * SPAN / 2 + turn * wave, 1)
    return ink((SKY, GREEN, RED, BLACK), rng.uniform(0.25, 0.8), rng)


def _watermark(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    line = rng.choice(rng.choice(stock.printed))
    _letter(film, line, _anywhere(rng), max(unit * rng.uniform(3, 8), 80), 2 * SPAN, rng.uniform(-0.9, 0.1))
    return ink((BLACK, BLACK, RED, SKY), rng.uniform(0.08, 0.35), rng)


def _flourish(film: Pixels, unit: float, stock: Stock, rng: Rng) -> Colour:
    """A long stroke of the pen that is no letter: a ring, a bracket, or a line through empty space."""
    for _ in range(rng.randint(1, 2)):
        if rng.happens(0.4):
            path = oval(0, unit * rng.uniform(4, 16), unit * rng.uniform(1.7, 10), 80)
        else:
            along = np.linspace(-1, 1, 120) * unit * rng.uniform(4, 25)
            waves = rng.choice((0, 0.4)) * unit * np.sin(along / unit * rng.uniform(1, 3))
            path = (along + 1j * waves) * rng.choice((1j, _heading(rng)))
        path = path + unit * rng.uniform(0.1, 1) * rng.wobble(path.astype(np.complex64), 4 * unit)
        trace(film, _anywhere(rng) + path, unit * rng.between(0.05, 0.18))
    film[...] = cv2.blur(film, (2, 2))
    return ink((BLACK, BLACK, NAVY, BLUE, RED), rng.uniform(0.5, 1), rng)


def show_through(unit: float, stock: Stock, rng: Rng) -> Pixels:
    """The other side's writing: mirrored and soft."""
    film, style, scale = layer(), stock.hand(rng), unit / HEIGHT
    for y in np.arange(rng.uniform(0, SPAN / 2), SPAN, unit * rng.uniform(2.2, 4)).astype(int):
        coverage = cv2.resize(rng.choice(style).coverage[:, : round(SPAN / scale)], None, fx=scale, fy=scale)
        place = film[y : y + len(coverage), : coverage.shape[1]]
        np.maximum(place, coverage[: len(place), : place.shape[1]], out=place)
    return np.asarray(cv2.blur(cv2.flip(film, 1), (round(unit * rng.uniform(0.12, 0.3)) + 2,) * 2), np.uint8)


KINDS: dict[Kind, float] = {
    _squares: 0.2,
    _dot_grid: 0.03,
    _streaks: 0.14,
    _stamp: 0.24,
    _holes: 0.1,
    _fasteners: 0.06,
    _crease: 0.08,
    _code: 0.05,
    _emblem: 0.06,
    _seal: 0.05,
    _edge: 0.1,
    _texture: 0.03,
    _border: 0.03,
    _check_boxes: 0.05,
    _specks: 0.14,
    _grime: 0.06,
    _stain: 0.05,
    _tint: 0.09,
    _guilloche: 0.03,
    _watermark: 0.04,
    _flourish: 0.1,
}
"""With the share of pages that has each."""
