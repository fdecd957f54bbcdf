"""The endless, shuffled stream of examples that teaches one script."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from olai.geometry import Patch
from olai.training.corpus import Corpus
from olai.training.examples import (
    JUNK,
    Examples,
    GlyphExample,
    draw_samples,
    latin_words,
    line_examples,
    lone_example,
    write_line,
)
from olai.training.inking import distort
from olai.training.rng import Rng
from olai.training.samples import GlyphSample

POOL = 6000
"""Examples are shuffled among so many, so that a batch holds many hands."""
ECHOES = 2
"""Making a line costs as much as learning from it, so each is shown this often."""
FOREIGN_SHARE = 0.035
DRAWN_SHARE = 0.16
"""The share of synthetic lone letters for a script with no real ones."""
MOST_REAL = 0.55
"""The share of real, uncut samples for a script that has very many."""


class Sampler:
    def __init__(
        self,
        corpus: Corpus,
        others: Sequence[Corpus],
        rng: Rng,
        *,
        pool: int = POOL,
        doubts: Mapping[GlyphSample, float] | None = None,
    ) -> None:
        self.script = corpus.script
        self._corpus, self._others, self._rng, self._pool_size = corpus, others, rng, pool
        self._known = set(corpus.script.glyphs)
        self._samples = draw_samples(corpus.pictures, doubts or {}, rng)
        letters = sum(not sample.label.isdigit() for sample in corpus.samples)
        real = MOST_REAL * min(0.45 + letters / 50_000, 1)
        # Were only letters with real samples ever seen alone, a lone letter would always be taken for one of those.
        self._plain = [label for label in corpus.script.letters if len(label) == 1 and label.isalpha()]
        self._plain = self._plain or list(corpus.script.letters)
        self._wants = [1.1 - corpus.repertoire.trust(label) for label in self._plain]
        drawn = DRAWN_SHARE * float(np.mean(self._wants))
        self._shares: dict[Callable[[], Examples], float] = {
            self._real: real,
            self._drawn: drawn,
            self._foreign: FOREIGN_SHARE,
            self._line: 1 - real - drawn - FOREIGN_SHARE,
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
        return Examples(self._rng.remove_some(pool.glyphs, count), self._rng.remove_some(pool.joints, joints))

    def _real(self) -> Examples:
        sample = next(self._samples)
        label = sample.label if sample.label in self._known else JUNK
        return Examples([lone_example(distort(sample, self._rng), label)])

    def _drawn(self) -> Examples:
        (label,) = self._rng.choices(self._plain, self._wants)
        _, ink, _ = write_line(self._corpus.repertoire, [[label]], self._rng, tidy=True)
        return Examples([lone_example(Patch(0, 0, ink).trimmed().mask, label)])

    def _line(self) -> Examples:
        made = line_examples(self._corpus.repertoire, self._corpus.texts.line(self._rng), self._rng)
        return Examples(ECHOES * made.glyphs, ECHOES * made.joints)

    def _foreign(self) -> Examples:
        """Latin words, another script's, or this script's turned over: none of them its glyphs."""
        rng, turns = self._rng, 0
        if rng.happens(0.35):
            found = line_examples(self._corpus.repertoire, latin_words(rng), rng)
        elif self._others and rng.happens(0.55):
            other = rng.choice(self._others)
            found = line_examples(other.repertoire, [rng.choice(other.texts.words)], rng)
        else:
            found, turns = line_examples(self._corpus.repertoire, [rng.choice(self._corpus.texts.words)], rng), 2
        letters = [example for example in found.glyphs if example.label[0].isalpha()]
        return Examples([GlyphExample(np.rot90(e.picture, turns), e.geometry, JUNK) for e in letters])
