"""Taking what a mask covers out of one page: out of its texts, its picture and its crops."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from olai.crops import Crops
from olai.export import pictures
from olai.export.masking.finding import MIN_REPEAT_LENGTH, Mask, Secrets, overlap, texts_of
from olai.geometry import Box
from olai.results import Barcode, FormField, Page, Unread, Word
from olai.structure import with_structure

HIDDEN = "███"
WHOLE_PAGE_WARNING = "masked_whole"
MARGIN_IN_HEIGHTS = 0.2
"""Around a box, for the pale edges and the tails of strokes."""
MIN_MARGIN_PIXELS = 8
"""A JPEG's block, within which a stroke leaves ripples."""
MAX_PLAIN_CODE_LENGTH = 100
"""A longer bar code may hold a packed copy of its page, as that on an Aadhaar card does."""
_BLACK_CROP = np.zeros((8, 8), np.uint8)
_KEYS_WITHOUT_WRITING = frozenset(
    {"at", "by", "code", "field_names", "format", "kind", "models", "name", "options", "reason", "reasons", "script"}
    | {"stages", "target", "template", "warnings"}
)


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


def mask_page(page: Page, mask: Mask, secrets: Secrets, places: set[int]) -> MaskedPage:
    """`places` are those of the words of its chosen entities. It changes `page`. A word is masked whole."""
    words, whole = list(page.words()), _cannot_be_searched(page, mask)
    for texts in [word.text for word in words], [word.first_reading for word in words]:
        places = places | secrets.find_in(texts)
    hidden = [word for place, word in enumerate(words) if whole or place in places]
    glyphs = {glyph.id for word in hidden for glyph in word.glyphs}
    fields = [
        field
        for field in page.fields
        if (whole or not _is_unplaced(page, field))
        and (mask.covers_field(field) or glyphs.intersection(field.glyphs) or secrets.find_in(texts_of(field)))
    ]
    glyphs.update(*(field.glyphs for field in fields))
    hidden += [word for word in words if _lies_in(word, glyphs, fields)]
    codes = [
        code
        for code in page.barcodes
        if whole
        or _may_hold_secret(code, fields, bool(hidden))
        or secrets.find_in(code.text.split())
        or mask.matches(code.text)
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
    _hide_derived(page, mask, glyphs, fields)
    hidden_page = Page.from_dict(_hide_in_tree(page.to_dict(), mask, secrets))
    return MaskedPage(with_structure(hidden_page), boxes, glyphs)


def _cannot_be_searched(page: Page, mask: Mask) -> bool:
    """Its writing was not read, it may be a form whose fields were not found, or a chosen value may be anywhere."""
    unplaced = (field for field in page.fields if _is_unplaced(page, field) and mask.covers_field(field))
    if any(field.value or field.needs_review for field in unplaced):
        return True
    unlabelled = page.script == "none" and any(not word.text and not word.original for word in page.words())
    stray = "other_form" in page.warnings and (mask.has_fields or not page.lines)
    return unlabelled or stray or "unreadable_scan" in page.warnings


def _is_unplaced(page: Page, field: FormField) -> bool:
    """Whether it is a letter's field that was not found, and whose box is therefore only its label or the page."""
    return page.is_letter and not field.glyphs and isinstance(field.value, str)


def _lies_in(word: Word, glyphs: set[int], fields: list[FormField]) -> bool:
    if word.glyphs:
        return any(glyph.id in glyphs for glyph in word.glyphs)
    return any(overlap(word.box, field.box) for field in fields)


def _may_hold_secret(code: Barcode, fields: list[FormField], page_has_secrets: bool) -> bool:
    packed = page_has_secrets and len(code.text) > MAX_PLAIN_CODE_LENGTH
    return packed or any(overlap(code.box, field.box) for field in fields)


def _with_margin(box: Box) -> Box:
    margin = max(MARGIN_IN_HEIGHTS * min(box.width, box.height), MIN_MARGIN_PIXELS)
    return box.widened(margin, margin)


def _hide_word(word: Word) -> None:
    """The glyphs' own boxes go too, since a 1 is narrower than an 8."""
    word.text, word.alternatives, word.original = HIDDEN, [], None
    for glyph in word.glyphs:
        glyph.label, glyph.box, glyph.alternatives, glyph.original = HIDDEN[0], word.box, [], None


def _hide_derived(page: Page, mask: Mask, glyphs: set[int], fields: list[FormField]) -> None:
    """Rebuild or hide everything that was derived from the words."""
    if fields or any(word.text == HIDDEN for word in page.words()):
        page.rebuild_text()
        page.extras = {}
    page.blocks, page.tables, page.pairs, page.entities = [], [], [], []
    for cell in page.grid.cells if page.grid else ():
        if glyphs.intersection(cell.glyphs):
            cell.text = HIDDEN
    if page.envelope and "postcode" in mask.names:  # The directory's entry would tell it.
        page.envelope.postcode, page.envelope.routes, page.envelope.original = HIDDEN, [], None
    if page.marks and any(field.kind in ("checkbox", "choice") for field in fields):
        page.marks.tick_boxes = []


def _hide_in_tree(value: Any, mask: Mask, secrets: Secrets, key: str = "") -> Any:
    """Hide every other text that holds a secret: a rival reading, a route, a note, and whatever is added later."""
    if key in _KEYS_WITHOUT_WRITING:
        return value
    if isinstance(value, dict):
        return {name: _hide_in_tree(inner, mask, secrets, name) for name, inner in value.items()}
    if isinstance(value, list):
        return [_hide_in_tree(inner, mask, secrets, key) for inner in value]
    if not isinstance(value, str) or len(value) < MIN_REPEAT_LENGTH:
        return value
    # The entities of lines have been found in place, where their labels and gaps are known.
    has_entity = key not in ("text", "label") and mask.matches(value)
    return HIDDEN if has_entity or secrets.find_in(value.split()) else value
