"""Draws the synthetic blank and filled scan in samples/form/: `python tools/make_sample_form.py FONTS`.

The boxes come from template.yaml and the answers from filled.json. No real handwriting is used.
"""

import json
import re
import sys
from pathlib import Path

import cv2
import numpy as np
from make_samples import SAMPLES, draw
from PIL import Image, ImageDraw, ImageFont

from olai.forms import Definition, FieldDefinition
from olai.geometry import Box, Pixels
from olai.imaging.lighting import evenly_lit, to_grey
from olai.scripts import SCRIPTS

FOLDER = SAMPLES / "form"
SIZE = (1240, 874)
PROMPTS = {
    "name": ("பெயர்", "Name"),
    "town": ("ஊர்", "Town"),
    "street": ("தெரு", "Street"),
    "phone": ("தொலைபேசி", "Telephone"),
    "age": ("வயது", "Age"),
    "old_card": ("பழைய அட்டை", "Old card number"),
    "student": ("மாணவர்", "Student"),
    "teacher": ("ஆசிரியர்", "Teacher"),
}
PROMPT_WIDTH = 220


def cells(field: FieldDefinition) -> list[Box]:
    count = field.cells if isinstance(field.cells, int) else 1
    width = field.box.width // count
    return [field.box._replace(x=field.box.x + number * width, width=width) for number in range(count)]


def blank(definition: Definition, fonts: Path) -> Pixels:
    page = Image.new("L", SIZE, 255)
    pen = ImageDraw.Draw(page)

    def both(x: int, y: int, tamil: str, english: str, size: int) -> None:
        pen.text((x, y), tamil, 0, ImageFont.truetype(fonts / "ta" / "NotoSansTamil-Regular.ttf", size), "ld")
        pen.text((x, y), english, 0, ImageFont.truetype(fonts / "latin" / "NotoSans-Regular.ttf", 0.8 * size), "la")

    both(80, 100, "நூலக அட்டை விண்ணப்பம்", "Application for a library card", 40)
    both(80, 815, "இது ஒரு மாதிரிப் படிவம்", "A synthetic sample: no such library or person exists", 20)
    pen.line((80, 160, 1160, 160), 0, 4)
    for field in definition.fields:
        both(field.box.x - PROMPT_WIDTH, field.box.y + field.box.height // 2, *PROMPTS[field.name], 25)
        for cell in cells(field):
            pen.rectangle((cell.x - 1, cell.y - 1, cell.right, cell.bottom), outline=40, width=2)
    return np.array(page)


def write(page: Pixels, text: str, box: Box, fonts: Path, *, centred: bool) -> None:
    """A little too low, so that tails cross the rule."""
    lit = evenly_lit(to_grey(draw(SCRIPTS["ta"], text, fonts)), 31)
    ink = lit[Box(*cv2.boundingRect((lit < 200).view(np.uint8))).window]
    height, width = ink.shape
    x, y = box.x + ((box.width - width) // 2 if centred else 20), box.y + (box.height - height) // 2 + 8
    window = page[y : y + height, x : x + width]
    window[:] = window * (ink / 255)


def filled(page: Pixels, definition: Definition, fonts: Path, **other: str | bool) -> Pixels:
    answers = json.loads((FOLDER / "filled.json").read_text("utf-8")) | other
    for field in definition.fields:
        if (answer := answers[field.name]) is True:
            tick = np.array([[6, 18], [17, 32], [46, -10]]) + field.box[:2]
            cv2.polylines(page, [tick], isClosed=False, color=50, thickness=3, lineType=cv2.LINE_AA)
        elif answer:
            parts = re.findall(r".[\u0bbe-\u0bcd]?", answer) if field.cells else [answer]
            for part, cell in zip(parts, cells(field), strict=False):
                if part.strip():
                    write(page, part, cell, fonts, centred=bool(field.cells))
    turn = cv2.getRotationMatrix2D((SIZE[0] / 2, SIZE[1] / 2), 2.0, 0.96)
    scan = cv2.warpAffine(page, turn, SIZE, borderValue=255)
    return np.asarray(scan * np.linspace(0.98, 0.86, SIZE[0]), np.uint8)


if __name__ == "__main__":
    form, font_folder = Definition.parse((FOLDER / "template.yaml").read_bytes()), Path(sys.argv[1])
    empty = blank(form, font_folder)
    for name, picture in (("blank", empty), ("filled", filled(empty.copy(), form, font_folder))):
        Image.fromarray(picture).save(FOLDER / f"{name}.png", optimize=True)
