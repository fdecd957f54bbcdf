"""How far confidence and `script="auto"` can be trusted, on real handwriting: `python -m benchmarks.confidence DATA`.

DATA is the reference data, with its cases.jsonl.
"""

import argparse
import json
import unicodedata
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np

import olai
from olai.training.evaluation import calibration_error


def bare(text):
    """Without punctuation and joiners, which the transcriptions do not keep to."""
    return "".join(c for c in unicodedata.normalize("NFC", text) if unicodedata.category(c)[0] in "LMN")


def glyph_calibration(cases, limit):
    pooled = []
    for case in cases["characters"]:
        with np.load(case["file"]) as data:
            test = data["split"] == "test"
            samples = list(zip(data["images"][test], data["labels"][test].tolist(), strict=True))
        judged = []
        for index in np.random.default_rng(0).permutation(len(samples))[:limit]:
            image, label = samples[index]
            (page,) = olai.read(image, script=case["script"], charset=case["charset"], layout="character").pages
            confidence = np.prod([glyph.confidence for glyph in page.glyphs()] or 0)
            judged.append((confidence, bare(page.text) == bare(label)))
        pooled += judged
        print(
            f"calibration error  {case['set']:16}{calibration_error(*zip(*judged, strict=True)):7.1%} of {len(judged)}"
        )
    print(f"calibration error  {'all':16}{calibration_error(*zip(*pooled, strict=True)):7.1%} of {len(pooled)}")


def script_choice(cases):
    kinds = defaultdict(list)
    for case in cases["text"] + cases["glyphs"]:
        kind = "single words" if "text" in case and len(case["text"].split()) == 1 else "pages and lines"
        kinds[kind].append(olai.read(case["file"]).pages[0].script == case["script"])
    for kind, right in kinds.items():
        print(f"script found       {kind:16}{np.mean(right):7.1%} of {len(right)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--limit", type=int, default=1000, help="test glyphs a set")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    cases = defaultdict(list)
    for case in map(json.loads, (args.data / "cases.jsonl").read_text("utf-8").splitlines()):
        if not case.get("train"):
            cases[case["suite"]].append(case | {"file": args.data / case["file"]})
    glyph_calibration(cases, args.limit)
    script_choice(cases)


if __name__ == "__main__":
    main()
