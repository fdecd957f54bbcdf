"""What `olai train` makes of one hard, real hand: `python -m benchmarks.tuning DATA`.

It runs the command with its defaults on more and more of DATA/lines/hooker/teach, and reads DATA/lines/hooker/measure.
"""

import argparse
import csv
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from olai import Options, Resources
from olai.datasheets.labelled import read_labelled
from olai.training.evaluation import Evaluation


def train(samples, folder):
    with (folder / "labels.csv").open("w", encoding="utf-8", newline="") as listing:
        csv.writer(listing).writerows([("file", "label"), *((sample.file.name, sample.label) for sample in samples)])
    for sample in samples:
        shutil.copy(sample.file, folder)
    command = [sys.executable, "-m", "olai_cli", "train", folder, "--script", "en", "--out", folder / "tuned.onnx"]
    subprocess.run(command, check=True, stdout=sys.stderr)
    return folder / "tuned.onnx"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--lines", type=int, nargs="+", default=[0, 50, 200, 600])
    arguments = parser.parse_args()
    teach, measure = (read_labelled(arguments.data / "lines" / "hooker" / part) for part in ("teach", "measure"))
    for count in arguments.lines:
        with tempfile.TemporaryDirectory() as folder:
            start = time.monotonic()
            models = (train(teach[:count], Path(folder)),) if count else ()
            minutes = (time.monotonic() - start) / 60
            read = Evaluation.of(measure, Options(script="en"), Resources(models=models))
        print(
            f"{count:4} lines, {minutes:2.0f} minutes: {read.character_error_rate:.1%} of characters wrong", flush=True
        )


if __name__ == "__main__":
    main()
