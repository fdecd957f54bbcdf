"""What the imagined writers write: real words, made-up words that show the rare glyphs, and numbers."""

import re
import unicodedata
from collections import Counter
from itertools import accumulate, pairwise
from pathlib import Path

from olai.scripts import Script
from olai.scripts.malayalam import CHILLUS
from olai.scripts.script import DIGITS
from olai.training.rng import Rng

HALF_WEIGHT_RANK = 300
"""Frequent words are chosen more often, but far less so than in running text."""
_ENDINGS = "....,,,,?!:;-"
_PAIRS = (("(", ")"), ('"', '"'), ("'", "'"))
_LOST_CHILLU = re.compile("(?<!്)([നരലള])്$")


def read_words(path: Path, script: Script) -> list[list[str]]:
    """The well-formed words of a list, frequent first, as glyphs."""
    known, words = set(script.glyphs), []
    for word in unicodedata.normalize("NFC", path.read_text("utf-8")).split():
        # Old Malayalam text spelt chillus with a joiner, which word lists have lost.
        for spelling in {word: None, _LOST_CHILLU.sub(lambda old: CHILLUS[old[1]], word): None}:
            labels = script.to_glyphs(spelling)
            if known.issuperset(labels) and all(script.may_follow(*pair) for pair in pairwise(["", *labels, ""])):
                words.append(labels)
    return words


class Texts:
    def __init__(self, script: Script, words: list[list[str]]) -> None:
        self.script, self.words = script, words
        self._ranks = list(accumulate((1 + rank / HALF_WEIGHT_RANK) ** -0.5 for rank in range(len(words))))
        counts = Counter(label for word in words for label in word)
        self._letters = list(accumulate((2 + counts[label]) ** 0.3 for label in script.letters))

    def line(self, rng: Rng) -> list[list[str]]:
        """A few words; now and then a lone syllable, or a row of an alphabet sheet."""
        if rng.happens(0.4):
            return [self._made_up(1, rng)]
        if rng.happens(0.08):
            return [[label] for label in self._any_letters(8, rng)]
        return [self.joined(self.token(rng), rng) for _ in range(rng.choice((1, 2, 2, 3, 3)))]

    def token(self, rng: Rng) -> list[str]:
        if rng.happens(0.06):
            return self.number(rng)
        if rng.happens(0.5):
            return self.punctuate(self._made_up(rng.randint(2, 4), rng), rng)
        return self.punctuate(rng.choices(self.words, cum_weights=self._ranks)[0], rng)

    def number(self, rng: Rng) -> list[str]:
        digits = self.script.native_digits if self.script.native_digits and rng.happens(0.5) else DIGITS
        labels = rng.choices(digits, k=rng.randint(1, 6))
        while rng.happens(0.25):
            labels += [rng.choice("//--.,:"), *rng.choices(digits, k=rng.randint(1, 4))]
        return self.punctuate(labels, rng)

    def punctuate(self, word: list[str], rng: Rng) -> list[str]:
        if rng.happens(0.02):
            opening, closing = rng.choice(_PAIRS)
            return [opening, *word, closing]
        return [*word, rng.choice(_ENDINGS)] if rng.happens(0.15) else word

    def _any_letters(self, count: int, rng: Rng) -> list[str]:
        return rng.choices(self.script.letters, cum_weights=self._letters, k=count)

    def _made_up(self, syllables: int, rng: Rng) -> list[str]:
        """Letters at random, each sign with the letter that it needs, and some letters with a sign."""
        word: list[str] = []
        allowed = self.script.may_follow
        for label in self._any_letters(syllables, rng):
            syllable = [label]
            for other in self._any_letters(40 if syllables == 1 else 12, rng):
                first, last = syllable[0], syllable[-1]
                if not allowed("", first) or not allowed(other, ""):
                    syllable = [other, *syllable] if allowed(other, first) else syllable
                elif allowed(last, other) and not (allowed(last, "") and allowed("", other)):
                    syllable.append(other)
            word += syllable[:4]
        return word

    def joined(self, word: list[str], rng: Rng) -> list[str]:
        """Write some pairs as one shape, as some hands do."""
        merged, shapes = word[:1], {**self.script.ligatures, **self.script.joins}
        for label in word[1:]:
            if (merged[-1], label) in shapes and rng.happens(0.3):
                merged[-1] = shapes[merged[-1], label]
            else:
                merged.append(label)
        return merged
