"""Taking what a mask covers out of one page: out of its texts, its picture and its crops."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from olai.crops import Crops
from olai.export import pictures
from olai.export.masking.finding import MIN_REPEAT_LENGTH, Choice, Secrets, texts_of, touches
from olai.geometry import Box
from olai.results import Barcode, FormField, Page, Unread, Word
from olai.structure import with_structure

HIDDEN = "███"
WHOLE_PAGE_WARNING = "masked_whole"
MARGIN_IN_HEIGHTS = 0.2
"""Around a box, for the pale edges and the tails of strokes."""
JPEG_BLOCK = 8
"""The least margin, in pixels: a JPEG's ripples around a stroke reach so far."""
MAX_PLAIN_CODE_LENGTH = 100
"""A longer bar code may hold a packed copy of its page, as that on an Aadhaar card does."""
_BLACK_CROP = np.zeros((8, 8), np.uint8)
_OUR_OWN = frozenset(
    {"at", "by", "code", "field_names", "format", "kind", "models", "name", "options", "reason", "reasons", "script"}
    | {"stages", "target", "template", "warnings"}
)
"""The keys of a result whose values are not the writer's words."""


@dataclass(frozen=True)
class MaskedPage:
    page: Page
    boxes: list[Box]
    """To be made black."""
    glyphs: set[int]

    def picture(self, encoded: bytes) -> bytes:
        """From and to what `pictures.encode` gives."""
        if not self.boxes:
            return encoded
        pixels = np.asarray(cv2.imdecode(np.frombuffer(encoded, np.uint8), cv2.IMREAD_COLOR_RGB), np.uint8)
        for box in self.boxes:
            cv2.rectangle(pixels, box, (0, 0, 0), cv2.FILLED)
        return pictures.encode(pixels)

    def crops(self, crops: Crops) -> Crops:
        glyphs, skeletons = (
            [_BLACK_CROP if glyph in self.glyphs else crop for glyph, crop in enumerate(kind)]
            for kind in (crops.glyphs, crops.skeletons)
        )
        return Crops(glyphs, skeletons)


def mask_page(page: Page, choice: Choice, secrets: Secrets, places: set[int]) -> MaskedPage:
    """`places` are those of the words of its chosen entities. It changes `page`. A word is masked whole."""
    words, whole = list(page.words()), _cannot_be_searched(page, choice)
    places = (
        places | secrets.among([word.text for word in words]) | secrets.among([word.first_reading for word in words])
    )
    hidden = [word for place, word in enumerate(words) if whole or place in places]
    glyphs = {glyph.id for word in hidden for glyph in word.glyphs}
    fields = [
        field
        for field in page.fields
        if (whole or not _is_unplaced(page, field))
        and (choice.covers_field(field) or glyphs.intersection(field.glyphs) or secrets.among(texts_of(field)))
    ]
    glyphs.update(*(field.glyphs for field in fields))
    hidden += [word for word in words if _lies_in(word, glyphs, fields)]
    codes = [
        code
        for code in page.barcodes
        if whole
        or _gives_away(code, fields, bool(hidden))
        or secrets.among(code.text.split())
        or choice.is_in(code.text)
    ]

    # Writing that was not read may be anything.
    parts: list[Word | Barcode | Unread] = [*hidden, *codes, *page.unread]
    boxes = [_with_margin(part.box) for part in parts] + [field.box for field in fields]
    if whole:
        boxes = [Box(0, 0, page.width, page.height)]
        page.warnings.append(WHOLE_PAGE_WARNING)
    for word in hidden:
        _hide_word(word)
    for field in fields:
        field.value, field.alternatives, field.original = HIDDEN, [], None
    for code in codes:
        code.text = HIDDEN
    _follow(page, choice, glyphs, fields)
    swept = Page.from_dict(_swept(page.to_dict(), choice, secrets))
    return MaskedPage(with_structure(swept), boxes, glyphs)


def _cannot_be_searched(page: Page, choice: Choice) -> bool:
    """Its writing was not read, it may be a form whose fields were not found, or a chosen value may be anywhere."""
    unplaced = (field for field in page.fields if _is_unplaced(page, field) and choice.covers_field(field))
    if any(field.value or field.needs_review for field in unplaced):
        return True
    unlabelled = page.script == "none" and any(not word.text and not word.original for word in page.words())
    stray = "other_form" in page.warnings and (choice.has_fields or not page.lines)
    return unlabelled or stray or "unreadable_scan" in page.warnings


def _is_unplaced(page: Page, field: FormField) -> bool:
    """Whether it is a letter's field that was not found, and whose box is therefore only its label or the page."""
    return page.is_letter and not field.glyphs and isinstance(field.value, str)


def _lies_in(word: Word, glyphs: set[int], fields: list[FormField]) -> bool:
    if word.glyphs:
        return any(glyph.id in glyphs for glyph in word.glyphs)
    return any(touches(word.box, field.box) for field in fields)


def _gives_away(code: Barcode, fields: list[FormField], page_has_secrets: bool) -> bool:
    packed = page_has_secrets and len(code.text) > MAX_PLAIN_CODE_LENGTH
    return packed or any(touches(code.box, field.box) for field in fields)


def _with_margin(box: Box) -> Box:
    margin = max(MARGIN_IN_HEIGHTS * min(box.width, box.height), JPEG_BLOCK)
    return box.widened(margin, margin)


def _hide_word(word: Word) -> None:
    """The glyphs' own boxes go too, since a 1 is narrower than an 8."""
    word.text, word.alternatives, word.original = HIDDEN, [], None
    for glyph in word.glyphs:
        glyph.label, glyph.box, glyph.alternatives, glyph.original = HIDDEN[0], word.box, [], None


def _follow(page: Page, choice: Choice, glyphs: set[int], fields: list[FormField]) -> None:
    """Make again, or hide, all that was made from the words."""
    changed = [line for line in page.lines if any(word.text == HIDDEN for word in line.words)]
    for line in changed:
        line.text = " ".join(word.standing for word in line.words if word.standing)
    if changed or fields:
        typed = [one.value for one in page.fields if not one.glyphs and one.original and isinstance(one.value, str)]
        page.text = "\n".join(filter(None, [*(line.text for line in page.lines), *typed]))
        page.extras = {}
    page.blocks, page.tables, page.pairs, page.entities = [], [], [], []
    for cell in page.grid.cells if page.grid else ():
        if glyphs.intersection(cell.glyphs):
            cell.text = HIDDEN
    if page.envelope and "postcode" in choice.names:  # The directory's entry would tell it.
        page.envelope.postcode, page.envelope.routes, page.envelope.original = HIDDEN, [], None
    if page.marks and any(field.kind in ("checkbox", "choice") for field in fields):
        page.marks.tick_boxes = []


def _swept(value: Any, choice: Choice, secrets: Secrets, key: str = "") -> Any:
    """Hide every other text that holds a secret: a rival reading, a route, a note, and whatever is added later."""
    if key in _OUR_OWN:
        return value
    if isinstance(value, dict):
        return {name: _swept(inner, choice, secrets, name) for name, inner in value.items()}
    if isinstance(value, list):
        return [_swept(inner, choice, secrets, key) for inner in value]
    if isinstance(value, str) and len(value) >= MIN_REPEAT_LENGTH:
        # The entities of lines have been found in place, where their labels and gaps are known.
        return (
            HIDDEN if secrets.among(value.split()) or (key not in ("text", "label") and choice.is_in(value)) else value
        )
    return value
