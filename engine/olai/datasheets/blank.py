"""Blank sheets to print: a row for each label, with the label in its first cell."""

import io
import shutil
import subprocess
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Literal

from PIL import Image, ImageDraw, ImageFont, features

from olai.datasheets.labels import Labels
from olai.datasheets.stamp import Stamp
from olai.errors import InvalidOptionError

Paper = Literal["a4", "letter"]

DPI = 300
PAPERS: dict[Paper, tuple[float, float]] = {"a4": (210, 297), "letter": (215.9, 279.4)}
"""In millimetres, as are all the lengths below."""
MARGIN = 12
STAMP = 26
HEAD = 46
RULE = 0.3
CELL_HEIGHT = 19
PROMPT = 8
MOST_SAMPLES = 14
INSTRUCTION = "Copy the first letter of each row into every box of that row."


def blank_pdf(labels: Labels, samples: int = 8, paper: Paper = "a4", font: Path | None = None) -> bytes:
    """Each label gets `samples` boxes. Without `font`, one that has the labels' letters is sought on this system."""
    if not 1 <= samples <= MOST_SAMPLES:
        raise InvalidOptionError(f"samples: a row holds from 1 to {MOST_SAMPLES} boxes, not {samples}")
    if not features.check("raqm") and any(len(label) > 1 for label in labels.listed):
        raise InvalidOptionError("vowel signs cannot be placed without the FriBiDi library; install it (libfribidi0)")
    first, *rest = _pages(labels, samples + 1, paper, font)
    file = io.BytesIO()
    first.save(file, "PDF", resolution=DPI, save_all=True, append_images=rest, title="Handwriting sheets")
    return file.getvalue()


def _pages(labels: Labels, columns: int, paper: Paper, font: Path | None) -> Iterator[Image.Image]:
    width, height = PAPERS[paper]
    rows = int((height - HEAD - MARGIN) // CELL_HEIGHT)
    starts = range(0, len(labels.listed), rows)
    for number, first in enumerate(starts, 1):
        prompts = labels.listed[first : first + rows]
        page = Image.new("1", (_dots(width), _dots(height)), 1)
        stamp = Image.fromarray(Stamp(labels.checksum, first, len(prompts), columns).picture())
        side = _dots(STAMP) // stamp.width * stamp.width
        page.paste(stamp.resize((side, side), Image.Resampling.NEAREST), (_dots(width - MARGIN) - side, _dots(MARGIN)))
        pen, heading = ImageDraw.Draw(page), f"{INSTRUCTION}\nSheet {number} of {len(starts)}"
        pen.text((_dots(MARGIN), _dots(MARGIN + 3)), heading, 0, ImageFont.load_default(_dots(4.5)), spacing=_dots(3))
        _draw_grid(pen, prompts, columns, (width - 2 * MARGIN) / columns, font)
        yield page


def _draw_grid(pen: ImageDraw.ImageDraw, prompts: list[str], columns: int, width: float, font: Path | None) -> None:
    xs = [_dots(MARGIN + width * column) for column in range(columns + 1)]
    ys = [_dots(HEAD + CELL_HEIGHT * row) for row in range(len(prompts) + 1)]
    for x in xs:
        pen.line((x, ys[0], x, ys[-1]), 0, _dots(RULE))
    for y in ys:
        pen.line((xs[0], y, xs[-1], y), 0, _dots(RULE))
    for prompt, top in zip(prompts, ys, strict=False):
        face = _face(font or _system_font(prompt), prompt)
        face = face.font_variant(size=face.size * min(0.8 * _dots(width) / max(face.getlength(prompt), 1), 1))
        pen.text(((xs[0] + xs[1]) / 2, top + _dots(CELL_HEIGHT / 2)), prompt, 0, face, anchor="mm")


def _face(path: Path, label: str) -> ImageFont.FreeTypeFont:
    try:
        face = ImageFont.truetype(path, _dots(PROMPT))
    except OSError:
        raise InvalidOptionError(f"font: {path} is not a font file") from None
    missing = bytes(face.getmask("\U0010ffff"))
    if any(letter.isalnum() and bytes(face.getmask(letter)) == missing for letter in label):
        raise InvalidOptionError(f"font: {path} cannot draw {label!r}; name a font that can")
    return face


@cache
def _system_font(label: str) -> Path:
    if not shutil.which("fc-match"):
        raise InvalidOptionError(f"font: name a font file that can draw {label!r}")
    wanted = "sans:charset=" + " ".join(f"{ord(letter):x}" for letter in label)
    return Path(subprocess.run(["fc-match", "--format=%{file}", wanted], capture_output=True, text=True).stdout)


def _dots(millimetres: float) -> int:
    return round(millimetres * DPI / 25.4)
