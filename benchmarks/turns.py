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


def is_found(image, quarters, script):
    turned = np.ascontiguousarray(np.rot90(image, quarters))
    return staged(turned, "deskew", script=script).page.rotation == 90 * quarters


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = Data(parser.parse_args().data)
    cv2.setNumThreads(1)
    for suite, name in SETS:
        cases = list(data.cases(suite, name))
        for named in (True, False):
            found = Counter(
                quarters
                for image, case in cases
                for quarters in range(4)
                if is_found(image, quarters, case["script"] if named else "auto")
            )
            counts = ", ".join(f"{found[quarters]} at {90 * quarters}°" for quarters in range(4))
            print(f"{name:14} script {'named' if named else 'auto':5}  of {len(cases)}: {counts}")
    upright = [is_found(image, 0, "auto") for image, _ in data.cases("lines", "wills")]
    print(f"French pages left upright: {sum(upright)} of {len(upright)}")


if __name__ == "__main__":
    main()
