"""Prints a synthetic line. It is set once, as the reader would cut it out, and then printed and copied many ways."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging.thinning import guo_hall
from olai.recognition.features import Floats
from olai.recognition.line.picture import BODY, HEIGHT, MARGIN, STRIDE, LinePicture
from olai.scripts import Script
from olai.scripts.latin import LATIN
from olai.scripts.script import TYPOGRAPHIC
from olai.segmentation.strips import Strip
from olai.training.fonts import BODY_PIXELS, Font, Sort
from olai.training.lines.line import Line, Words
from olai.training.lines.phrases import Phrases
from olai.training.repertoire import is_latin
from olai.training.rng import Rng
from olai.training.scanner import Scanner

FIGURES = (0.05, 0.25, 0.6)
"""The shares of numbers and signs among the words of a letter, of a form and of a bill."""
DOT_MATRIX = 0.09
"""Shares of the lines, as are the next seven."""
MONOSPACED = 0.15
TYPEWRITTEN = 0.12
THERMAL = 0.15
SHADED = 0.05
WALLED = 0.15
FAXED = 0.2
JUSTIFIED = 0.45
CONDENSED = 0.2
CONDENSED_TILL = 0.6
"""A till's monospaced type is more often so."""
SCAN_BODIES = (5.0, 24.0)
"""The least and greatest body height at which print is scanned, in pixels."""
_FORMS = {label: [label, *(form for form in TYPOGRAPHIC if TYPOGRAPHIC[form] == label)] for label in "\"'"}


@dataclass(frozen=True)
class Proof:
    """A clean line of print."""

    line: Line

    def inked(self, rng: Rng) -> Line:
        line = _resized(self.line, rng)
        ink: Floats = np.divide(line.pixels, max(int(line.pixels.max()), 1), dtype=np.float32)
        if rng.happens(THERMAL):
            ink = _faded(ink, rng)
        if rng.happens(SHADED):
            screen = rng.mottle(ink.shape, rng.uniform(1, 2.5)) > rng.uniform(0.3, 1.8)
            ink = np.maximum(ink, screen * np.float32(rng.uniform(0.2, 0.6)))
        return replace(line, pixels=_copied(ink, rng), copied=True)


@dataclass(frozen=True)
class Printer:
    """Of one script."""

    script: Script
    fonts: Sequence[Font]
    latin: Sequence[Font]
    phrases: Phrases

    def write(self, rng: Rng) -> Proof | None:
        monospaced = rng.happens(MONOSPACED) and [font for font in self.latin if font.monospaced]
        latin = rng.choice(monospaced or self.latin)
        font = latin if self.script is LATIN else rng.choice(self.fonts)
        return set_line(self.phrases.line(rng, rng.choice(FIGURES)), self.script, font, [latin, *self.latin], rng)


def set_line(words: Words, script: Script, font: Font, latin: Sequence[Font], rng: Rng) -> Proof | None:
    """The first Latin font prints all that it can. None if the fonts lack every word."""
    stick = _Stick(rng, latin_size=1 if script is LATIN else rng.uniform(0.7, 1.1))
    till, space = script is LATIN and font.monospaced, max(latin[0].typeset(" ")[1], 0.4 * BODY_PIXELS)
    if not till and rng.happens(JUSTIFIED):
        space = rng.between(0.4, 1.1) * BODY_PIXELS
    for word in words:
        if runs := list(_runs(word, script, font, latin, rng)):
            for number, (labels, own) in enumerate(runs):
                stick.add(labels, own, script, first=not number)
            stick.space(space)
    condensed = script is LATIN and rng.happens(CONDENSED_TILL if till else CONDENSED)
    return (
        stick.proof(script.code, rng.uniform(0.55 if till else 0.65, 1.15) if condensed else 1)
        if stick.labels
        else None
    )


def _runs(
    word: list[str], script: Script, font: Font, latin: Sequence[Font], rng: Rng
) -> Iterator[tuple[list[str], Font]]:
    """The word's labels by the font that prints them; none if it is misspelt, or if a label has no font."""
    parts = {whole: list(pair) for pair, whole in script.ligatures.items()}
    labels: list[str] = []
    for label in (part for written in word for part in parts.get(written, [written])):
        whole = script.ligatures.get((labels[-1] if labels else "", label), "")
        labels = [*labels[:-1], whole] if whole and font.sorts_of(whole) else [*labels, label]
    spare = (
        rng.sample(latin, min(len(latin), 30))
        if not all(latin[0].sorts_of(one) for one in labels if is_latin(one))
        else []
    )
    fonts = [
        next((own for own in ([latin[0], *spare] if is_latin(one) else [font]) if own.sorts_of(one)), None)
        for one in labels
    ]
    if all(fonts) and all(script.may_follow(*pair) for pair in pairwise(["", *labels, ""])):
        for own, run in groupby(zip(labels, fonts, strict=True), lambda pair: pair[1]):
            assert own
            yield [label for label, _ in run], own


class _Stick:
    """A line that is being set."""

    def __init__(self, rng: Rng, latin_size: float) -> None:
        self.labels: list[str] = []
        self._rng, self._latin_size, self._cursor = rng, latin_size, 0.0
        self._tracking = BODY_PIXELS * rng.choice((0, 0, 0, rng.uniform(-0.09, 0), rng.uniform(0, 0.15)))
        self._jitter = BODY_PIXELS * rng.uniform(0.01, 0.05) * rng.happens(TYPEWRITTEN)
        self._sorts: list[Sort] = []
        self._boxes: list[Sequence[float]] = []
        self._starts: list[bool] = []
        self._rules: list[float] = []

    def add(self, labels: list[str], font: Font, script: Script, *, first: bool) -> None:
        if latin := is_latin(labels[0]):
            sorts, advance = font.typeset("".join(self._form(label, font) for label in labels))
        else:
            sorts, advance = font.typeset(script.to_text(labels))
        size, tracking = (self._latin_size, self._tracking) if latin else (1, 0)
        sorts = [self._struck(sort, size, number * tracking) for number, sort in enumerate(sorts)]
        ends = np.cumsum([0, *map(font.sorts_of, labels)])
        # Where the font has fused or parted glyphs, it is not known which ink is whose.
        self._boxes += [_box(sorts[a:b] if ends[-1] == len(sorts) else []) for a, b in pairwise(ends)]
        self._sorts += sorts
        self._starts += [first and not number for number in range(len(labels))]
        self.labels += labels
        self._cursor += size * advance + len(sorts) * tracking

    def space(self, width: float) -> None:
        """A space; or the gap between two columns, which may have a rule in it."""
        width += 2 * max(self._tracking, 0)
        if self._rng.happens(0.15):
            width += self._rng.uniform(0.3, 3) * BODY_PIXELS
            self._rules += [self._cursor + self._rng.uniform(0.07, 0.9) * width] * self._rng.happens(0.4)
        self._cursor += width

    def proof(self, script: str, stretch: float) -> Proof | None:
        rng, pad = self._rng, 3 * BODY_PIXELS
        sheet = np.zeros((7 * BODY_PIXELS, int(self._cursor) + 2 * pad), np.uint8)
        for sort in self._sorts:
            place = sheet[max(4 * BODY_PIXELS + sort.top, 0) :, pad + sort.left :][
                : len(sort.coverage), : sort.coverage.shape[1]
            ]
            np.maximum(place, sort.coverage[: len(place), : place.shape[1]], out=place)
        latin = script == LATIN.code
        sheet = (
            _in_dots(sheet, rng, latin) if rng.happens(DOT_MATRIX * (1 if latin else 0.3)) else _weighted(sheet, rng)
        )
        down = rng.uniform(14, 26) / BODY_PIXELS
        across = down * rng.factor(0.06) * stretch
        sheet = np.asarray(cv2.resize(sheet, None, fx=across, fy=down, interpolation=cv2.INTER_AREA), np.uint8)
        x, y, width, height = cv2.boundingRect(ink := (sheet > 0.4 * sheet.max()).view(np.uint8))
        if not width:
            return None
        # The walls of a cell may stand hard by its text.
        walls = x / across - pad - rng.between(4, 30), (x + width) / across - pad + rng.between(1, 28)
        for rule in (*self._rules, *(wall for wall in walls if rng.happens(WALLED))):
            sheet[:, round((pad + rule) * across) :][:, : rng.randint(1, 3)] = rng.randint(120, 255)
        picture = LinePicture.of(~sheet, Strip(x, y, ink[y : y + height, x : x + width].astype(np.uint16), [1]))
        boxes = (np.array(self._boxes) + (pad, 4 * BODY_PIXELS) * 2) * ((across, down) * 2)
        return Proof(
            Line(picture.pixels, script, self.labels, _in_picture(boxes, picture), np.array(self._starts, np.float32))
        )

    def _form(self, label: str, font: Font) -> str:
        form = self._rng.choice(_FORMS.get(label, "---–" if label == "-" else [label]))
        return form if font.sorts_of(form) else label

    def _struck(self, sort: Sort, size: float, shift: float) -> Sort:
        coverage, rng = sort.coverage, self._rng
        if coverage.size and size != 1:
            shape = [max(round(side * size), 1) for side in coverage.shape[::-1]]
            coverage = np.asarray(cv2.resize(coverage, shape, interpolation=cv2.INTER_AREA), np.uint8)
        if self._jitter:
            coverage = (coverage * rng.uniform(0.65, 1)).astype(np.uint8)
        left = self._cursor + size * sort.left + shift + rng.gauss(0, self._jitter)
        return Sort(coverage, round(left), round(size * sort.top + rng.gauss(0, self._jitter)))


def _box(sorts: list[Sort]) -> Sequence[float]:
    edges = [(s.left, s.top, s.left + s.coverage.shape[1], s.top + len(s.coverage)) for s in sorts if s.coverage.size]
    return (
        [pick(side) for pick, side in zip((min, min, max, max), zip(*edges, strict=True), strict=True)]
        if edges
        else [np.nan] * 4
    )


def _in_picture(boxes: np.ndarray, picture: LinePicture) -> Floats:
    xs = (boxes[:, ::2] - picture.left) / picture.scale
    centres = np.interp(xs.mean(axis=1), np.arange(len(picture.centre)), picture.centre)
    ys = (boxes[:, 1::2] - centres[:, None]) / picture.scale + HEIGHT / 2
    return np.dstack((xs, ys)).reshape(-1, 4).astype(np.float32)


def _weighted(sheet: Pixels, rng: Rng) -> Pixels:
    """Ink spreads, or the ribbon is dry."""
    if rng.happens(0.3):
        return np.asarray(cv2.dilate(sheet, np.ones((rng.randint(2, 4), rng.randint(2, 4)), np.uint8)), np.uint8)
    thinner = np.asarray(cv2.erode(sheet, np.ones((2, rng.randint(2, 3)), np.uint8)), np.uint8)
    return thinner if rng.happens(0.25) and thinner.sum() > 0.5 * sheet.sum() else sheet


def _in_dots(sheet: Pixels, rng: Rng, latin: bool) -> Pixels:
    """As the pins of a dot-matrix printer would strike it."""
    down = rng.randint(4, 7) if latin else rng.randint(3, 4)
    across = rng.randint(max(down - 2, 3), down)
    ys, xs = np.nonzero(guo_hall(sheet > 0.4 * sheet.max()))
    rows, columns = len(sheet) // down + 1, sheet.shape[1] // across + 1
    lengths = np.bincount(ys // down * columns + xs // across, minlength=rows * columns).reshape(rows, columns)
    pins = np.zeros((rows * down, columns * across), np.uint8)
    pins[down // 2 :: down, across // 2 :: across] = (lengths > 0.35 * across) * np.uint8(255)
    dot = max(round(down * rng.uniform(0.6, 1.1)), 3)
    return np.asarray(cv2.dilate(pins, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (dot, dot))), np.uint8)


def _resized(line: Line, rng: Rng) -> Line:
    """At another size, since a real line's is only estimated; and now and then in italics."""
    size, lift, slant = rng.factor(0.1), rng.gauss(0, 1.2), -rng.uniform(0.1, 0.3) * rng.happens(0.1)
    trim = size * rng.uniform(0, 0.7 * MARGIN)
    width = STRIDE * int((line.pixels.shape[1] * size - 2 * trim) / STRIDE + 1)
    top = (1 - size) * HEIGHT / 2 + lift
    forward = np.array([[size, slant * size, -trim - slant * size * HEIGHT / 2], [0, size, top]])
    pixels = np.asarray(cv2.warpAffine(line.pixels, forward, (width, HEIGHT)), np.uint8)
    return replace(line, pixels=pixels, boxes=(line.boxes * size + (-trim, top) * 2).astype(np.float32))


def _faded(ink: Floats, rng: Rng) -> Floats:
    """A till's paper fades in patches, and its dead elements leave white streaks."""
    patches = 1 + rng.uniform(0.05, 0.3) * rng.mottle(ink.shape, rng.between(2.5, 14))
    streaks = 1 - rng.uniform(0.4, 1) * (rng.arrays.random(ink.shape[1]) < rng.uniform(0, 0.08))
    return np.asarray(ink * patches.clip(0.15, 1) * streaks, np.float32)


def _copied(ink: Floats, rng: Rng) -> Pixels:
    """Through a fax or a copier, which knows only black and white, and then a scanner of any resolution."""
    if rng.happens(FAXED):
        across, level = rng.uniform(0.6, 1.3), float(np.quantile(ink, 0.985)) * rng.uniform(0.26, 0.52)
        down = max(across * rng.choice((0.5, 1)), 0.42)
        ink = Scanner(rng.uniform(0.3, 0.8), (across, down), noise=0.15 * level, threshold=level).scan(ink, rng)
    if (scale := rng.between(*SCAN_BODIES) / BODY) < 1:
        # The enhance stage sharpens small print.
        ink = Scanner(resolution=(scale, scale), sharpening=rng.happens(0.6)).scan(ink, rng)
    return np.asarray(ink.clip(0) * (255 / max(float(ink.max()), 0.05)), np.uint8)
