"""How honest and how quick a lexicon's matches are: `python -m benchmarks.lexicons DATA`.

Place names are set from real glyphs, so the figures are synthetic. A fifth of them are taken out of the lexicon.
"""

import argparse
import time
from pathlib import Path

import cv2
import numpy as np

from benchmarks.synthetic.envelope_addressing import REGIONS, Country
from benchmarks.synthetic.envelope_glyphs import Gapless
from olai.lexicons import Lexicon, match
from olai.recognition.lattice import recognize
from olai.recognition.recognizer import Request
from olai.segmentation.lines import single

BANDS = (0, 0.1, 0.5, 0.9, 0.99, 1.01)
SIZES = (1_500, 150_000)


def lexicon(names):
    return Lexicon.parse("\n".join(names).encode(), "names")


def trials(country, glyphs, count, rng):
    """For each name: its words, the best match's confidence, whether that is right, and whether it is listed."""
    names = [country.place(rng).name for _ in range(count)]
    listed = sorted({place.name for place in country.places} - set(names[::5]))
    known, request = lexicon(listed), Request(country.script)
    for name in names:
        cover = glyphs.writer(country.script, rng, 24).write(name)
        ink = cv2.GaussianBlur(cover, (0, 0), rng.uniform(0.5, 1.6)) > rng.uniform(60, 130)
        words = [word for line in recognize(single(ink).strips, request).lines for word in line]
        best = match(words, known, country.script)[:1]
        yield words, best[0].confidence if best else 0, bool(best) and best[0].text == name, name in listed


def speed(country, readings, rng):
    for size in SIZES:
        names = ["".join(pair) for pair in rng.choice(country.words, (size, 2)).tolist()]
        start = time.process_time()
        match(readings[0], known := lexicon(names), country.script)
        ready = time.process_time()
        for words in readings:
            match(words, known, country.script)
        each = 1000 * (time.process_time() - ready) / len(readings)
        print(f"{size:,} entries: {ready - start:.2f} s to parse and index, {each:.1f} ms a match")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--split", choices=["test", "train"], default="test")
    parser.add_argument("--count", type=int, default=60, help="names a region")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    glyphs, rng = Gapless(arguments.data, arguments.split), np.random.default_rng(int(arguments.split == "test"))
    countries = [Country(region, arguments.data, glyphs) for region in REGIONS]
    readings, *columns = zip(*(row for c in countries for row in trials(c, glyphs, arguments.count, rng)), strict=True)
    confidence, right, listed = map(np.array, columns)
    bands = np.digitize(confidence, BANDS)
    for band in np.unique(bands):
        chosen = bands == band
        print(
            f"{chosen.sum()} from {BANDS[band - 1]}: mean {confidence[chosen].mean():.3f}, right {right[chosen].sum()}"
        )
    print(f"Listed: {listed.sum()}, best match right: {right.sum()}")
    print(f"Unlisted: {(~listed).sum()}, matched at 0.9 or more: {(confidence[~listed] >= 0.9).sum()}")
    speed(countries[0], readings[: arguments.count], rng)


if __name__ == "__main__":
    main()
