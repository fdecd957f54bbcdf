"""Synthetic pages made of real glyphs: `Glyphs(DATA, split).writer(script, rng, body)` sets words, `stamp` puts them
on paper, and `scanned` or `photographed` spoils the page.

Each glyph is some real writer's. Its size and place in the line come from a Noto font, since the sets have lost both,
and its path is drawn again with the writer's one pen. The digits 0 to 9 keep their own pixels. Neighbouring glyphs
come from different people and are never joined, so real writing is harder. Needs the `train` extra and fontconfig.
"""

import re
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from PIL import ImageFont

from olai.geometry import Patch, warp
from olai.scripts import ALL_SCRIPTS, SCRIPTS
from olai.training.corpus import HELD_OUT
from olai.training.fonts import Font
from olai.training.samples import hold_out, load_set

SETS = {
    "ta": ["uthcd"],
    "ml": ["amrita"],
    "si": ["syllables", "letters31"],
    "gu": ["borad", "desai", "vyas", "goel_digits"],
    "en": [],
    "latin": ["mnist"],
}
OVERSAMPLING = 3
DIGIT_HEIGHT = 1.25
"""In body heights."""
ABOVE, BELOW = 2.4, 1.4
"""How far a line's picture reaches from its baseline, in body heights."""
PENS = [(20, 30, 110), (25, 25, 30), (40, 70, 170), (150, 30, 40), (105, 105, 110)]
PEN_SHARES = [0.4, 0.3, 0.15, 0.05, 0.1]
_SYLLABLE = re.compile(r"\w[\u0d81-\u0d83\u0dca-\u0df3\u200d]*|.")


@cache
def font_file(script, style="Sans"):
    family = f"Noto {style} {SCRIPTS[script].name}" if script in SCRIPTS else f"Noto {style}"
    return Path(subprocess.check_output(["fc-match", "--format=%{file}", family], text=True))


@cache
def print_font(script, size, style="Sans"):
    """For printed matter, with Pillow. Any `script` that Olai does not know is Latin."""
    return ImageFont.truetype(font_file(script, style), size)


@cache
def skeletons(script):
    """The font that gives glyphs their sizes and places."""
    return Font(font_file(script), SCRIPTS.get(script))


def syllables(word, script):
    """The Sinhala sets hold whole syllables. In the other scripts a word is not divided."""
    return _SYLLABLE.findall(word) if script == "si" else [word]


class Glyphs:
    """The real glyphs of one split. For `train`, those that the models were validated on, where a label has any."""

    def __init__(self, data, split):
        self._data, self._split, self._pools = Path(data), split, {}

    def pool(self, script):
        """Samples by label."""
        if script not in self._pools:
            fresh, seen = defaultdict(list), defaultdict(list)
            for name in SETS[script]:
                samples = load_set(self._data / "glyphs" / script / f"{name}.npz", self._split)
                taught, held = hold_out(samples, HELD_OUT) if self._split == "train" else ([], samples)
                for pool, part in ((seen, taught), (fresh, held)):
                    for sample in part:
                        pool[sample.label].append(sample)
            self._pools[script] = seen | fresh
        return self._pools[script]

    def units(self, word, script):
        """The labels of the samples that spell a word, left to right; None if some are lacking."""
        labels = syllables(word, script) if script == "si" else ALL_SCRIPTS[script].to_glyphs(word)
        known = self.pool(script)
        drawn = (
            label in self.pool("latin")
            or (label in known and all(map(skeletons(script).strokes, _shapes(label, script))))
            for label in labels
        )
        return labels if all(drawn) else None

    def can_write(self, text, script):
        return bool(text.strip()) and all(self.units(word, script) for word in text.split())

    def writer(self, script, rng, body):
        """A new hand whose plain letters are `body` pixels high."""
        colour = PENS[rng.choice(len(PENS), p=PEN_SHARES)]
        pen, slant, gap = rng.uniform(0.08, 0.13), rng.normal(0.03, 0.06), rng.uniform(0.18, 0.4)
        return Writer(self, script, rng, body, pen, slant, gap, colour)


def _shapes(label, script):
    return SCRIPTS[script].to_glyphs(label) if script == "si" else [label]


@dataclass(frozen=True)
class Writer:
    glyphs: Glyphs
    script: str
    rng: np.random.Generator
    body: float
    pen: float
    """In body heights, as is the gap between letters."""
    slant: float
    gap: float
    colour: tuple

    def write(self, text):
        """One line as ink cover, 0 to 255, cut tight at both ends; the baseline is `ABOVE` bodies from the top."""
        unit = self.body * OVERSAMPLING
        line = np.zeros((round((ABOVE + BELOW) * unit), round((4 * len(text) + 4) * unit)), np.uint8)
        x = 2.0
        for word in text.split():
            for label in self.glyphs.units(word, self.script):
                cover, left, top = self._glyph(label, unit)
                window = line[max(round((ABOVE + top) * unit), 0) :, round((x + left) * unit) :]
                window = window[: len(cover), : cover.shape[1]]
                np.maximum(window, cover[: len(window), : window.shape[1]], out=window)
                x = max(x + left + cover.shape[1] / unit - self.pen, x - self.gap)
                x += self.pen + self.gap * self.rng.uniform(0.5, 1.5)
            x += self.rng.uniform(0.9, 1.4)
        line = line[:, : round((x + 2) * unit)]
        line = cv2.warpAffine(
            line, np.array([[1, -self.slant, self.slant * ABOVE * unit], [0, 1, 0]]), line.shape[::-1]
        )
        line = cv2.resize(line, None, fx=1 / OVERSAMPLING, fy=1 / OVERSAMPLING, interpolation=cv2.INTER_AREA)
        left, _, width, _ = cv2.boundingRect(line)
        return line[:, left : left + width]

    def _glyph(self, label, unit):
        """One sample as ink cover, and its left and top in body heights from where the pen stands."""
        latin = label in self.glyphs.pool("latin")
        pool = self.glyphs.pool("latin" if latin else self.script)[label]
        sample = pool[self.rng.integers(len(pool))]
        size, drop = self.rng.uniform(0.9, 1.1), self.rng.normal(0, 0.05)
        if latin:
            tight = sample.darkness()[Patch(0, 0, sample.darkness() > 30).trimmed().box.window]
            scale = size * DIGIT_HEIGHT * unit / max(tight.shape)
            return cv2.resize(tight, None, fx=scale, fy=scale), 0, drop - size * DIGIT_HEIGHT
        corner, extent = self._place(label, sample)
        return self._redrawn(sample.strokes, size * extent * unit, unit), corner.real, corner.imag + drop

    def _place(self, label, sample):
        """The top left corner and the size that the font gives it; a set that has kept its proportions keeps them."""
        drawn = [skeletons(self.script).strokes(shape) for shape in _shapes(label, self.script)]
        top, bottom = min(d.corner.imag for d in drawn), max((d.corner + d.size).imag for d in drawn)
        own = sample.strokes.size
        width = drawn[0].size.real if sample.stretched else (bottom - top) * own.real / max(own.imag, 1)
        return complex(min(drawn[0].corner.real, 0), top), complex(min(width, 3.5 * len(drawn)), bottom - top)

    def _redrawn(self, strokes, extent, unit):
        points, pen = strokes.points - strokes.corner, round(self.pen * unit) | 1
        xs = np.rint(points.real * extent.real / max(strokes.size.real, 1)).astype(int) + pen // 2
        ys = np.rint(points.imag * extent.imag / max(strokes.size.imag, 1)).astype(int) + pen // 2
        cover = np.zeros((ys.max() + pen, xs.max() + pen // 2 + 1), np.uint8)
        cover[ys, xs] = 255
        return cv2.dilate(cover, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (pen, pen)))


def stamp(page, cover, x, y, colour):
    """Lay ink of this cover and colour on an RGB page, with its top left corner at (x, y)."""
    x, y = round(x), round(y)
    cover = cover[max(-y, 0) :, max(-x, 0) :]
    window = page[max(y, 0) :, max(x, 0) :][: len(cover), : cover.shape[1]]
    share = cover[: len(window), : window.shape[1], None] / np.float32(255)
    window[:] = window * (1 - share * (1 - np.float32(colour) / 255))


@dataclass(frozen=True)
class Capture:
    data: bytes
    """A JPEG or PNG file."""
    forward: np.ndarray
    """The homography from the flat page to the picture."""
    rotation: int
    """Degrees counter-clockwise."""
    bend: np.ndarray | None = None
    """For each pixel of the bent page, the offset of the flat page's pixel that it shows."""

    def locate(self, points):
        """Where N x 2 points of the flat page lie in the picture."""
        points = bent = np.asarray(points, np.float64)
        for _ in range(0 if self.bend is None else 3):
            xs, ys = np.rint(bent).astype(int).clip(0, np.subtract(self.bend.shape[1::-1], 1)).T
            bent = points - self.bend[ys, xs]
        return cv2.perspectiveTransform(bent[None], self.forward)[0]


def scanned(page, rng, rotations=(0, 0, 0, 0, 0, 180, 180, 90, 270)):
    """An RGB page through a feeder: shifted, scaled, skewed and turned; in colour, grey or black and white."""
    height, width = page.shape[:2]
    scale = rng.uniform(0.75, 1.5)
    stretch = np.diag([scale, scale * rng.uniform(0.985, 1.015), 1])
    skew = cv2.getRotationMatrix2D((width / 2, height / 2), rng.uniform(-4, 4), rng.uniform(0.94, 1))
    skew[:, 2] += rng.uniform(-0.02, 0.02, 2) * (width, height)
    forward = stretch @ np.vstack((skew, (0, 0, 1)))
    mode = rng.choice(["colour", "grey", "bilevel"], p=[0.35, 0.45, 0.2])
    page = page if mode == "colour" else cv2.cvtColor(page, cv2.COLOR_RGB2GRAY)
    lid = rng.choice([255, 235, 30], p=[0.5, 0.3, 0.2])
    picture = warp(page, forward, (round(width * scale), round(height * scale)), fill=int(lid))
    picture = _sensed(picture, rng.uniform(0.88, 1), rng, blur=rng.uniform(0.4, 0.8) * scale, grain=rng.uniform(1, 5))
    for x, y in rng.uniform(0, 1, (rng.integers(0, 120), 2)) * picture.shape[1::-1]:
        cv2.circle(picture, (int(x), int(y)), int(rng.random() < 0.3), (int(rng.integers(0, 140)),) * 3, -1)
    if mode == "bilevel":
        picture = np.uint8(255) * (picture > rng.uniform(0.62, 0.78) * np.median(picture))
    return _saved(picture, forward, rng.choice(rotations), None if mode == "bilevel" else rng.integers(55, 92))


def photographed(page, rng, rotations=(0, 0, 0, 0, 90, 270, 180)):
    """An RGB page, a little curled, on a desk under a phone: perspective, uneven light, a shadow, blur and grain."""
    height, width = page.shape[:2]
    bend = cv2.resize(np.float32(rng.normal(0, 0.0012 * max(height, width), (3, 3, 2))), (24, 24), interpolation=2)
    bend = cv2.resize(bend, (width, height))
    page = cv2.remap(page, bend, None, cv2.INTER_LINEAR | cv2.WARP_RELATIVE_MAP, borderMode=cv2.BORDER_REPLICATE)

    size = np.rint(np.array([width, height]) * rng.uniform(1.1, 1.5)).astype(int)
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    corners = (0.5 + (square - 0.5) * rng.uniform(0.68, 0.86) + rng.uniform(-0.05, 0.05, (4, 2))) * size
    turn = np.vstack((cv2.getRotationMatrix2D(tuple(size / 2), rng.uniform(-6, 6), 1), (0, 0, 1)))
    forward = turn @ cv2.getPerspectiveTransform(np.float32(square * (width, height)), np.float32(corners))
    desk = rng.uniform(40, 200) * rng.uniform(0.7, 1, 3) + rng.normal(0, 9, (rng.integers(8, 200), 12, 1))
    picture = cv2.resize(np.uint8(desk.clip(0, 255)), tuple(size))
    cv2.copyTo(
        warp(page, forward, tuple(size), fill=0),
        warp(np.ones_like(page[..., 0]), forward, tuple(size), fill=0),
        picture,
    )

    light = cv2.resize(np.float32(rng.uniform(0.6, 1, (3, 3))), (128, 128), interpolation=cv2.INTER_CUBIC)
    if rng.random() < 0.5:
        shadow = cv2.fillConvexPoly(np.zeros_like(light), cv2.convexHull(np.int32(rng.uniform(-30, 158, (5, 2)))), 1)
        light *= 1 - rng.uniform(0.15, 0.45) * cv2.GaussianBlur(shadow, (0, 0), rng.uniform(0.6, 4))
    light = light[..., None] * rng.uniform(0.88, 1, 3)
    picture = _sensed(picture, light, rng, blur=rng.uniform(0.5, 1.1), grain=rng.uniform(2, 6))
    return _saved(picture, forward, rng.choice(rotations), rng.integers(60, 92), bend)


def _sensed(picture, light, rng, blur, grain):
    """`light` is a share of full brightness: one number, or a small picture that is stretched over this one."""
    light = np.uint8(255 * np.clip(light * np.ones((1, 1, *picture.shape[2:])), 0, 1))
    lit = cv2.multiply(cv2.GaussianBlur(picture, (0, 0), blur), cv2.resize(light, picture.shape[1::-1]), scale=1 / 255)
    noise = np.resize(np.int8(np.rint(rng.normal(0, grain, 200_003))), picture.shape[:2])
    return cv2.add(lit, noise if picture.ndim == 2 else cv2.merge([noise] * 3), dtype=cv2.CV_8U)


def _saved(picture, forward, rotation, quality, bend=None):
    for _ in range(rotation // 90):
        forward = np.array([[0, 1, 0], [-1, 0, picture.shape[1]], [0, 0, 1]]) @ forward
        picture = cv2.rotate(picture, cv2.ROTATE_90_COUNTERCLOCKWISE)
    picture = picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2BGR)
    kind, settings = (".jpg", [cv2.IMWRITE_JPEG_QUALITY, int(quality)]) if quality else (".png", [])
    return Capture(cv2.imencode(kind, picture, settings)[1].tobytes(), forward, int(rotation), bend)
