"""From lines' spikes to their words, with confidence and alternatives."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate

import cv2
import numpy as np

from olai.recognition.confidence import read_words
from olai.recognition.features import Floats
from olai.recognition.language import Language, Words
from olai.recognition.line.adaptation import adapted
from olai.recognition.line.model import Head, LineModel
from olai.recognition.line.outputs import COMMON, UNKNOWN
from olai.recognition.line.picture import BODY
from olai.recognition.line.spikes import Spikes
from olai.recognition.model import log_softmax
from olai.recognition.reading import ReadWord
from olai.recognition.recognizer import allowed_rows
from olai.recognition.search import CERTAIN_SPACE, NOTHING, Decoding, Lattice, Spelling, search, top_of_groups
from olai.scripts import ALL_SCRIPTS
from olai.scripts.latin import LATIN
from olai.scripts.script import PUNCTUATION, SYMBOLS

TEMPERATURE = 1.15
"""Real writing is less certain than that which the network learnt from."""
PRESENCE_WEIGHT = 1.25
"""Leaving ink out costs nothing in the language model, so the network's word that it is a glyph counts more."""
SPACE_WEIGHT = 1.5
FIGURE_BONUS = 2.7
"""For a space before a digit or a sign, with which the corpora start few words."""
LABELS = 8
"""Candidates at a spike."""
DEPTH = 7.0
"""How far below the best their log score may lie."""
WIDE_GAP = 1.5
"""In body heights: certainly a space, though the network may not see across it."""
FEWEST_TO_ADAPT = 60
DOUBT_TO_ADAPT = 0.2
"""The share of the spikes that are expected to lie in a misread word."""
NEIGHBOURHOOD = 13
OWN_SCRIPT = 0.5
"""Among that many spikes, this share must look like the script that is being read."""
DATE = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})[.,]?")
NO_DATE = 0.03
"""The odds of a number that has a date's shape and is none, such as a reference."""


@dataclass(frozen=True)
class Decoder:
    head: Head
    """With the labels that the charset allows."""
    kinds: list[str]
    language: Language

    def evidence(self, spikes: Spikes) -> Floats:
        """Spike x label: log probabilities, by the ink alone."""
        return log_softmax(self.head.logits(spikes.features) / np.float32(TEMPERATURE))

    def words(self, lines: Sequence[tuple[Spikes, Floats]]) -> list[list[ReadWord]]:
        """Of each line, from its spikes and their evidence. A glyph's `start` and `stop` count its line's spikes."""
        *firsts, count = [0, *accumulate(len(spikes) for spikes, _ in lines)]
        if not count:
            return [[] for _ in lines]
        spikes, evidence = Spikes.joined([own for own, _ in lines]), np.concatenate([own for _, own in lines])
        legibility = np.concatenate([self._legibility(own) for own, _ in lines if len(own)])
        figures = self._figures[evidence.argmax(axis=1)]
        decoding = search(_lattice(spikes, evidence, figures, legibility, firsts), self.language)
        # Where there is much doubt, a second search follows the writer's own forms.
        doubt = sum(one.probability * (one.stop - one.start) for one in decoding.spellings if not one.best)
        if count >= FEWEST_TO_ADAPT and doubt >= DOUBT_TO_ADAPT * count:
            posteriors = np.zeros((count, evidence.shape[1] + 1), np.float32)
            posteriors[decoding.lattice.starts, decoding.lattice.labels] = decoding.posteriors
            evidence = adapted(evidence, spikes.features, posteriors[:, :NOTHING])
            decoding = search(_lattice(spikes, evidence, figures, legibility, firsts), self.language)
        return read_words(with_likely_dates(decoding, self.head.labels), self.language)

    @cached_property
    def _figures(self) -> Floats:
        script = self.language.script
        figures = {*SYMBOLS, *script.native_digits, *script.numerals} - set(PUNCTUATION)
        return np.array(
            [label in figures and isinstance(self.language, Words) for label in self.head.labels], np.float32
        )

    def _legibility(self, spikes: Spikes) -> Floats:
        """Low where the writing around a spike is of another script. One glyph alone cannot tell."""
        readable = {self.language.script.code, LATIN.code, COMMON}
        signs = np.array([(kind in readable) - (kind == UNKNOWN) for kind in self.kinds], np.float32)
        presence = np.exp(spikes.presence)
        own, total = cv2.blur(np.stack((presence * (np.exp(spikes.kinds) @ signs), presence)), (NEIGHBOURHOOD, 1))
        return np.asarray((own / total / OWN_SCRIPT).clip(0, 1) ** 2, np.float32)


@lru_cache(maxsize=32)
def decoder_of(model: LineModel, code: str, charset: str) -> Decoder:
    script, whole = ALL_SCRIPTS[code], model.head(code)
    head = whole.only(allowed_rows(whole.labels, script, charset))
    if charset.endswith("digits"):
        return Decoder(head, model.header.kinds, Language(script, head.labels))
    return Decoder(head, model.header.kinds, Words(script, head.labels, model.ngrams(code), head.log_priors))


def with_likely_dates(decoding: Decoding, labels: list[str]) -> Decoding:
    """Where the best reading is an impossible date, its rivals are weighed again.

    The n-gram models take all digits for one, so they cannot know that a year has twelve months.
    """
    spellings, names = decoding.spellings.copy(), np.array([*labels, ""], object)[decoding.lattice.labels].tolist()

    def odds(spelling: Spelling) -> float:
        date = DATE.fullmatch("".join([names[candidate] for candidate in decoding.history.path(spelling)]))
        return NO_DATE if date and not _is_possible(int(date[1]), int(date[3]), date[4]) else 1

    for doubted in [spelling for spelling in spellings if spelling.best and odds(spelling) < 1]:
        rivals = {n: one for n, one in enumerate(spellings) if (one.start, one.stop) == (doubted.start, doubted.stop)}
        weights = {n: one.probability * odds(one) for n, one in rivals.items()}
        scale = sum(one.probability for one in rivals.values()) / sum(weights.values())
        best = max(weights, key=weights.__getitem__)
        for n, one in rivals.items():
            spellings[n] = one._replace(probability=scale * weights[n], best=n == best)
    return replace(decoding, spellings=spellings)


def _is_possible(first: int, second: int, year: str) -> bool:
    """Day first or month first."""
    return 1 <= min(first, second) <= 12 and max(first, second) <= 31 and (len(year) == 2 or 1800 <= int(year) < 2200)


def _lattice(spikes: Spikes, evidence: Floats, figures: Floats, legibility: Floats, lines: list[int]) -> Lattice:
    """`figures` is 1 for each spike that looks like a digit or a sign."""
    spaces = np.append(SPACE_WEIGHT * spikes.word_starts + FIGURE_BONUS * figures, np.float32(CERTAIN_SPACE))
    spaces[lines] = CERTAIN_SPACE
    spaces[1:-1][spikes.boxes[1:, 0] - spikes.boxes[:-1, 2] > WIDE_GAP * BODY] = CERTAIN_SPACE
    odds = PRESENCE_WEIGHT * spikes.odds
    scores = np.column_stack((-odds, evidence)) - np.logaddexp(0, -odds)[:, None]
    places, columns = np.divmod(np.flatnonzero(scores > scores.max(axis=1, keepdims=True) - DEPTH), scores.shape[1])
    kept = top_of_groups(places, scores[places, columns], LABELS)
    places, columns = places[kept], columns[kept]
    return Lattice(places, places + 1, columns + NOTHING, scores[places, columns], legibility[places], spaces, lines)
