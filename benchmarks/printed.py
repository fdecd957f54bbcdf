"""Print in fonts that training did not see: `python -m benchmarks.printed DATA FONTS`.

FONTS is as tools/fetch-fonts leaves it. The pages are synthetic: rare words from a word list, set at 11 points and
scanned at 200 dpi with blur and noise.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from rapidfuzz.distance import Levenshtein

import olai
from olai.scripts import SCRIPTS
from olai.training.texts import read_words

SIZE, LINES, WORDS = 31, 12, 5
RARE = slice(10_000, 30_000)


def page_of(lines, font, rng):
    page = Image.new("L", (1700, 2 * SIZE * (len(lines) + 2)), 240)
    for number, line in enumerate(lines, 1):
        ImageDraw.Draw(page).text((80, 2 * SIZE * number), line, 30, font)
    blurred = cv2.GaussianBlur(np.asarray(page.rotate(rng.uniform(-1, 1), Image.BICUBIC, fillcolor=240)), (0, 0), 0.7)
    return (blurred + rng.normal(0, 5, blurred.shape)).clip(0, 255).astype(np.uint8)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("fonts", type=Path)
    arguments, rng = parser.parse_args(), np.random.default_rng(0)
    cv2.setNumThreads(1)
    for code, script in SCRIPTS.items():
        words = [
            script.to_text(word) for word in read_words(arguments.data / "wordlists" / f"{code}.txt", script)[RARE]
        ]
        for path in sorted((arguments.fonts / "unseen" / code).iterdir()):
            lines = [" ".join(rng.choice(words, WORDS)) for _ in range(LINES)]
            (page,) = olai.read(page_of(lines, ImageFont.truetype(path, SIZE), rng)).pages
            written, read = "".join("".join(lines).split()), "".join(page.text.split())
            marked = np.mean([word.printed for line in page.lines for word in line.words])
            errors = Levenshtein.distance(written, read) / len(written)
            print(f"{script.name:10} {path.stem:24} {errors:6.1%} of characters wrong; {marked:4.0%} of words marked")


if __name__ == "__main__":
    main()
