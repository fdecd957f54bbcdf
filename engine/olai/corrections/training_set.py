"""Corrected and accepted words and glyphs as a training folder."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import product

import cv2
import numpy as np
from rapidfuzz.distance import Levenshtein

from olai.corrections import targets
from olai.corrections.alignment import is_one_glyph, script_of
from olai.crops import CROP_MARGIN, Crops, to_png
from olai.datasheets.labelled import LABELS_FILE
from olai.datasheets.transcriptions import GROUND_TRUTH
from olai.export import sheet
from olai.export.archive import Entry
from olai.export.spools import Spool
from olai.geometry import Pixels
from olai.results import FormField, Page, Word

COLUMNS = ("file", "label", "writer", "page", "glyph", "read_as", "corrected_by")
MIN_LIKENESS = 0.5
"""A lexicon's word that is less like the reading may be another spelling, or an initial written out."""
_DIGIT = re.compile("[0-9]")

Pictures = Callable[[str, int], bytes]
"""The picture of a job's page, as a file."""


def training_files(
    pages: Iterable[tuple[str, Page, Crops]], script: str | None, pictures: Pictures | None = None
) -> Iterator[Entry]:
    """`pages` are corrected, and each comes with its job's id, which stands for its writer.

    Glyphs of any script but `script` are passed over. Digits and punctuation serve every script. Words that people
    added have no crops, and are cut from the `pictures`.
    """
    labels = Spool(sheet.BOM + sheet.encode_rows([COLUMNS]))
    counts = {"crops": 0, "left_out": 0}
    for job, page, crops in pages:
        yield from _words(job, page, crops, script)
        if pictures:
            yield from _added_words(job, page, pictures, script)
        for glyph in page.glyphs():
            own = script_of(glyph.label or "")
            if not glyph.original or (own and own.code != script):
                continue
            if not is_one_glyph(glyph.label or ""):
                counts["left_out"] += 1
                continue
            name = f"crops/{job}/page-{page.number:04}/{glyph.id:04}.png"
            yield name, to_png(crops.glyphs[glyph.id])
            row = name, glyph.label, job, page.number, glyph.id, glyph.original.text, glyph.original.by
            labels.write(sheet.encode_rows([row]))
            counts["crops"] += 1
    yield LABELS_FILE, labels.content()
    yield "summary.json", json.dumps({"script": script, **counts}).encode() + b"\n"


def _words(job: str, page: Page, crops: Crops, script: str | None) -> Iterator[Entry]:
    """A word's text is good to learn from even where its crops were cut wrongly."""
    labels = {word.glyphs[0].id: word.text for word in page.words() if word.glyphs}
    for field in page.fields:
        if field.answered:
            own = [word for word in page.words() if any(glyph.id in field.glyphs for glyph in word.glyphs)]
            own = [word for word in own if not word.struck]
            written = _as_written(field, own) or [""] * len(own)
            labels |= {word.glyphs[0].id: label for word, label in zip(own, written, strict=True)}
    for word in _checked_words(page, script):
        if word.glyphs and (label := labels[word.glyphs[0].id]):
            name = f"words/{job}/page-{page.number:04}-{word.glyphs[0].id:04}"
            yield f"{name}.png", to_png(_word_picture(word, crops, page.rotation + page.skew))
            yield name + GROUND_TRUTH, f"{label}\n".encode()


def _as_written(field: FormField, words: list[Word]) -> list[str] | None:
    """What each of an answered field's words shows, or None if that cannot be told.

    The words hold the field's value, which need not be what is written: it may be a standard form, a master's spelling
    in another script, or only a part of a letter's word.
    """
    assert field.original
    read, held = [word.first_reading for word in words], [word.text for word in words]
    if read == held:
        return held
    if any(glyph.id not in field.glyphs for word in words for glyph in word.glyphs):
        return None
    value = str(field.value)
    if field.kind in ("date", "amount") and targets.standard_value(field, value) == value:
        return _with_digits_of(field, " ".join(read))
    if len(value.split()) != len(words) or (value.isascii() and not "".join(read).isascii()):
        return None
    likenesses = (Levenshtein.normalized_similarity(*pair) for pair in zip(read, held, strict=True))
    return held if value != field.original.text or min(likenesses) >= MIN_LIKENESS else None


def _with_digits_of(field: FormField, read: str) -> list[str] | None:
    """The words that were read, with the value's digits in place of theirs: `38,000` for 33000.00 was `33,000`."""
    fitting = []
    for digits, order in _spellings(field):
        if len(digits) == len(_DIGIT.findall(read)):
            text = _DIGIT.sub("{}", read.replace("{", "").replace("}", "")).format(*digits)
            fitting += [text] if targets.standard_value(field, text, order) == field.value else []
    closest = min(fitting, key=lambda text: Levenshtein.distance(text, read), default="").split()
    return closest if len(closest) == len(read.split()) else None


def _spellings(field: FormField) -> Iterator[tuple[str, str]]:
    """The digits with which people write this value, each with the order of a date's parts."""
    if amount := re.fullmatch(r"(\d+)\.(\d\d)", str(field.value)):
        yield from ((digits, "dmy") for digits in (amount[1], amount[1] + amount[2]))
    elif date := re.fullmatch(r"(?P<y>\d{4})-(?P<m>\d\d)-(?P<d>\d\d)", str(field.value)):
        ways = {"y": (date["y"], date["y"][2:])} | {part: (date[part], date[part].lstrip("0")) for part in "md"}
        for order in targets.DATE_ORDERS:
            yield from (("".join(parts), order) for parts in product(*(ways[part] for part in order)))


def _added_words(job: str, page: Page, pictures: Pictures, script: str | None) -> Iterator[Entry]:
    if words := [word for word in _checked_words(page, script) if not word.glyphs]:
        grey = np.asarray(cv2.imdecode(np.frombuffer(pictures(job, page.number), np.uint8), cv2.IMREAD_GRAYSCALE))
        for word in words:
            name = f"words/{job}/page-{page.number:04}-at-{'-'.join(map(str, word.box))}"
            yield f"{name}.png", to_png(np.rot90(grey[word.box.window], -page.rotation // 90))
            yield name + GROUND_TRUTH, f"{word.text}\n".encode()


def _checked_words(page: Page, script: str | None) -> Iterator[Word]:
    for word in page.words():
        if word.original and word.text and ((own := script_of(word.text)) is None or own.code == script):
            yield word


def _word_picture(word: Word, crops: Crops, angle: float) -> Pixels:
    """The word's picture, from its glyphs' upright crops and their places on the page, which lay at `angle`."""
    pictures = [crops.glyphs[glyph.id] for glyph in word.glyphs]
    sizes, boxes = np.array([picture.shape[::-1] for picture in pictures]), np.array([g.box for g in word.glyphs])
    scale = np.hypot(*(sizes - 2 * CROP_MARGIN).T).sum() / np.hypot(*boxes[:, 2:].T).sum()
    middles = (boxes[:, :2] + boxes[:, 2:] / 2) @ (1, 1j) * scale * np.exp(1j * np.radians(angle))
    corners = np.rint(np.column_stack((middles.real, middles.imag)) - sizes / 2).astype(int)
    corners -= corners.min(axis=0)
    whole = np.full((corners + sizes).max(axis=0)[::-1], 255, np.uint8)
    for picture, (x, y) in zip(pictures, corners, strict=True):
        place = whole[y : y + len(picture), x : x + picture.shape[1]]
        np.minimum(place, picture, out=place)
    return np.pad(whole, len(whole) // 4, constant_values=255)
