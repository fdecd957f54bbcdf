"""The cost of each export for a long document against a short one, on a synthetic page.

Usage: python -m benchmarks.exports [PAGES]
"""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
from PIL import Image

import olai
from olai.export import FORMATS, Manuscript, exporter, pictures

SAMPLE = Path(__file__).resolve().parents[1] / "samples" / "ta.png"
SHORT = 20


def measure(name: str, page: olai.Page, picture: bytes, count: int) -> tuple[float, int]:
    """CPU seconds, and the peak of Python's memory in bytes if that is being traced."""
    pages = (page.model_copy(update={"number": number}) for number in range(1, count + 1))
    tracemalloc.reset_peak()
    start = time.process_time()
    for _ in exporter(name)(Manuscript("scan", count, pages, lambda _: picture)).chunks:
        pass
    return time.process_time() - start, tracemalloc.get_traced_memory()[1]


def main(count: int) -> None:
    pixels = np.asarray(Image.open(SAMPLE).convert("L"))
    olai.read(pixels, script="ta")  # loads the model
    start = time.process_time()
    page = olai.read(pixels, script="ta").pages[0]
    reading, picture = time.process_time() - start, pictures.encode(pixels)
    # Tracing is slow, and what a format keeps of each page does not depend on its words.
    line = page.lines[0].model_copy(update={"words": page.lines[0].words[:1]})
    sparse = page.model_copy(update={"lines": [line]})
    print("format  time against reading  bytes kept for each page")
    for name in FORMATS:
        measure(name, page, picture, 1)
        seconds, _ = measure(name, page, picture, SHORT)
        tracemalloc.start()
        short, long = (measure(name, sparse, picture, pages)[1] for pages in (SHORT, count))
        tracemalloc.stop()
        print(f"{name:6}  {seconds / SHORT / reading:20.1%}  {(long - short) / (count - SHORT):24.0f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
