"""How often a page on its side or upside down is set upright: `python -m benchmarks.turns DATA`.

DATA is the reference data, with its cases.jsonl.
"""

import argparse
from collections import Counter
from pathlib import Path

import cv2
import numpy as np

from benchmarks.recipes import Data
from tests.pages import staged

SETS = (("text", "ta/pages"), ("glyphs", "ml/sheets"), ("glyphs", "si/paragraphs"), ("text", "gu/lines"))


def is_found(image, quarters):
    return staged(np.ascontiguousarray(np.rot90(image, quarters)), "deskew").page.rotation == 90 * quarters


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = Data(parser.parse_args().data)
    cv2.setNumThreads(1)
    for suite, name in SETS:
        cases = list(data.cases(suite, name))
        found = Counter(quarters for image, _ in cases for quarters in range(4) if is_found(image, quarters))
        print(f"{name:14} of {len(cases)}: " + ", ".join(f"{found[turn]} at {90 * turn}°" for turn in range(4)))
    upright = [is_found(image, 0) for image, _ in data.cases("lines", "wills")]
    print(f"French pages left upright: {sum(upright)} of {len(upright)}")


if __name__ == "__main__":
    main()
