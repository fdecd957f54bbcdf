"""All that pages are made from. Drawing it takes a minute; setting it on a page takes milliseconds."""

import json
import lzma
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.imaging import contrast
from olai.imaging.frames import View
from olai.scripts import SCRIPTS
from olai.training.corpus import Corpus
from olai.training.pages import lines, real
from olai.training.pages.lines import Style
from olai.training.rng import Rng

HANDS_A_SCRIPT = 100
SPELLERS_A_SCRIPT = 15
TYPEFACES_A_SCRIPT = 25
LATIN_HANDS = 120
LATIN_TYPEFACES = 200
DOT_PRINTERS = 60
FIGURE_TYPEFACES = 80
DIBCO_YEARS = ("2009", "2010", "2011", "2013")
"""The others are kept for measuring."""
LATIN_PRINT = {"NotoSans-Regular", "arimo", "tinos", "cousine"}
INFORMAL = {"Chilanka-Regular", "Karumbi-Regular", "kavivanar", "farsan", "mogra"}
"""Fonts that imitate handwriting, and so cannot stand for print."""
LARGEST_SCAN = 1600


@dataclass(frozen=True)
class Stock:
    imagined: list[Style]
    real: list[Style]
    spelt: list[Style]
    """By hand, a letter to a word."""
    printed: list[Style]
    figures: list[Style]
    """In print, a table's cell to a word."""
    papers: list[Pixels]

    @classmethod
    def make(cls, data: Path, fonts: Path, rng: Rng) -> Self:
        stock = cls([], [], [], [], [], [])
        for code, script in SCRIPTS.items():
            corpus = Corpus.load(script, data, fonts)[0]
            stock.imagined.extend(lines.imagined(corpus, rng) for _ in range(HANDS_A_SCRIPT))
            stock.spelt.extend(lines.imagined(corpus, rng, spelt=True) for _ in range(SPELLERS_A_SCRIPT))
            faces = [path for path in sorted((fonts / code).iterdir()) if path.stem not in INFORMAL]
            for face in rng.choices(faces, k=TYPEFACES_A_SCRIPT):
                texts = (rng.choices(corpus.texts.words, k=6) for _ in range(lines.LINES_A_STYLE))
                stock.printed.append(lines.typeset(face, [" ".join(map(script.to_text, t)) for t in texts], rng))

        with lzma.open(data / "corpora" / "en.txt.xz", "rt", encoding="utf-8") as file:
            words = [word for word in file.read(1_000_000).split() if word.isascii()]
        latin = sorted((fonts / "latin").iterdir())
        for face in rng.choices([path for path in latin if path.stem not in LATIN_PRINT], k=LATIN_HANDS):
            stock.imagined.append(lines.penned(face, lines.english(words, rng), rng))
        faces = sorted((fonts / "print").iterdir())
        for face in rng.choices(faces, k=LATIN_TYPEFACES):
            stock.printed.append(lines.typeset(face, lines.english(words, rng), rng))
        for face in rng.choices(faces, [1 + 5 * ("Mono" in face.stem) for face in faces], k=DOT_PRINTERS):
            stock.printed.append(lines.dotted(face, lines.english(words, rng), rng))
        for face in rng.choices(faces, k=FIGURE_TYPEFACES):
            press = lines.dotted if rng.happens(0.15) else lines.typeset
            stock.figures.append(press(face, lines.figures(rng), rng))

        for path in (path for year in DIBCO_YEARS for path in sorted((data / "dibco" / year).glob("???.png"))):
            grey, ink = _grey(path), _grey(path.with_stem(f"{path.stem}-truth")) < 128
            stock.papers.append(real.blank(grey, ink))
            if style := real.reset(grey, ink, rng):
                (stock.printed if path.stem.startswith("P") else stock.real).append(style)
        for path in _scans(data):
            grey = _grey(path)
            grey = View(grey).resized(min(LARGEST_SCAN / max(grey.shape), 2)).grey
            if style := real.reset(grey, contrast.binarize(grey), rng, one_line=path.is_relative_to(data / "text")):
                stock.real.append(style)
        return stock

    def hand(self, rng: Rng) -> Style:
        if rng.happens(0.4):
            # A whole page has more to teach than a single word.
            return rng.choices(self.real, [len(style) ** 0.8 for style in self.real])[0]
        return rng.choice(self.imagined)


def _scans(data: Path) -> list[Path]:
    cases = map(json.loads, (data / "cases.jsonl").read_text("utf-8").splitlines())
    return [data / case["file"] for case in cases if case.get("train")] + sorted((data / "unlabelled" / "ml").iterdir())


def _grey(path: Path) -> Pixels:
    return np.asarray(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE), np.uint8)
