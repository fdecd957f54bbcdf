"""All that the shipped line model is made from."""

import json
import tomllib
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Self

from olai.scripts import ALL_SCRIPTS, Script
from olai.scripts.latin import LATIN
from olai.training.corpus import HELD_OUT, UNUSED_SETS
from olai.training.fonts import load_fonts
from olai.training.lines.alignment import Transcribed
from olai.training.lines.phrases import MOST_SENTENCES, Phrases, sentences
from olai.training.lines.writers import Foreigners, Writers
from olai.training.repertoire import Repertoire
from olai.training.samples import GlyphSample, hold_out, load_set, single_glyphs
from olai.training.texts import Texts, read_words

HELD_OUT_PAGES = 4
"""One transcribed picture in so many is kept for validation."""


@dataclass(frozen=True)
class Materials:
    writers: dict[str, Writers]
    """By script."""
    foreigners: Foreigners

    @classmethod
    def load(cls, data: Path, fonts: Path) -> Self:
        latin_fonts, latin_samples = load_fonts(fonts / "latin", None), _samples(data / "glyphs" / "latin")
        english = Phrases.load(data, Texts(LATIN, _english_words(data)))
        writers = {LATIN.code: Writers(Repertoire(LATIN, latin_fonts, latin_fonts, latin_samples), english)}
        for code, script in ALL_SCRIPTS.items():
            if script is not LATIN:
                samples = single_glyphs(_samples(data / "glyphs" / code), script) + latin_samples
                repertoire = Repertoire(script, load_fonts(fonts / code, script), latin_fonts, samples)
                writers[code] = Writers(repertoire, Phrases.load(data, _texts(data, script), english))
        return cls(writers, Foreigners(fonts))


def transcribed_pages(data: Path, transcriptions: Path) -> tuple[list[Transcribed], list[Transcribed]]:
    """The cases marked for training and the pages in `transcriptions`: those to learn from, and those held out."""
    cases = [json.loads(row) for row in (data / "cases.jsonl").read_text("utf-8").splitlines()]
    texts = {case["file"]: case["text"] for case in cases if case.get("train")}
    texts |= tomllib.loads(transcriptions.read_text("utf-8"))
    pages = [Transcribed.of(name, data / name, Path(name).parent.name, text) for name, text in texts.items()]
    held_out = pages[HELD_OUT_PAGES - 1 :: HELD_OUT_PAGES]
    return [page for page in pages if all(page is not other for other in held_out)], held_out


def _samples(folder: Path) -> list[GlyphSample]:
    paths = (path for path in sorted(folder.glob("*.npz")) if path.stem not in UNUSED_SETS)
    return [sample for path in paths for sample in hold_out(load_set(path, "train"), HELD_OUT)[0]]


def _texts(data: Path, script: Script) -> Texts:
    return Texts(script, read_words(data / "wordlists" / f"{script.code}.txt", script))


def _english_words(data: Path) -> list[list[str]]:
    counts = Counter(word for line in islice(sentences(data, LATIN), MOST_SENTENCES) for word in line.split())
    return [list(word) for word, _ in counts.most_common() if word.isascii() and word.isalpha()]
