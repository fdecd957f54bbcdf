"""Synthetic A4 scans at 300 dpi, set from the lines of the Tamil sample."""

import io
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

import olai

SAMPLE = Path(__file__).resolve().parents[2] / "samples" / "ta.png"
SIZE = 2480, 3508
MARGIN, PITCH = 180, 105
FULL, USUAL, FEW = 30, 15, 3
"""Lines on a page."""


@cache
def _words():
    """Each word of the sample as the share of light that it lets through."""
    grey = cv2.imread(str(SAMPLE), cv2.IMREAD_GRAYSCALE)
    (page,) = olai.read(grey, script="ta").pages
    scale = 0.85 * PITCH / max(line.box.height for line in page.lines)
    crops = (grey[word.box.window].astype(np.float32) for line in page.lines for word in line.words)
    return [cv2.resize(np.minimum(crop / np.median(crop), 1), None, fx=scale, fy=scale) for crop in crops]


def page(seed, lines=USUAL):
    """Grainy grey paper, a little askew."""
    rng, light = np.random.default_rng(seed), np.ones(SIZE[::-1], np.float32)
    for middle in MARGIN + PITCH * (np.arange(lines) + 0.5):
        x = MARGIN
        while x + (word := _words()[rng.integers(len(_words()))]).shape[1] < SIZE[0] - MARGIN:
            top = round(middle - len(word) / 2)
            light[top : top + len(word), x : x + word.shape[1]] *= word
            x += word.shape[1] + int(rng.integers(50, 90))
    turn = cv2.getRotationMatrix2D((SIZE[0] / 2, SIZE[1] / 2), rng.uniform(-2, 2), 1)
    paper = 238 * cv2.warpAffine(light, turn, SIZE, borderValue=1) + 3 * rng.standard_normal(light.shape, np.float32)
    return paper.clip(0, 255).astype(np.uint8)


def jpeg(pixels):
    return cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()


def pdf(pixels, pages):
    """As a scanner saves a batch: a JPEG on each page."""
    image, file = Image.fromarray(pixels), io.BytesIO()
    image.save(file, "PDF", resolution=300, quality=80, save_all=True, append_images=[image] * (pages - 1))
    return file.getvalue()


def write(folder, count, lines=USUAL):
    """So many JPEG files; twenty differ, which is enough to empty any cache."""
    scans = [jpeg(page(seed, lines)) for seed in range(min(count, 20))]
    paths = [Path(folder) / f"{lines}-{number:04}.jpg" for number in range(count)]
    for number, path in enumerate(paths):
        path.write_bytes(scans[number % len(scans)])
    return paths
