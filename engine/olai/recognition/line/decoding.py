"""From a line's spikes to its words, with confidence and alternatives."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.recognition.alphabet import allowed_rows
from olai.recognition.confidence import read_words
from olai.recognition.language import Anything, Language
from olai.recognition.line.language import Bilingual
from olai.recognition.line.model import Head, LineModel
from olai.recognition.line.outputs import COMMON
from olai.recognition.line.picture import Floats
from olai.recognition.line.spikes import Spikes
from olai.recognition.model import log_softmax
from olai.recognition.reading import ReadWord
from olai.recognition.search import Candidate, search
from olai.scripts import ALL_SCRIPTS, Script
from olai.scripts.latin import LATIN

TEMPERATURE = 1.15
"""Real writing is less certain than that which the network learnt from."""
PRIOR_WEIGHT, GLYPH_BONUS = 0.6, 0.9
"""Training's label frequencies are partly taken out, since the language model brings its own and charges each glyph."""
LABELS, DEPTH = 8, 7.0
"""Candidates at a spike, and how far below the best their log score may lie."""
SPACE_WEIGHT = 1.0
LINE_END = 20.0
"""The log odds of a space there."""
AROUND, OWN_SCRIPT = 13, 0.5
"""Among so many spikes, this share must look like the script that is being read."""
MISSPELT = 0.3
"""The most confidence that an impossible spelling gets."""


@dataclass(frozen=True)
class Decoder:
    script: Script
    head: Head
    rows: NDArray[np.intp]
    """Those of the head's labels that the charset allows."""
    kinds: list[int]
    """The kinds of writing that it reads."""
    language: Language
    offsets: Floats

    @cached_property
    def labels(self) -> list[str]:
        return [self.head.labels[row] for row in self.rows]

    def evidence(self, spikes: Spikes) -> Floats:
        """Spike x allowed label: log probabilities, by the ink alone."""
        return log_softmax(self.head.logits(spikes.features)[:, self.rows] / np.float32(TEMPERATURE))

    def words(self, spikes: Spikes, evidence: Floats) -> list[ReadWord]:
        """Their glyphs' `start` and `stop` count spikes."""
        if not len(spikes):
            return []
        spaces = [LINE_END, *(SPACE_WEIGHT * spikes.word_starts[1:]).tolist(), LINE_END]
        trellis = search(self._candidates(spikes, evidence), spaces, self.language)
        return [self._doubted(word) for word in read_words(trellis, self.script)]

    def _candidates(self, spikes: Spikes, evidence: Floats) -> list[Candidate]:
        odds = (spikes.presence - spikes.absence) / TEMPERATURE
        absence = -np.logaddexp(0, odds)
        scores = evidence + (odds + absence)[:, None]
        floor = np.maximum(scores.max(axis=1), absence) - DEPTH
        legible = self._legibility(spikes).tolist()
        candidates = [Candidate(n, n + 1, "", float(absence[n]), 1) for n in np.flatnonzero(absence > floor).tolist()]
        places, columns = np.nonzero(scores > floor[:, None])
        order = np.lexsort((-scores[places, columns], places))
        order = order[np.arange(len(places)) - np.searchsorted(places, places) < LABELS]
        places, columns = places[order], columns[order]
        chosen = zip(
            places.tolist(), columns.tolist(), (scores[places, columns] + self.offsets[columns]).tolist(), strict=True
        )
        return candidates + [Candidate(n, n + 1, self.labels[column], score, legible[n]) for n, column, score in chosen]

    def _legibility(self, spikes: Spikes) -> Floats:
        """Low where the writing around a spike is of another script. One glyph alone cannot tell."""
        presence, readable = np.exp(spikes.presence), np.exp(spikes.kinds[:, self.kinds]).sum(axis=1)
        own, total = (cv2.blur(row[None], (AROUND, 1))[0] for row in (presence * readable, presence))
        return np.asarray(np.minimum(own / total / OWN_SCRIPT, 1) ** 4, np.float32)

    def _doubted(self, word: ReadWord) -> ReadWord:
        labels = [glyph.label or "" for glyph in word.glyphs]
        if all(self.script.may_follow(*pair) for pair in pairwise(["", *labels, ""])):
            return word
        return replace(word, confidence=MISSPELT * word.confidence)


@lru_cache(maxsize=32)
def decoder_of(model: LineModel, code: str, charset: str) -> Decoder:
    script, head = ALL_SCRIPTS[code], model.head(code)
    rows = allowed_rows(head.labels, script, charset)
    kinds = [model.header.kinds.index(kind) for kind in {code, LATIN.code, COMMON}]
    if charset.endswith("digits"):
        return Decoder(script, head, rows, sorted(kinds), Anything(), np.zeros(len(rows), np.float32))
    return Decoder(
        script, head, rows, sorted(kinds), _language(script), GLYPH_BONUS - PRIOR_WEIGHT * head.log_priors[rows]
    )


_language = lru_cache(maxsize=8)(Bilingual)
