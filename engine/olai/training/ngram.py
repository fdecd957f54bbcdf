"""A character n-gram model of words, with interpolated Kneser-Ney smoothing."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from olai.recognition.language import as_modelled
from olai.recognition.line.outputs import labels_of
from olai.recognition.ngram import EDGE, ORDER, PRECISION, StoredNGrams
from olai.scripts import Script
from olai.scripts.latin import LATIN

DISCOUNT = 0.85
UNSEEN = -12.0
"""The log probability of a character that no word has."""
LEAST_COUNTS = (1, 1, 1, 2, 2, 2, 3, 3)
"""By length: rarer n-grams are left out, which also keeps the model from learning single words by heart."""


@dataclass(frozen=True)
class NGram:
    grams: dict[str, float]
    """The log probability of each n-gram's last character after the others."""
    backoffs: dict[str, float]
    """For each context, the log of the probability left to its shorter one."""

    @classmethod
    def train(cls, words: Mapping[str, int], least_counts: Sequence[int] = LEAST_COUNTS) -> Self:
        """From words and their counts. The order is the length of `least_counts`, which must not fall."""
        order, counts = len(least_counts), Counter[str]()
        for word, count in words.items():
            text = EDGE + word + EDGE
            for stop in range(2, len(text) + 1):
                counts[text[max(stop - order, 0) : stop]] += count
        occurrences = counts.copy()
        for length in range(order, 1, -1):
            for gram in [gram for gram in counts if len(gram) == length]:
                counts[gram[1:]] += 1
                occurrences[gram[1:]] += occurrences[gram]

        followers: dict[str, list[str]] = defaultdict(list)
        for gram in counts:
            followers[gram[:-1]].append(gram)
        scores, backoffs = dict[str, float](), dict[str, float]()
        for context in sorted(followers, key=len):
            if kept := [gram for gram in followers[context] if occurrences[gram] >= least_counts[len(context)]]:
                total = sum(counts[gram] for gram in followers[context])
                spare = 1 - sum(counts[gram] - DISCOUNT for gram in kept) / total
                backoffs[context] = math.log(spare)
                for gram in kept:
                    shorter = math.exp(scores[gram[1:]]) if context else 1 / len(kept)
                    scores[gram] = math.log((counts[gram] - DISCOUNT) / total + spare * shorter)
        return cls(scores, backoffs)

    def stored(self) -> StoredNGrams:
        alphabet = "".join(sorted(gram for gram in self.grams if len(gram) == 1))
        grams, backoffs = sorted(["", *self.grams], key=lambda gram: gram[::-1]), {"": 0}
        for gram in grams[1:]:
            backoffs[gram] = round(self.backoffs.get(gram, 0) / PRECISION) + backoffs[gram[1:]]
        scores = [round(self.grams.get(gram, UNSEEN) / PRECISION) - backoffs[gram[:-1]] for gram in grams]
        codes = {ord(character): code for code, character in enumerate(alphabet, 1)}
        rows = "".join(gram[::-1].translate(codes).ljust(ORDER, "\0") for gram in grams).encode("latin-1")
        characters = np.frombuffer(rows, np.uint8).reshape(-1, ORDER).T
        return StoredNGrams(alphabet, characters, np.array(scores, np.int16), np.array([*backoffs.values()], np.int16))


def ngram_of(counts: Mapping[str, int], script: Script, stricter: int = 0) -> NGram:
    """Of words with their counts."""
    # English among another script is judged by English's own model.
    foreign = () if script is LATIN else LATIN.letters
    spellings = {label: as_modelled(script, label)[0] for label in labels_of(script) if label not in foreign}
    words = Counter[str]()
    for word, count in counts.items():
        if (labels := script.to_glyphs(word)) and all(label in spellings for label in labels):
            words["".join(spellings[label] for label in labels)] += count
    return NGram.train(words, [least + stricter * (least - 1) for least in LEAST_COUNTS])
