"""Draws the synthetic pages in samples/ from their .txt files: `python tools/make_samples.py FONTS`.

The strokes come from open fonts, bent as training bends them. No real handwriting is used.
"""

import sys
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.scripts import SCRIPTS, Script
from olai.training.fonts import Font
from olai.training.hand import Hand
from olai.training.inking import trace_pen
from olai.training.repertoire import Repertoire
from olai.training.rng import Rng
from olai.training.strokes import Strokes

SAMPLES = Path(__file__).resolve().parents[1] / "samples"
FONTS = {
    "ta": "kavivanar.woff",
    "ml": "NotoSansMalayalam-Regular.ttf",
    "si": "yaldevi.woff",
    "gu": "hind-vadodara.woff",
}
BODY, LEADING, MARGIN = 30, 3.4, 2.5
OVERSAMPLING = 3
PAPER, INK = np.array([246, 242, 230]), np.array([28, 42, 112])


class TidyFont(Font):
    """Its strokes have no loose ends for the hand to trim or draw out."""

    def strokes(self, label: str) -> Strokes | None:
        found = super().strokes(label)
        return found and replace(found, tips=())


def draw(script: Script, text: str, fonts: Path) -> Pixels:
    rng, font = Rng(1), TidyFont(fonts / script.code / FONTS[script.code], script)
    repertoire = Repertoire(script, [font], [TidyFont(fonts / "latin" / "patrick-hand.woff", None)], [])
    neat = {"pen": 0.11, "width": 1.05, "reach": 1.1, "slant": 0.08, "letter_gap": 0.24 * font.fineness, "space": 1.3}
    hand = replace(Hand.imagine(repertoire, rng), **neat, unsteadiness=0.35, linking=0)
    lines = ([script.to_glyphs(word) for word in line.split()] for line in text.splitlines())
    points = np.concatenate(
        [hand.write(words, repertoire, rng).points + 1j * LEADING * n for n, words in enumerate(lines)]
    )

    size = BODY * OVERSAMPLING
    track, _ = trace_pen(points * size * np.exp(-0.025j), hand.pen * size)
    track = cv2.GaussianBlur(np.pad(track, round(MARGIN * size)), (0, 0), 2)
    cover = (
        cv2.resize(track, None, fx=1 / OVERSAMPLING, fy=1 / OVERSAMPLING, interpolation=cv2.INTER_AREA)[..., None] / 255
    )
    shadow = np.linspace(1, 0.82, cover.shape[1])[:, None]
    return np.asarray((PAPER + cover * (INK - PAPER)) * shadow, np.uint8)


if __name__ == "__main__":
    for code, script in SCRIPTS.items():
        page = draw(script, (SAMPLES / f"{code}.txt").read_text("utf-8"), Path(sys.argv[1]))
        cv2.imwrite(str(SAMPLES / f"{code}.png"), page[..., ::-1], [cv2.IMWRITE_PNG_COMPRESSION, 9])
