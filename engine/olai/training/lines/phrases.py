"""What synthetic lines say: running text, names, made-up words that show the rare glyphs, and what offices write."""

import lzma
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from olai.recognition.line.outputs import labels_of
from olai.scripts.latin import LATIN
from olai.scripts.script import TYPOGRAPHIC, Script
from olai.training.lines import office
from olai.training.lines.line import Words
from olai.training.rng import Rng
from olai.training.texts import Texts

LINE_GLYPHS = (4, 22)
LONGEST_WORD = 32
NUMERALS = 0.025
"""The share of words that are in a script's old numerals."""
MOST_SENTENCES = 30_000
_PLAIN = str.maketrans(TYPOGRAPHIC)


def sentences(data: Path, script: Script) -> Iterator[str]:
    """The script's corpus, with quotation marks and dashes as a pen makes them."""
    with lzma.open(data / "corpora" / f"{script.code}.txt.xz", "rt", encoding="utf-8") as lines:
        for line in lines:
            yield unicodedata.normalize("NFC", line).translate(_PLAIN)


class Phrases:
    def __init__(self, texts: Texts, running: list[str], latin: "Phrases | None" = None) -> None:
        """`latin` supplies the English that stands among another script's words."""
        self._texts, self._running, self._latin = texts, running, latin
        self._known = set(labels_of(texts.script))
        self._parts = {whole: list(pair) for pair, whole in texts.script.joins.items()}

    @classmethod
    def load(cls, data: Path, texts: Texts, latin: "Phrases | None" = None) -> "Phrases":
        return cls(texts, list(islice(sentences(data, texts.script), MOST_SENTENCES)), latin)

    def line(self, rng: Rng, figures: float) -> Words:
        """`figures` is the share of its words that are numbers, codes and signs."""
        # Two shapes that make one glyph are read as two, and joined afterwards.
        words = self._line(rng, figures)
        return [[part for label in word for part in self._parts.get(label, [label])] for word in words]

    def _line(self, rng: Rng, figures: float) -> Words:
        if rng.happens(0.12):
            return self._texts.line(rng)
        if rng.happens(0.4 * figures):  # Alone, as in a table's cell.
            return [list(word) for word in office.figure(rng, self._english).split()]
        words: Words = []
        source = self._prose(rng) if self._running and rng.happens(0.55) else self._rarities(rng)
        length = rng.randint(*LINE_GLYPHS)
        while sum(map(len, words)) < length:
            words += (word[:LONGEST_WORD] for word in self._words(source, rng, figures))
        return words if self._texts.script is not LATIN else office.in_one_case(words, rng)

    def _words(self, source: Iterator[list[str]], rng: Rng, figures: float) -> Words:
        script = self._texts.script
        if rng.happens(figures):
            return [list(word) for word in office.figure(rng, self._english).split()]
        if script.numerals and rng.happens(NUMERALS):
            return [self._texts.punctuate(rng.choices(script.numerals, k=rng.randint(2, 5)), rng)]
        if self._latin and rng.happens(0.04):
            return self._latin.line(rng, figures)[:2]
        word = next(source)
        return office.marked(office.accented(word, rng) if script is LATIN else word, rng, figures)

    def _english(self, rng: Rng) -> str:
        texts = (self._latin or self)._texts
        return "".join(rng.choice(texts.words)) if texts.script is LATIN else office.code(rng)

    def _prose(self, rng: Rng) -> Iterator[list[str]]:
        while True:
            words = rng.choice(self._running).split()
            for word in words[rng.randrange(len(words) or 1) :]:
                if (labels := self._texts.script.to_glyphs(word)) and self._known.issuperset(labels):
                    yield self._texts.joined(labels, rng)

    def _rarities(self, rng: Rng) -> Iterator[list[str]]:
        while True:
            yield self._texts.joined(self._texts.token(rng), rng)
