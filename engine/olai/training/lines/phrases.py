"""What synthetic lines say: running text, names, made-up words that show the rare glyphs, and numbers."""

import lzma
import string
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from olai.recognition.line.outputs import labels_of
from olai.scripts.script import SYMBOLS, Script
from olai.training.rng import Rng
from olai.training.texts import Texts

Words = list[list[str]]
"""Each word's glyphs."""

LINE_GLYPHS = (6, 22)
MOST_SENTENCES = 30_000
_PLAIN = str.maketrans("“”‘’–—", "\"\"''--")


def sentences(data: Path, script: Script) -> Iterator[str]:
    """The script's corpus, with quotation marks and dashes as a pen makes them."""
    with lzma.open(data / "corpora" / f"{script.code}.txt.xz", "rt", encoding="utf-8") as lines:
        for line in lines:
            yield unicodedata.normalize("NFC", line).translate(_PLAIN)


def number(rng: Rng) -> str:
    """As people write them: dates, sums, times, telephone and reference numbers."""

    def digits(least: int, most: int) -> str:
        return "".join(rng.choices(string.digits, k=rng.randint(least, most)))

    def date() -> str:
        width, year = rng.choice((1, 2, 2)), rng.choice((str(rng.randint(1940, 2040)), digits(2, 2)))
        return rng.choice("///--..").join((f"{rng.randint(1, 31):0{width}}", f"{rng.randint(1, 12):0{width}}", year))

    def amount() -> str:
        groups = [digits(1, 2), *(digits(2, 2) for _ in range(rng.choice((0, 0, 1, 2)))), digits(3, 3)]
        whole = rng.choice((",", ",", "")).join(groups) if rng.happens(0.7) else digits(1, 3)
        return rng.choice(("",) * 9 + ("₹",)) + whole + rng.choice(("", "/-", "/-", "/=", ".00", "." + digits(2, 2)))

    def reference() -> str:
        return rng.choice("/-.:").join(digits(1, 4) for _ in range(rng.choice((2, 2, 3))))

    def marked() -> str:
        return rng.choice(("{}%", "+{}", "#{}", "({})", "{})", "{}.", "{},")).format(digits(1, 3))

    def plain() -> str:
        return digits(1, 10)

    return rng.choice((date, date, amount, amount, reference, marked, plain, plain, plain))()


class Phrases:
    def __init__(self, texts: Texts, running: list[str], latin: "Phrases | None" = None) -> None:
        """`latin` supplies the English that stands among another script's words."""
        self._texts, self._running, self._latin = texts, running, latin
        self._known = set(labels_of(texts.script))
        self._parts = {whole: list(pair) for pair, whole in texts.script.joins.items()}

    @classmethod
    def load(cls, data: Path, texts: Texts, latin: "Phrases | None" = None) -> "Phrases":
        return cls(texts, list(islice(sentences(data, texts.script), MOST_SENTENCES)), latin)

    def line(self, rng: Rng) -> Words:
        # Two shapes that make one glyph are read as two, and joined afterwards.
        return [[part for label in word for part in self._parts.get(label, [label])] for word in self._line(rng)]

    def _line(self, rng: Rng) -> Words:
        if rng.happens(0.16):
            return self._texts.line(rng)
        words: Words = []
        source = self._prose(rng) if self._running and rng.happens(0.55) else self._rarities(rng)
        length = rng.randint(*LINE_GLYPHS)
        while length > 0:
            words.append(self._word(source, rng)[:24])
            length -= len(words[-1])
        return words

    def _word(self, source: Iterator[list[str]], rng: Rng) -> list[str]:
        if rng.happens(0.07):
            return list(number(rng))
        if rng.happens(0.01):
            return [rng.choice(SYMBOLS)]
        if self._latin and rng.happens(0.03):
            return rng.choice(self._latin.line(rng))
        word = next(source)
        return word if self._latin or not word[0].isascii() else _as_on_forms(word, rng)

    def _prose(self, rng: Rng) -> Iterator[list[str]]:
        while True:
            words = rng.choice(self._running).split()
            for word in words[rng.randrange(len(words) or 1) :]:
                if (labels := self._texts.script.to_glyphs(word)) and self._known.issuperset(labels):
                    yield self._texts.joined(labels, rng)

    def _rarities(self, rng: Rng) -> Iterator[list[str]]:
        while True:
            yield self._texts.joined(self._texts.token(rng), rng)


def _as_on_forms(word: list[str], rng: Rng) -> list[str]:
    """English in block capitals, as a code, or as an e-mail address."""
    text = "".join(word)
    if rng.happens(0.08):
        return rng.choices(string.ascii_uppercase + 2 * string.digits, k=rng.randint(3, 10))
    if rng.happens(0.02):
        return list(f"{text.lower()}@{text[::-1].lower()}.{rng.choice(('com', 'in', 'lk', 'org'))}")
    return list(rng.choice((text, text, text.upper(), text.capitalize())))
