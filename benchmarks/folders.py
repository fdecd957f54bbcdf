"""Lays the measured sets of real text out for `olai evaluate`: `python -m benchmarks.folders DATA OUT`."""

import argparse
import json
import shutil
from pathlib import Path


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    arguments = parser.parse_args()
    for case in map(json.loads, (arguments.data / "cases.jsonl").read_text("utf-8").splitlines()):
        if case["suite"] == "text" and not case.get("train"):
            (folder := arguments.out / case["set"]).mkdir(parents=True, exist_ok=True)
            picture = Path(shutil.copy(arguments.data / case["file"], folder))
            picture.with_suffix(".gt.txt").write_text(case["text"], "utf-8")


if __name__ == "__main__":
    main()
