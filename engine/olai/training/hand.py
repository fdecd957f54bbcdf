"""An imagined writer, who bends each glyph and sets it in a line."""

import unicodedata
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olai.scripts.latin import LATIN
from olai.scripts.script import ZWJ
from olai.training import haste
from olai.training.repertoire import Repertoire, Typeface, is_latin
from olai.training.rng import Rng
from olai.training.strokes import Points, Strokes

STRAY = -1
"""The owner of ink that is no glyph's."""
LEAST_PART = 0.2
"""A dot counts as at least this share of its glyph: without it, it is another glyph."""
MARK_LEVEL = -0.6
"""What ends above this is a mark above."""
LONGEST_FALL = 0.6
DIGIT_HEIGHT = 1.4
"""Of a Latin font's digits, in its own body heights."""


@dataclass(frozen=True)
class Writing:
    """The path of a pen, in body heights."""

    labels: list[str]
    points: Points
    owners: NDArray[np.intp]
    """For each point, the index of its label."""
    weights: NDArray[np.float64]
    """How much each point matters to its glyph."""
    word_starts: tuple[int, ...] = ()
    """The index of each word's first label."""

    def fused(self, index: int, label: str) -> Self:
        """With the glyph at `index` and the next as one."""
        labels = [*self.labels[:index], label, *self.labels[index + 2 :]]
        return replace(self, labels=labels, owners=self.owners - (self.owners > index))


@dataclass(frozen=True)
class Hand:
    """Lengths are body heights."""

    font: Typeface
    latin: Typeface
    latin_size: float
    """Of Latin letters and digits, against the size that they have in a line of their own."""
    pen: float
    width: float
    reach: float
    """How much further than in print the ascenders and descenders go."""
    signs: float
    """The size of a sign that stands beside its letter, against print."""
    slant: float
    letter_gap: float
    space: float
    unsteadiness: float
    linking: float
    """How often the pen stays down between glyphs."""
    grazing: float
    """How often a mark above comes down on its letter."""
    footless: bool
    """Leaves out the curl that print gives to the foot of a stem."""
    haste: float = 0.0
    """From 0 to 1: how far letters are simplified, crowded and joined."""
    shapes: dict[str, tuple[Strokes, bool] | None] = field(default_factory=dict)
    """A writer keeps to one shape of each letter."""

    @classmethod
    def imagine(cls, repertoire: Repertoire, rng: Rng) -> Self:
        font = rng.choice(repertoire.fonts)
        letter_gap = font.fineness * (rng.uniform(-0.2, 0.2) if rng.happens(0.6) else rng.uniform(0.1, 0.7))
        return cls(
            font=font,
            latin=rng.choice(repertoire.latin),
            latin_size=1 if repertoire.script is LATIN else rng.uniform(1.0, 1.5) / DIGIT_HEIGHT,
            pen=font.fineness * rng.between(0.055, 0.2),
            width=1.12 * rng.factor(0.27),
            reach=rng.between(0.85, 1.8),
            signs=min(rng.uniform(0.6, 1.3), 1),
            slant=rng.gauss(0.07, 0.18),
            letter_gap=letter_gap,
            space=max(letter_gap, 0) + rng.between(0.5, 2.5),
            unsteadiness=rng.uniform(0.5, 1.4),
            linking=0.3 if rng.happens(0.15) else 0.01,
            grazing=0.6 if rng.happens(0.3) else 0.03,
            footless=rng.happens(0.65),
        )

    def write(self, words: list[list[str]], repertoire: Repertoire, rng: Rng) -> Writing:
        labels: list[str] = []
        glyphs: list[Strokes] = []
        cursor, word_starts = 0.0, []
        for word in words:
            word_starts.append(len(labels))
            for index, label in enumerate(word):
                if drawn := self._shape(label, repertoire, rng):
                    strokes = self._bend(*drawn, rng)
                    if unicodedata.category(label[0]) == "Mc":
                        strokes = _shrunk(strokes, self.signs)
                    inside_word = bool(glyphs) and index > 0
                    gap = self._gap(labels[-1], label, repertoire, rng) if inside_word else 0
                    placed = _set(strokes, cursor + gap, rng)
                    if inside_word:
                        placed = self._beside(glyphs[-1], placed, rng)
                    labels.append(label)
                    glyphs.append(placed)
                    cursor = placed.advance
            cursor += self.space * rng.factor(0.2)

        points = np.concatenate([glyph.points for glyph in glyphs])
        drift = rng.gauss(0, 0.02) * points.real + 0.1 * np.sin(points.real / 3 + rng.uniform(0, 7))
        owners = np.repeat(np.arange(len(glyphs)), [len(glyph.points) for glyph in glyphs])
        weights = np.concatenate([_weights(glyph) for glyph in glyphs])
        return Writing(labels, points - self.slant * points.imag + 1j * drift, owners, weights, tuple(word_starts))

    def can_write(self, words: list[list[str]]) -> bool:
        """Whether its own fonts have any of the glyphs."""
        return any((self.latin if is_latin(label) else self.font).strokes(label) for word in words for label in word)

    def hastened(self, rng: Rng) -> Self:
        """The same writer in a hurry."""
        hurry = rng.random() ** 1.3
        return replace(
            self,
            haste=hurry,
            slant=self.slant + hurry * rng.gauss(0.12, 0.2),
            unsteadiness=self.unsteadiness * rng.uniform(0.55, 0.85 + 0.2 * hurry),
            linking=rng.uniform(0.2, 0.9) if rng.happens(0.5 * hurry) else self.linking,
        )

    def _shape(self, label: str, repertoire: Repertoire, rng: Rng) -> tuple[Strokes, bool] | None:
        if label not in self.shapes:
            latin = is_latin(label)
            drawn = repertoire.draw(label, self.latin if latin else self.font, rng)
            if drawn and self.haste:
                drawn = haste.simplified(drawn[0], self.haste * (0.5 if drawn[1] else 1), rng), drawn[1]
            self.shapes[label] = (drawn[0].scaled(self.latin_size), drawn[1]) if drawn and latin else drawn
        return self.shapes[label]

    def _bend(self, strokes: Strokes, real: bool, rng: Rng) -> Strokes:
        # A real hand has shaken its glyph already.
        shake = self.unsteadiness * (0.5 if real else self.font.fineness**0.5)
        strokes = strokes if real else self._vary_tips(strokes, rng)
        points = strokes.points.copy()
        for part in range(1, min(int(strokes.parts.max()), 5) + 1):
            if (on := strokes.parts == part).any():
                points[on] = _vary_part(points[on], shake, rng)
        points += shake * (0.075 * rng.wobble(points, 0.55) + 0.025 * rng.wobble(points, 0.2))

        beyond = np.minimum(points.imag + 1, 0) + np.maximum(points.imag, 0)
        middle = points.real.mean() - 0.5j
        points += beyond * complex(rng.gauss(0, 0.25 * shake), self.reach * rng.factor(0.15) - 1) - middle
        size = rng.factor(0.11 * self.unsteadiness)
        across = self.width * size * rng.factor(0.16 * self.unsteadiness)
        points = (points.real * across + rng.gauss(0, 0.09 * shake) * points.imag) + 1j * size * points.imag
        points *= np.exp(1j * rng.gauss(0, 0.07 * shake))
        points += middle.real * across + 1j * (rng.gauss(0, 0.07 * self.unsteadiness) - 0.5)
        for part in range(1, min(int(strokes.parts.max()), 5) + 1):
            if (on := strokes.parts == part).any() and self._grazes(points[on], rng):
                points[on] = self._dropped(points[on], points[~on], rng)
        return Strokes(points, strokes.parts, strokes.advance * across)

    def _grazes(self, mark: Points, rng: Rng) -> bool:
        return bool(mark.imag.max() < MARK_LEVEL) and rng.happens(self.grazing)

    def _dropped(self, mark: Points, letter: Points, rng: Rng) -> Points:
        """Lower a mark until it just touches what lies under it."""
        steps = letter[::2] - mark[::2, None]
        falls = steps.imag[(np.abs(steps.real) < self.pen) & (steps.imag > 0)]
        fall = float(falls.min()) - self.pen * rng.uniform(0.85, 1.3) if len(falls) else 0
        return mark + 1j * fall if 0 < fall < LONGEST_FALL else mark

    def _vary_tips(self, strokes: Strokes, rng: Rng) -> Strokes:
        """Lift the pen early, or let it run on."""
        points, parts, kept = strokes.points, strokes.parts, np.ones(len(strokes.points), bool)
        for tip in strokes.tips[-6:]:
            own, distances = parts == parts[tip], np.abs(points - points[tip])
            heading = complex(points[tip] - points[own & (distances < 0.15)].mean())
            foot = self.footless and abs(points[tip].imag) < 0.25 and heading.real > 0.01
            if foot or rng.happens(0.2):
                lifted = own & (distances < (rng.uniform(0.1, 0.22) if foot else rng.uniform(0.04, 0.15)))
                kept &= ~lifted if (own & kept & ~lifted).sum() > 0.55 * own.sum() else True
            elif abs(heading) > 0.03 and rng.happens(0.25):
                run = np.linspace(0, heading * rng.uniform(0.7, 3.5), 12, dtype=np.complex64)
                strokes = strokes.extended(points[tip] + run, parts[tip])
        kept = np.concatenate((kept, np.ones(len(strokes.points) - len(kept), bool)))
        return Strokes(strokes.points[kept], strokes.parts[kept], strokes.advance)

    def _gap(self, left: str, right: str, repertoire: Repertoire, rng: Rng) -> float:
        if left.endswith(ZWJ):
            return rng.gauss(-0.05, 0.08)
        bound = not (repertoire.script.may_follow("", right) and repertoire.script.may_follow(left, ""))
        closeness = 0.7 if bound and self.letter_gap > 0 else 1
        return self.pen + closeness * self.letter_gap + rng.gauss(0, 0.09)

    def _beside(self, before: Strokes, glyph: Strokes, rng: Rng) -> Strokes:
        """Crowded glyphs touch, but seldom cross, and two stems never run together."""
        if self._grazes(glyph.points, rng):
            end = float(before.points.real.max())
            start = end - glyph.size.real * rng.uniform(0.3, 1.2)
            points = self._dropped(glyph.points + (start - glyph.corner.real), before.points, rng)
            return _link(before, Strokes(points, glyph.parts, max(before.advance, start + 0.7 * glyph.size.real)))
        overlaps = np.sort(_outline(before.points, 1) + _outline(glyph.points, -1))
        push = max(overlaps[-1] + self.pen * rng.gauss(0.7, 0.5), overlaps[-5] + self.pen + rng.uniform(0.05, 0.17), 0)
        push -= self.haste * min(push, rng.uniform(0, 0.15))
        glyph = Strokes(glyph.points + float(push), glyph.parts, glyph.advance + push)
        if not rng.happens(self.linking):
            return glyph
        return haste.ligature(before, glyph, rng) if rng.happens(self.haste) else _link(before, glyph)


def _outline(points: Points, side: int) -> NDArray[np.float64]:
    """How far the points reach to the right (side 1) or left (side -1) at each of ten levels of the body."""
    reach = np.full(12, -np.inf)
    np.maximum.at(reach, np.clip(points.imag * 10 + 11, 0, 11).astype(np.intp), side * points.real.astype(np.float64))
    return reach[1:-1]


def _vary_part(points: Points, shake: float, rng: Rng) -> Points:
    """Move and resize a separate stroke. A dot may become a tick, a blob or a ring."""
    centre = complex(points.mean())
    if np.abs(points - centre).max() < 0.07:
        ring = np.exp(1j * np.arange(len(points)) * 2.4) if len(points) > 8 else np.arange(len(points)) / len(points)
        return np.asarray(centre + rng.offset(0.08) + ring * rng.offset(0.05), np.complex64)
    return np.asarray((points - centre) * rng.factor(0.1 * shake) + centre + rng.offset(0.045 * shake), np.complex64)


def _shrunk(strokes: Strokes, size: float) -> Strokes:
    """A sign that keeps within the body, made smaller; one that reaches beyond it stays as it is."""
    if strokes.size.imag > 1.35 or strokes.corner.imag < -1.3:
        return strokes
    points = np.asarray((strokes.points + 0.4j) * size - 0.4j, np.complex64)
    return Strokes(points, strokes.parts, strokes.advance * size)


def _set(strokes: Strokes, cursor: float, rng: Rng) -> Strokes:
    """Start a glyph at the cursor; its advance is the cursor after it. What overhangs in print may overhang here."""
    left, right = float(strokes.points.real.min()), float(strokes.points.real.max())
    overhang = rng.uniform(0.3, 1)
    start = left + overhang * (max(left, 0) - left)
    stop = right - overhang * (right - min(right, strokes.advance))
    return Strokes(strokes.points + (cursor - start), strokes.parts, cursor + max(stop - start, 0))


def _link(before: Strokes, glyph: Strokes) -> Strokes:
    """Join a glyph to the one before by a stroke between their nearest points."""
    old, new = before.points[::8], glyph.points[::8]
    start, stop = np.unravel_index(np.abs(old[:, None] - new).argmin(), (len(old), len(new)))
    if abs(old[start] - new[stop]) > 0.5:
        return glyph
    return glyph.extended(np.linspace(old[start], new[stop], 24, dtype=np.complex64), part=0)


def _weights(glyph: Strokes) -> NDArray[np.float64]:
    """Weights that sum to about the glyph's size, whatever the density of its points."""
    counts = np.maximum(np.bincount(glyph.parts), 1)
    shares = np.maximum(counts / len(glyph.parts), LEAST_PART / max(len(counts) - 1, 1))
    size = glyph.size
    return np.asarray((shares / counts)[glyph.parts] * (0.2 + size.real + size.imag + 2 * size.real * size.imag))
