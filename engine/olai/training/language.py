"""Builds the language models: `python -m olai.training.language --data DATA`."""

import argparse
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from olai.datasheets.labelled import read_labelled
from olai.recognition.ngram import shipped_ngrams
from olai.scripts import ALL_SCRIPTS, Script
from olai.scripts.latin import LATIN
from olai.training.lines.corpus import is_held_out
from olai.training.lines.office import figure, number
from olai.training.lines.phrases import sentences
from olai.training.ngram import NGram, ngram_of
from olai.training.rng import Rng
from olai.training.texts import read_words

MOST_WORDS = 400_000
"""Above so many words of running text, the rarest n-grams that are kept must be commoner."""
DAMPING = 0.75
"""Counts are raised to this power: mail is not the corpus, and names resemble rare words."""
NUMBER_SHARE = 0.03
OFFICE_SHARE = 0.06
NAME_COUNT = 3
"""For the entries of a short list of names. Those of a long one count once."""
SHORT_LIST = 5000


def language_model(data: Path, script: Script) -> NGram:
    running = Counter(word for sentence in sentences(data, script) for word in sentence.split())
    counts = Counter({word: round(count**DAMPING) for word, count in running.items()})
    for names in _names(data, script):
        counts.update(dict.fromkeys(names, NAME_COUNT if len(names) < SHORT_LIST else 1))
    if script is not LATIN:
        counts.update(map(script.to_text, read_words(data / "wordlists" / f"{script.code}.txt", script)))
    rng = Rng(0)
    counts.update(number(rng) for _ in range(round(NUMBER_SHARE * counts.total())))
    if script is LATIN:
        counts.update(_office_words(rng, [*counts], round(OFFICE_SHARE * counts.total())))
        counts.update(word for line in _cursive(data) for word in line.split() * 2)
    return ngram_of(counts, script, stricter=round((running.total() / MOST_WORDS) ** 0.5) - 1)


def _cursive(data: Path) -> Iterator[str]:
    """The texts of the real lines that the network learns from."""
    return (sample.label for sample in read_labelled(data / "lines" / "copiste") if not is_held_out(sample))


def _office_words(rng: Rng, words: list[str], count: int) -> Iterator[str]:
    """What prose seldom has: references, labels, initials and pairs of words."""
    plain = [word for word in words if word.isalpha()]
    for _ in range(count):
        one, other = rng.choices(plain, k=2)
        initials = "".join(letter + "." for letter in one[: rng.randint(1, 3)])
        yield from rng.choice((figure(rng, lambda _: rng.choice(plain)), f"{one}/{other}", f"{one}:", initials)).split()


def _names(data: Path, script: Script) -> Iterator[set[str]]:
    """The words in this script of each list of names and places."""
    for path in sorted((data / "lexicons").iterdir()):
        if path.suffix in {".txt", ".tsv"}:
            words = re.split(r"\s+", unicodedata.normalize("NFC", path.read_text("utf-8")))
            yield {word for word in words if script.writes(word) and not word.isdigit()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scripts", nargs="*", default=list(ALL_SCRIPTS), help="the models to write (default: all)")
    parser.add_argument("--data", type=Path, required=True, help="holds corpora, wordlists, lexicons and lines/copiste")
    args = parser.parse_args()
    for code in args.scripts:
        model = language_model(args.data, ALL_SCRIPTS[code])
        shipped_ngrams(code).write_bytes(model.stored().pack())
        print(f"{code}: {len(model.grams):,} n-grams")


if __name__ == "__main__":
    main()
