"""Every way that is known to draw each glyph of a script: from fonts, from real hands, and grafts of the two."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from olai.scripts import Script
from olai.scripts.latin import LATIN
from olai.scripts.script import SYMBOLS, ZWJ
from olai.training.rng import Rng
from olai.training.samples import GlyphSample
from olai.training.strokes import Points, Strokes

REAL_SHARE = 0.8
FREED_SHARE = 0.7
"""How often a font's own mark is taken off its letter and drawn as a hand would."""
BODY_TOP = -0.9
SAME_STROKE = 0.1
"""In body heights: a point of a marked letter this near the bare letter is not part of the mark."""
LEAST_KEPT = 0.85
"""The share of a letter that must survive its mark for the mark to be grafted on another hand's letter."""
TRUSTED_SAMPLES = 12
"""With this many real samples of a letter, they are used half as often as they would be with thousands."""
_LATIN = frozenset((*LATIN.letters, *SYMBOLS))


class Typeface(Protocol):
    """One drawing of each glyph, in the proportions of a line."""

    fineness: float
    """The scale of a letter's details: below 1 where letters are narrower than they are tall."""

    def strokes(self, label: str) -> Strokes | None: ...


class Repertoire:
    def __init__(
        self, script: Script, fonts: Sequence[Typeface], latin: Sequence[Typeface], samples: Sequence[GlyphSample]
    ) -> None:
        self.script, self.fonts, self.latin = script, fonts, latin
        self._real = _by_label(samples)
        self._marks: dict[tuple[Strokes, Strokes], list[Points]] = {}
        self._letters = {label for label in script.letters if len(label) == 1}

    def draw(self, label: str, font: Typeface, rng: Rng) -> tuple[Strokes, bool] | None:
        """Strokes for a label, sized as in `font` where it has the glyph, and whether a real hand drew them."""
        if (found := self._printed(label, font, rng)) is None:
            return None
        font, printed = found
        barer = _barer(label, self.script)
        bare = next((part for part in barer if part in self._real), None)
        if bare and rng.happens(REAL_SHARE * self.trust(bare)):
            sample = rng.choice(self._real[bare])
            if bare == label:
                return sample.strokes.fitted(printed, 0 if sample.stretched else 0.7), True
            if (letter := font.strokes(bare)) and (marks := self._marks_of(printed, letter)):
                return _graft(sample.strokes.fitted(letter, 0), marks, printed.advance, font, rng), True
        barest = next((part for part in reversed(barer[1:]) if part in self._letters), None)
        letter = font.strokes(barest) if barest and rng.happens(FREED_SHARE) else None
        if letter and (marks := self._marks_of(printed, letter)):
            return _graft(letter, marks, printed.advance, font, rng), False
        return printed, False

    def trust(self, label: str) -> float:
        """From 0 to 1: how well real samples alone show a label."""
        count = len(self._real.get(label, ()))
        return count / (count + TRUSTED_SAMPLES)

    def _printed(self, label: str, preferred: Typeface, rng: Rng) -> tuple[Typeface, Strokes] | None:
        if strokes := preferred.strokes(label):
            return preferred, strokes
        fonts = rng.shuffled(self.latin if is_latin(label) else self.fonts)
        return next(((font, strokes) for font in fonts if (strokes := font.strokes(label))), None)

    def _marks_of(self, marked: Strokes, letter: Strokes) -> list[Points]:
        """What a font adds to a letter, above and below, each starting at its point nearest to the letter."""
        if (marked, letter) not in self._marks:
            added = marked.points[marked.apart_from(letter, SAME_STROKE)]
            kept = 1 - letter.apart_from(marked, SAME_STROKE).mean()
            above, crossing = added.imag < BODY_TOP, np.any(np.abs(added.imag - BODY_TOP) < 0.03)
            halves = filter(len, [added] if crossing else [added[above], added[~above]])
            marks = [half[np.argsort(np.abs(half[:, None] - letter.points[::4]).min(axis=1))] for half in halves]
            self._marks[marked, letter] = marks if kept >= LEAST_KEPT else []
        return self._marks[marked, letter]


def _by_label(samples: Sequence[GlyphSample]) -> dict[str, list[GlyphSample]]:
    grouped = defaultdict(list)
    for sample in samples:
        grouped[sample.label].append(sample)
    return dict(grouped)


def is_latin(label: str) -> bool:
    """Whether a Latin font draws it."""
    return label.isascii() or label in _LATIN


def _graft(letter: Strokes, marks: list[Points], advance: float, font: Typeface, rng: Rng) -> Strokes:
    """A hand makes its marks larger and freer than print does."""
    freedom = 1 / font.fineness
    for mark in marks:
        local, size = mark - mark[0], 1.1 * freedom**0.5 * rng.factor(0.18)
        local = size * (local.real * freedom**0.5 * rng.factor(0.2 * freedom) + 1j * local.imag)
        lift = 0.5 * (freedom - 1) * rng.random() * (mark[0].imag < -0.5)
        letter = letter.extended(mark[0] - 1j * lift + local * np.exp(1j * rng.gauss(0, 0.13 * freedom)))
    return replace(letter, advance=advance)


def _barer(label: str, script: Script) -> list[str]:
    """The label, then its letter under ever fewer marks."""
    if label.endswith(ZWJ):
        return [label]
    letters = [c for c in label if unicodedata.category(c) == "Lo"]
    carriers = [script.carriers[c] for c in label if c in script.carriers]
    return [label[:stop] for stop in range(len(label), 0, -1)] + letters[-1:] + carriers
