"""Glyphs that can write any address: where no real sample exists, the bent skeleton of a font's stands in."""

from collections import Counter
from dataclasses import replace

import numpy as np

from benchmarks.synthetic.composing import Glyphs, Writer, skeletons, syllables
from olai.scripts import ALL_SCRIPTS


class Gapless(Glyphs):
    def __init__(self, data, split):
        super().__init__(data, split)
        self.drawn = Counter()
        """By script and by kind: real, punctuation or font."""

    def units(self, word, script):
        parts = syllables(word, script)
        found = [super(Gapless, self).units(part, script) or ALL_SCRIPTS[script].to_glyphs(part) for part in parts]
        labels = [label for part in found for label in part]
        return labels if all(self.is_real(label, script) or self.stand_in(label, script) for label in labels) else None

    def is_real(self, label, script):
        return label in self.pool("latin") or (label in self.pool(script) and bool(super().units(label, script)))

    def stand_in(self, label, script):
        return skeletons("latin" if label.isascii() else script).strokes(label)

    def writer(self, script, rng, body):
        return Improviser(**vars(super().writer(script, rng, body)))


class Improviser(Writer):
    def _glyph(self, label, unit):
        real = self.glyphs.is_real(label, self.script)
        self.glyphs.drawn[self.script, "real" if real else "punctuation" if label.isascii() else "font"] += 1
        if real:
            return super()._glyph(label, unit)
        strokes = self.glyphs.stand_in(label, self.script)
        waves = np.sin(strokes.points[:, None].view(np.float32) * 4 + self.rng.uniform(0, 7, 2))
        bent = replace(strokes, points=(strokes.points + 0.04 * waves @ (1j, 1)) * unit)
        cover = self._redrawn(bent, bent.size * self.rng.uniform(0.9, 1.1), unit)
        return cover, min(strokes.corner.real, 0), bent.corner.imag / unit
