"""Small synthetic forms, drawn from their templates, and a pen to fill them in."""

import io
import json

import cv2
import numpy as np
import zxingcpp
from PIL import Image

from olai.forms import Definition, Template
from olai.geometry import Box

WIDTH, HEIGHT = 1000, 760
WORDS = "applicant branch quantity deposit witness vehicle journey orchard kitchen monsoon harbour textile"


def printed(page, text, x, y, size=0.9):
    return cv2.putText(page, text, (x, y), cv2.FONT_HERSHEY_DUPLEX, size, 0, 2, cv2.LINE_AA)


def blank(title, fields):
    """The title also decides the small print, as two forms of one office differ."""
    page, rng = np.full((HEIGHT, WIDTH), 255, np.uint8), np.random.default_rng([*title.encode()])
    printed(page, title, 40, 60, 1.4)
    for y in 105, HEIGHT - 30:
        printed(page, " ".join(rng.permutation(WORDS.split())[:7]), 40, y, 0.8)
    for field in Definition.parse(json.dumps({"fields": fields}).encode()).fields:
        printed(page, field.name.title(), 40, field.box.y + 35)
        for option in field.options:
            printed(cv2.rectangle(page, option.box, 0, 2), option.value, option.box.right + 22, option.box.bottom - 8)
        for one in [] if field.options else field.expand():
            for cell in cells(one.box, one.cells or 1):
                cv2.rectangle(page, cell, 0, 2)
    return page


def cells(box, count):
    x, y, width, height = box
    return [Box(x + index * width // count, y, width // count, height) for index in range(count)]


def as_file(*pages):
    first, *others = map(Image.fromarray, pages)
    first.save(file := io.BytesIO(), "TIFF", save_all=True, append_images=others)
    return file.getvalue()


def template(fields, *pages, lexicons=None, **keys):
    definition = Definition.parse(json.dumps({"script": "ta", "fields": fields, **keys}).encode())
    return Template(definition, as_file(*pages), lexicons)


def write(page, text, box, count=None, shade=40):
    """With `count`, a character a cell."""
    for part, cell in zip(text, cells(box, count), strict=True) if count else [(text, Box(*box))]:
        cv2.putText(page, part, (cell.x + 16, cell.bottom - 15), cv2.FONT_HERSHEY_SIMPLEX, 1.3, shade, 2, cv2.LINE_AA)
    return page


def cross(page, box, shift=(0, 0)):
    corners = np.int32(Box(*box).widened(2, 2).corners + shift)
    return cv2.polylines(page, [corners[[0, 2]], corners[[1, 3]]], False, 40, 3, cv2.LINE_AA)


def with_code(page, text, x, y):
    code = np.asarray(zxingcpp.create_barcode(text, zxingcpp.BarcodeFormat.QRCode).to_image(scale=4))
    page[y : y + len(code), x : x + len(code)] = code
    return page
