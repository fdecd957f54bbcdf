"""The synthetic sample pages, and new words set from their glyphs."""

from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

import olai

SAMPLES = Path(__file__).resolve().parents[1] / "samples"


def sample_text(script):
    return (SAMPLES / f"{script}.txt").read_text("utf-8").strip()


@cache
def sample_page(script):
    return next(olai.read_pages(SAMPLES / f"{script}.png", olai.Options(script=script), olai.Resources()))


def letters(script):
    """For each label on the sample page, its surest crop and how far that hangs below the middle of its word."""
    page, crops = sample_page(script)
    placed = [(glyph, word) for line in page.lines for word in line.words for glyph in word.glyphs]
    scale = np.median([len(crops.glyphs[glyph.id]) / (glyph.box.height + 4) for glyph, _ in placed])
    found = {}
    for glyph, word in sorted(placed, key=lambda pair: pair[0].confidence):
        middle = np.median([other.box.y + other.box.height / 2 for other in word.glyphs])
        found[glyph.label] = crops.glyphs[glyph.id], round(scale * (glyph.box.y - middle))
    return found


def set_line(script, labels, gap=4):
    """A grey picture of these glyphs side by side; a label of one space is a space."""
    known = letters(script)
    line, x = np.full((200, 120 * len(labels) + 80), 255, np.uint8), 40
    for label in labels:
        if label == " ":
            x += 50
            continue
        crop, top = known[label]
        window = line[100 + top : 100 + top + len(crop), x : x + crop.shape[1]]
        np.minimum(window, crop, out=window)
        x += crop.shape[1] + gap
    return line[:, : x + 40]


def write_folder(folder, script, labels, copies=6):
    """A training folder of slightly turned crops; `labels` maps a label on the page to the name that it gets."""
    known = letters(script)
    for label, name in labels.items():
        (folder / name).mkdir(parents=True)
        for copy, angle in enumerate(np.linspace(-8, 8, copies)):
            crop = Image.fromarray(known[label][0]).rotate(angle, Image.Resampling.BICUBIC, expand=True, fillcolor=255)
            crop.save(folder / name / f"{copy}.png")
    return folder
