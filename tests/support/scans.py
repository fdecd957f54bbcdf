"""Small synthetic scans, and what the library reads in them."""

import io
import random
import string
import zipfile

import cv2
import numpy as np
from PIL import Image

import olai
from olai.export.glyphs import glyph_files
from tests.pages import blank


def page(seed=0, size=(320, 120)):
    """Two lines of invented letters: quick to read, full of doubt, and different for each seed."""
    rng, written = random.Random(seed), blank(*size, height=20)
    for y in (25, 75):
        for x in (15, 118, 221):
            written.write(x, y, 85, seed=rng.getrandbits(32), gap=0.2, slant=15)
    return written.grey(pen=20, paper=245)


def word(seed=0):
    """The least that still takes every stage through a real reading."""
    image, letters = np.full((48, 112), 245, np.uint8), random.Random(seed).choices(string.ascii_lowercase, k=4)
    cv2.putText(image, "".join(letters), (10, 33), cv2.FONT_HERSHEY_SIMPLEX, 1, 20, 2, cv2.LINE_AA)
    return image


def encode(*pages, format=None, **options):
    """A PNG of one page, or a TIFF of several."""
    first, *rest = map(Image.fromarray, pages)
    file = io.BytesIO()
    several = {"save_all": True, "append_images": rest} if rest else {}
    first.save(file, format or ("TIFF" if rest else "PNG"), **several, **options)
    return file.getvalue()


def document(pages=1, seed=0):
    return encode(*(page(f"{seed} {number}") for number in range(pages)))


def untimed(result):
    """A `Document` as plain data, without the stages' times."""
    plain = result.to_dict()
    for one in plain["pages"]:
        for stage in one["stages"]:
            del stage["ms"]
    return plain


def read_locally(scan, resources=None, **options):
    """The untimed result, and the files of crops.zip."""
    return comparable(list(olai.read_pages(scan, olai.Options.parse(options), resources or olai.Resources())))


def comparable(pages):
    """As `read_locally`, of pages with their crops."""
    return untimed(olai.Document(pages=[one for one, _ in pages])), dict(glyph_files(pages))


def read_remotely(client, job_id):
    """As `read_locally`."""
    client.download_crops(job_id, download := io.BytesIO())
    with zipfile.ZipFile(download) as archive:
        return untimed(client.result(job_id)), {name: archive.read(name) for name in archive.namelist()}
