"""From lines' spikes to their words, with confidence and alternatives."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.recognition.alphabet import allowed_rows
from olai.recognition.line.adaptation import adapted
from olai.recognition.line.confidence import Posterior, label_posteriors
from olai.recognition.line.dates import with_likely_dates
from olai.recognition.line.language import Anything, Bilingual, Language
from olai.recognition.line.model import Head, LineModel
from olai.recognition.line.outputs import COMMON, UNKNOWN
from olai.recognition.line.picture import BODY, Floats
from olai.recognition.line.search import CERTAIN, NOTHING, Candidates, Spelling, search
from olai.recognition.line.spikes import Spikes
from olai.recognition.model import log_softmax
from olai.recognition.reading import ReadWord
from olai.scripts import ALL_SCRIPTS, Script
from olai.scripts.latin import LATIN

TEMPERATURE = 1.25
"""Real writing is less certain than that which the network learnt from."""
PRESENCE_WEIGHT = 1.25
"""Leaving ink out costs nothing in the language model, so the network's word that it is a glyph counts more."""
PRIOR_WEIGHT, GLYPH_BONUS = 0.6, 0.9
"""Training's label frequencies are partly taken out, since the language model brings its own and charges each glyph."""
LABELS, DEPTH = 8, 7.0
"""Candidates at a spike, and how far below the best their log score may lie."""
WIDE_GAP = 1.5
"""In body heights: certainly a space, though the network may not see across it."""
FEWEST_TO_ADAPT, DOUBT_TO_ADAPT = 60, 0.2
"""Spikes, and the share of them that are expected to lie in a misread word."""
AROUND, OWN_SCRIPT = 13, 0.5
"""Among so many spikes, this share must look like the script that is being read."""


@dataclass(frozen=True)
class Decoder:
    script: Script
    head: Head
    """With the labels that the charset allows."""
    kinds: Floats
    """1 for each kind of writing that it reads, and -1 for unknown scripts."""
    kind_names: list[str]
    language: Language
    offsets: Floats

    def evidence(self, spikes: Spikes) -> Floats:
        """Spike x label: log probabilities, by the ink alone."""
        return log_softmax(self.head.logits(spikes.features) / np.float32(TEMPERATURE))

    def words(self, lines: Sequence[tuple[Spikes, Floats]]) -> list[list[ReadWord]]:
        """Of each line, from its spikes and their evidence. A glyph's `start` and `stop` count its line's spikes."""
        firsts = [0, *accumulate(len(spikes) for spikes, _ in lines)]
        words: list[list[ReadWord]] = [[] for _ in lines]
        if not firsts[-1]:
            return words
        spikes = Spikes.joined([own for own, _ in lines])
        spaces = np.append(spikes.word_starts, np.float32(CERTAIN))
        spaces[firsts] = CERTAIN
        spaces[1:-1][spikes.boxes[1:, 0] - spikes.boxes[:-1, 2] > WIDE_GAP * BODY] = CERTAIN
        spellings = self._spellings(spikes, np.concatenate([own for _, own in lines]), spaces)
        spellings = with_likely_dates(spellings, self.head.labels)
        legibility = np.concatenate([self._legibility(own) for own, _ in lines if len(own)])
        for word in Posterior(spellings, self.head.labels, self.script, legibility.tolist()).words():
            first = firsts[line := bisect_right(firsts, word.glyphs[0].start) - 1]
            glyphs = [glyph.at(glyph.start - first, glyph.stop - first) for glyph in word.glyphs]
            words[line].append(replace(word, glyphs=glyphs))
        return words

    def _spellings(self, spikes: Spikes, evidence: Floats, spaces: Floats) -> list[Spelling]:
        """Where there is much doubt, a second search follows the writer's own forms."""
        spellings = search(self._candidates(spikes, evidence), spaces, self.language)
        doubt = sum(spelling.probability * len(spelling.labels) for spelling in spellings if not spelling.best)
        if len(spikes) < FEWEST_TO_ADAPT or doubt < DOUBT_TO_ADAPT * len(spikes):
            return spellings
        evidence = adapted(evidence, spikes.features, label_posteriors(spellings, evidence.shape))
        return search(self._candidates(spikes, evidence), spaces, self.language)

    def _candidates(self, spikes: Spikes, evidence: Floats) -> Candidates:
        odds = PRESENCE_WEIGHT * spikes.odds
        scores = np.column_stack((-odds, evidence)) - np.logaddexp(0, -odds)[:, None]
        places, columns = np.divmod(np.flatnonzero(scores > scores.max(axis=1, keepdims=True) - DEPTH), scores.shape[1])
        order = np.lexsort((-scores[places, columns], places))
        order = order[np.arange(len(places)) - places.searchsorted(places) < LABELS]
        places, columns = places[order], columns[order]
        return Candidates(
            places, columns + NOTHING, scores[places, columns] + np.append(np.float32(0), self.offsets)[columns]
        )

    def _legibility(self, spikes: Spikes) -> NDArray[np.float32]:
        """Low where the writing around a spike is of another script. One glyph alone cannot tell."""
        presence, kinds = np.exp(spikes.presence), np.exp(spikes.kinds)
        readable = kinds @ self.kinds
        own, total = cv2.blur(np.stack((presence * readable, presence)), (AROUND, 1))
        return np.asarray((own / total / OWN_SCRIPT).clip(0, 1) ** 2, np.float32)


@lru_cache(maxsize=32)
def decoder_of(model: LineModel, code: str, charset: str) -> Decoder:
    script, whole = ALL_SCRIPTS[code], model.head(code)
    head = whole.only(allowed_rows(whole.labels, script, charset))
    kinds = np.array(
        [(kind in {code, LATIN.code, COMMON}) - (kind == UNKNOWN) for kind in model.header.kinds], np.float32
    )
    if charset.endswith("digits"):
        return Decoder(script, head, kinds, model.header.kinds, Anything(), np.zeros(len(head.labels), np.float32))
    language = Bilingual(script, head.labels, model.ngrams(code))
    return Decoder(script, head, kinds, model.header.kinds, language, GLYPH_BONUS - PRIOR_WEIGHT * head.log_priors)
