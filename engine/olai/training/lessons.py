"""The endless, shuffled stream of examples that teaches one script."""

from collections.abc import Callable, Sequence

import numpy as np

from olai.training.chance import Chance
from olai.training.corpus import Corpus
from olai.training.examples import (
    JUNK,
    Examples,
    GlyphExample,
    draw_specimens,
    latin_words,
    line_examples,
    lone_example,
)
from olai.training.inking import distort

POOL = 6000
"""Examples are shuffled among so many, so that a batch holds many hands."""
ECHOES = 2
"""Making a line costs as much as learning from it, so each is shown this often."""
FOREIGN_SHARE = 0.035
MOST_REAL = 0.55
"""The share of real, uncut samples for a script that has very many."""


class Lessons:
    def __init__(self, corpus: Corpus, others: Sequence[Corpus], chance: Chance, *, pool: int = POOL) -> None:
        self.script = corpus.script
        self._corpus, self._others, self._chance, self._pool_size = corpus, others, chance, pool
        self._known = set(corpus.script.glyphs)
        self._specimens = draw_specimens(list(dict.fromkeys(corpus.specimens + corpus.glyphs)), chance)
        letters = sum(not specimen.label.isdigit() for specimen in corpus.specimens)
        real = MOST_REAL * min(0.45 + letters / 50_000, 1)
        self._shares: dict[Callable[[], Examples], float] = {
            self._real: real,
            self._foreign: FOREIGN_SHARE,
            self._line: 1 - real - FOREIGN_SHARE,
        }
        self._made = dict.fromkeys(self._shares, 0)
        self._pool = Examples()

    def take(self, count: int) -> Examples:
        """So many glyph examples, and the joints that came with them."""
        pool = self._pool
        while len(pool.glyphs) < self._pool_size + count:
            source = min(self._shares, key=lambda source: self._made[source] / self._shares[source])
            made = source()
            self._made[source] += len(made.glyphs)
            pool.glyphs += made.glyphs
            pool.joints += made.joints
        joints = len(pool.joints) * count // len(pool.glyphs)
        return Examples(self._chance.remove_some(pool.glyphs, count), self._chance.remove_some(pool.joints, joints))

    def _real(self) -> Examples:
        specimen = next(self._specimens)
        label = specimen.label if specimen.label in self._known else JUNK
        return Examples([lone_example(distort(specimen, self._chance), label)])

    def _line(self) -> Examples:
        made = line_examples(self._corpus.repertoire, self._corpus.texts.line(self._chance), self._chance)
        return Examples(ECHOES * made.glyphs, ECHOES * made.joints)

    def _foreign(self) -> Examples:
        """Latin words, another script's, or this script's turned over: none of them its glyphs."""
        chance, turns = self._chance, 0
        if chance.happens(0.35):
            found = line_examples(self._corpus.repertoire, latin_words(chance), chance)
        elif self._others and chance.happens(0.55):
            other = chance.choice(self._others)
            found = line_examples(other.repertoire, [chance.choice(other.texts.words)], chance)
        else:
            found, turns = line_examples(self._corpus.repertoire, [chance.choice(self._corpus.texts.words)], chance), 2
        letters = [example for example in found.glyphs if example.label[0].isalpha()]
        return Examples([GlyphExample(np.rot90(e.picture, turns), e.geometry, JUNK) for e in letters])
