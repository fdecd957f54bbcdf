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
from rapidfuzz.distance import Levenshtein

import olai
from olai.scripts import SCRIPTS
from olai.training.evaluation import accepted_share, calibration_error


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


def judge_words(case):
    """Each word read, with its confidence, and whether it stands as a whole word at that place of the truth."""
    (page,) = olai.read(case["file"], script=case["script"]).pages
    words = [word for line in page.lines for word in line.words if bare(word.text)]
    truth = [bare(word) for word in case["text"].split() if bare(word)]
    blocks = Levenshtein.opcodes([bare(word.text) for word in words], truth)
    right = {index for block in blocks if block.tag == "equal" for index in range(block.src_start, block.src_end)}
    return [(word.confidence, index in right) for index, word in enumerate(words)]


def word_acceptance(cases):
    by_script = defaultdict(list)
    for case in cases["text"]:
        by_script[case["script"]] += judge_words(case)
    by_script["all"] = [word for words in by_script.values() for word in words]
    for script, judged in by_script.items():
        confidences, right = zip(*judged, strict=True)
        shares = (
            f"{share:.0%} from {least:.2f}"
            for share, least in (accepted_share(confidences, right, e) for e in (0.01, 0.05))
        )
        print(
            f"words {script:4}{len(right):4} read, {np.mean(right):.0%} right, calibration error "
            f"{calibration_error(confidences, right):.1%}; accepted at 1% and 5% error: {', '.join(shares)}"
        )


def script_choice(cases):
    kinds = defaultdict(list)
    for case in cases["text"] + cases["glyphs"]:
        kind = "single words" if "text" in case and len(case["text"].split()) == 1 else "pages and lines"
        kinds[kind].append(olai.read(case["file"]).pages[0].script == case["script"])
    for kind, right in kinds.items():
        print(f"script found       {kind:16}{np.mean(right):7.1%} of {len(right)}")


def foreign_confidence(cases):
    for script in SCRIPTS:
        pages = (olai.read(case["file"], script=script).pages[0] for case in cases["lines"][:4])
        words = [word for page in pages for line in page.lines for word in line.words if len(word.glyphs) > 1]
        sure = np.mean([word.confidence >= 0.5 for word in words])
        print(f"French words read as {script} with a confidence of 0.5 or more: {sure:.1%} of {len(words)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--limit", type=int, default=1000, help="test glyphs a set")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    cases = defaultdict(list)
    for case in map(json.loads, (args.data / "cases.jsonl").read_text("utf-8").splitlines()):
        cases[case["suite"]].append(case | {"file": args.data / case["file"]})
    glyph_calibration(cases, args.limit)
    word_acceptance(cases)
    script_choice(cases)
    foreign_confidence(cases)


if __name__ == "__main__":
    main()
