"""The library on synthetic A4 pages: each stage's time, ten times the ink, start-up, and Tesseract if installed."""

import os
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

import cv2
import numpy as np

import olai
from benchmarks.synthetic import a4
from tests.support.processes import OLAI

PAGES = 10


def read(paths, script="ta"):
    """CPU milliseconds a page: in all, and in each stage."""
    start, stages, glyphs = time.process_time(), Counter(), 0
    for path in paths:
        (page,) = olai.read(path, script=script).pages
        stages.update({stage.name: stage.ms / len(paths) for stage in page.stages})
        glyphs += len(list(page.glyphs()))
    return 1000 * (time.process_time() - start) / len(paths), stages, glyphs // len(paths)


def run(*command):
    """Milliseconds of CPU."""
    start = sum(os.times()[2:4])
    subprocess.run(command, env=os.environ | {"OMP_THREAD_LIMIT": "1"}, capture_output=True, check=True)
    return 1000 * (sum(os.times()[2:4]) - start)


def main():
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        paths, times = {lines: a4.write(folder, PAGES, lines) for lines in (a4.FEW, a4.USUAL, a4.FULL)}, {}
        for lines, scans in paths.items():
            times[lines], stages, glyphs = read(scans)
            parts = {"intake": times[lines] - stages.total(), **stages}
            print(
                f"{glyphs} glyphs a page: {times[lines]:.0f} ms;", ", ".join(f"{s} {ms:.0f}" for s, ms in parts.items())
            )
        print(f"ten times the ink: {times[a4.FULL] / times[a4.FEW]:.1f} times the time")
        auto, named = np.sum([[read([path], script)[0] for script in ("auto", "ta")] for path in paths[a4.USUAL]], 0)
        print(f"script auto: {auto / named:.2f} times a named script")

        warm = read([a4.SAMPLE] * 3)[0]
        whole = min(run(*OLAI, "read", a4.SAMPLE, "--script", "ta") for _ in range(3))
        print(f"start-up of olai read, with its model: {whole - warm:.0f} ms")
        if shutil.which("tesseract"):
            (listing := Path(folder) / "list.txt").write_text("\n".join(map(str, paths[a4.USUAL])))
            theirs = run("tesseract", listing, "-", "-l", "tam", "--psm", "6") / PAGES
            print(f"Tesseract: {theirs:.0f} ms a page, {theirs / times[a4.USUAL]:.1f} times Olai's")


if __name__ == "__main__":
    main()
