"""The synthetic sample form, and ways to fill and spoil it."""

import json
from functools import cache

import cv2
import numpy as np
import yaml

import olai
from olai.forms import Definition, Template
from olai.lexicons import Lexicon
from tests.lettering import SAMPLES

FOLDER = SAMPLES / "form"
TEMPLATE = FOLDER / "template.yaml"
ANSWERS = json.loads((FOLDER / "filled.json").read_text("utf-8"))


def picture(name):
    return cv2.imread(str(FOLDER / f"{name}.png"), cv2.IMREAD_GRAYSCALE)


@cache
def sample_template():
    return Template.load(TEMPLATE)


def template_with(name, **changes):
    """The sample's template with one field changed, and without the others."""
    plain = yaml.safe_load(TEMPLATE.read_text("utf-8"))
    plain["fields"] = [field | changes for field in plain["fields"] if field["name"] == name]
    lexicons = {"towns.txt": Lexicon.load(FOLDER / "towns.txt")}
    return Template(Definition.parse(json.dumps(plain).encode()), (FOLDER / "blank.png").read_bytes(), lexicons)


def read_form(scan, template=None):
    """The page, and its fields by name."""
    (page,) = olai.read(scan, template=template or sample_template()).pages
    return page, {field.name: field for field in page.fields}


def values(page):
    return {field.name: field.value for field in page.fields}


def written_on(page, line, x, y):
    """Lay a grey picture of writing on a page, with its ink's top left corner here."""
    left, top, width, height = cv2.boundingRect((line < 200).view(np.uint8))
    window = page[y : y + height, x : x + width]
    window[:] = window * (line[top : top + height, left : left + width] / 255)
    return page
