"""Lines of handwriting and print, drawn once and then set on many pages."""

import string
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from olai.geometry import Pixels
from olai.segmentation.body import measure_body
from olai.training.corpus import Corpus
from olai.training.hand import Hand
from olai.training.rng import Rng

HEIGHT = 22
"""Of every stored line's body, in pixels."""
LINES_A_STYLE = 4
WORD_GAP_IN_HEIGHTS = 0.4
FONT_PIXELS = 52


@dataclass(frozen=True)
class Line:
    coverage: Pixels
    """255 is full ink."""
    centre: NDArray[np.float32]
    """The y of the body's middle in each column."""
    words: NDArray[np.intp]
    """Word x 2: its first column, and the one after its last."""

    @classmethod
    def of(cls, coverage: Pixels) -> Self:
        """Measured as the engine measures a line, so that all sources mean the same by height and centre."""
        x, y, width, height = cv2.boundingRect(coverage)
        coverage = coverage[y : y + height, x : x + width]
        scale = HEIGHT / measure_body(coverage > coverage.max() // 3).height
        small = cv2.resize(coverage, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        full = np.asarray(cv2.convertScaleAbs(small, alpha=255 / np.quantile(small[small > 0], 0.95)), np.uint8)
        inked = np.flatnonzero(full.max(axis=0) > 50)
        gaps = np.flatnonzero(np.diff(inked) > WORD_GAP_IN_HEIGHTS * HEIGHT)
        words = np.column_stack((inked[np.r_[0, gaps + 1]], inked[np.r_[gaps, -1]] + 1))
        return cls(full, measure_body(full > 80).centre, words)

    def widened(self, times: int) -> Self:
        return type(self)(self.coverage.repeat(times, axis=1), self.centre.repeat(times), self.words * times)

    def reaching(self, factor: float) -> Self:
        """With all that is above and below the body, such as tails, signs and dots, so many times as far from it."""
        middle, half = float(self.centre.mean()), 0.6 * HEIGHT
        old = np.array([-len(self.coverage) - half, -half, half, len(self.coverage) + half])
        new = old * factor + np.sign(old) * half * (1 - factor)
        top, bottom = np.interp((-middle, len(self.coverage) - 1 - middle), old, new)
        rows = np.rint(middle + np.interp(np.arange(top, bottom), new, old)).astype(np.intp)
        return replace(self, coverage=self.coverage[rows], centre=self.centre - np.float32(middle + top))


Style = list[Line]
"""Lines by one hand, or in one typeface."""


def imagined(corpus: Corpus, rng: Rng, *, spelt: bool = False) -> Style:
    """An imagined writer's prose or figures, or rows of single letters, as all are if `spelt`."""
    hand, texts = Hand.imagine(corpus.repertoire, rng), corpus.texts
    pen, kind, lines = rng.between(0.05, 0.22), rng.random(), []
    for _ in range(LINES_A_STYLE):
        if spelt or kind < 0.12:
            words = [[label] for _ in range(3) for label in rng.choice((texts.token, texts.number))(rng)]
        else:
            words = [texts.number(rng) if kind < 0.22 else texts.token(rng) for _ in range(5)]
        points = hand.write(words, corpus.repertoire, rng).points * 1.4 * HEIGHT
        pixels = np.stack((points.imag, points.real))
        places = np.rint(pixels - pixels.min(axis=1, keepdims=True)).astype(np.intp) + 8
        track = np.zeros(places.max(axis=1) + 9, np.uint8)
        track[tuple(places)] = 255
        lines.append(Line.of(_uneven(_thickened(track, round(pen * 1.4 * HEIGHT)), rng)))
    return lines


def typeset(font: Path, texts: Sequence[str], rng: Rng) -> Style:
    weight, slant = rng.choice((1, 1, 1, 2, 3)), 0.2 * rng.happens(0.1)
    wear = rng.choice((0, 0, 0, rng.uniform(0.1, 0.35)))
    return [Line.of(_worn(_thickened(_rendered(font, text, slant), weight), wear, rng)) for text in texts]


def dotted(font: Path, texts: Sequence[str], rng: Rng) -> Style:
    """From a printer that has a coarse grid of dots: pins that strike a ribbon, or a thermal head."""
    pins = rng.happens(0.5)
    pitch = rng.uniform(4, 5.5) if pins else rng.uniform(2, 4)
    dot = round(pitch * (rng.uniform(0.6, 1.2) if pins else 1.2))
    level, dead, lines = rng.uniform(70, 130), rng.choice((0, 0, 0.08)), []
    for text in texts:
        coverage = _rendered(font, text, 0.0)
        grid = cv2.resize(coverage, None, fx=1 / pitch, fy=1 / pitch, interpolation=cv2.INTER_AREA) > level
        rows, columns = np.nonzero(grid & (rng.arrays.random(grid.shape[1]) >= dead))
        coverage = np.zeros_like(coverage)
        coverage[(rows * pitch).astype(np.intp), (columns * pitch).astype(np.intp)] = 255
        coverage = _thickened(coverage, dot)
        lines.append(Line.of(_uneven(coverage, rng) if rng.happens(0.5) else coverage))
    return lines


def penned(font: Path, texts: Sequence[str], rng: Rng) -> Style:
    """From a font that imitates handwriting, shaken so that no two letters are alike."""
    weight, slant, shake, lines = rng.choice((1, 1, 2, 3)), rng.gauss(0.15, 0.25), rng.uniform(1, 2.5), []
    for text in texts:
        coverage = _rendered(font, text.replace(" ", " " * rng.randint(1, 3)), slant)
        shape, grid = coverage.shape, np.indices(coverage.shape)
        xs = grid[1] + shake * rng.mottle(shape, 16)
        ys = grid[0] + shake * (rng.mottle(shape, 16) + 1.5 * rng.mottle(shape, 120))
        shaken = np.asarray(
            cv2.remap(coverage, xs.astype(np.float32), ys.astype(np.float32), cv2.INTER_LINEAR), np.uint8
        )
        lines.append(Line.of(_uneven(_thickened(shaken, weight), rng)))
    return lines


def english(words: Sequence[str], rng: Rng) -> list[str]:
    """Running text for one style, with the figures and references of office paper."""
    case = rng.choice((str, str, str.upper, str.upper, str.title))

    def token(word: str) -> str:
        figures = "".join(rng.choices(string.digits * 2 + "/-.,:", k=rng.randint(1, 9)))
        return rng.choice(string.digits) + figures if rng.happens(0.12) else case(word) + ":" * rng.happens(0.06)

    starts = (rng.randrange(len(words) - 8) for _ in range(LINES_A_STYLE))
    return [" ".join(map(token, words[start : start + 8])) for start in starts]


def figures(rng: Rng) -> list[str]:
    """What the cells of a table hold, far enough apart to be a word each."""

    def cell() -> str:
        number = rng.between(1, 1e5)
        short = (str(rng.randrange(10)), str(rng.randrange(100)), rng.choice("-\N{EN DASH}10X"))
        return rng.choice((*short, f"{number:,.0f}", f"{number / 100:.2f}", f"{number % 100:.1f}%", f"({number:.0f})"))

    return ["   ".join(cell() for _ in range(10)) for _ in range(LINES_A_STYLE)]


def _rendered(font: Path, text: str, slant: float) -> Pixels:
    face = ImageFont.truetype(font, FONT_PIXELS)
    picture = Image.new("L", (round(face.getlength(text)) + 4 * FONT_PIXELS, 3 * FONT_PIXELS))
    ImageDraw.Draw(picture).text((2 * FONT_PIXELS, 2 * FONT_PIXELS), text, 255, face, anchor="ls")
    shear = np.array([[1, -slant, 2 * FONT_PIXELS * slant], [0, 1, 0]])
    return np.asarray(cv2.warpAffine(np.asarray(picture), shear, picture.size), np.uint8)


def _thickened(coverage: Pixels, width: int) -> Pixels:
    nib = cv2.getStructuringElement(cv2.MORPH_ELLIPSE if width > 2 else cv2.MORPH_RECT, (max(width, 1),) * 2)
    return np.asarray(cv2.dilate(coverage, nib), np.uint8)


def _worn(coverage: Pixels, wear: float, rng: Rng) -> Pixels:
    """A typewriter's ribbon or a copy of a copy breaks thin strokes and fills small loops."""
    if not wear:
        return coverage
    grain = rng.mottle(coverage.shape, 3) + 0.6 * rng.mottle(coverage.shape, 25)
    soft = cv2.GaussianBlur(coverage, (0, 0), 1.5) * (1 + wear * grain)
    return np.asarray(soft > rng.uniform(0.35, 0.65) * np.quantile(soft[coverage > 127], 0.8)) * np.uint8(255)


def _uneven(coverage: Pixels, rng: Rng) -> Pixels:
    """A pen presses and skips."""
    flow = 0.8 + rng.between(0.05, 0.3) * (rng.mottle(coverage.shape, 7) + 0.6 * rng.mottle(coverage.shape, 60))
    return np.asarray(coverage * flow.clip(0.12, 1), np.uint8)
