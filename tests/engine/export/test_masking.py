import io
import json
import zipfile
from datetime import UTC, datetime

import numpy as np
import pypdfium2 as pdfium
import pytest
from PIL import Image

from olai import OlaiError
from olai.corrections import Correction, apply
from olai.crops import Crops
from olai.export import FORMATS, Manuscript, Masked, exporter
from olai.export.masking import HIDDEN
from olai.geometry import Box
from olai.results import Barcode, Unread
from tests import manuscripts
from tests.manuscripts import BLANK, FAILED, envelope, form, other_form, written

AADHAAR = "2341 2341 2346"
LETTER = ["Dear Sir", f"No {AADHAAR} is", "paid 14-03-2026"]


def masked(mask, *pages, name="scan.tif", picture=manuscripts.picture):
    numbered = [page.model_copy(update={"number": number}) for number, page in enumerate(pages, 1)]
    plain = Manuscript(name, len(pages), iter(numbered), lambda number: picture(pages[number - 1]))
    return Masked(plain.pages, mask).manuscript(plain)


def exported(format, manuscript):
    """All the text that can be had from it."""
    data = b"".join(exporter(format)(manuscript).chunks)
    if data.startswith(b"%PDF"):
        document = pdfium.PdfDocument(data)
        return " ".join([document.get_metadata_value("Title"), *(p.get_textpage().get_text_range() for p in document)])
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        data = b"".join(map(archive.read, archive.namelist()))
    return data.decode()


def pixels(manuscript, number=1):
    return np.asarray(Image.open(io.BytesIO(manuscript.picture(number))).convert("L"))


def sure(page, confidence=1.0):
    for word in (word for line in page.lines for word in line.words):
        word.confidence = confidence
    return page


def corrected(page, target, text):
    return apply(page, [Correction(target=target, text=text, by="a", at=datetime.now(UTC))])


@pytest.mark.parametrize("format", FORMATS)
def test_no_format_has_a_masked_number_even_backwards_or_in_its_name(format):
    text = exported(format, masked("aadhaar", written(LETTER, "en"), name="claim-234123412346.pdf"))
    assert not any(part in text for part in ("2341", "2346", "1432", "6432"))
    assert format.startswith("tables") or ("Dear" in text and "14-03-2026" in text and HIDDEN in text)


@pytest.mark.parametrize("pose", [(0, 0), (0, 8), (90, 0), (180, -3)])
def test_its_pixels_are_black_and_other_lines_are_untouched(pose):
    page = written(LETTER, "en", *pose)
    before, after = pixels(Manuscript("", 1, [], lambda _: manuscripts.picture(page))), pixels(masked("aadhaar", page))
    assert not any(after[word.box.window].any() for word in page.lines[1].words[1:4])
    for glyph in page.lines[0].words[0].glyphs:
        assert np.array_equal(after[glyph.box.window], before[glyph.box.window])


def test_its_crops_labels_and_shapes_are_gone():
    page = written(LETTER, "en")
    pages = Masked([page], "aadhaar")
    secret = {glyph.id for word in page.lines[1].words[1:4] for glyph in word.glyphs}
    plain = [np.full((5, 5), 255, np.uint8) for _ in page.glyphs()]
    crops = pages.crops(1, Crops(plain, plain))
    for kind in crops.glyphs, crops.skeletons:
        assert {glyph for glyph, crop in enumerate(kind) if not crop.any()} == secret
    hidden = [glyph for glyph in next(iter(pages)).glyphs() if glyph.id in secret]
    assert ({glyph.label for glyph in hidden}, len({glyph.box for glyph in hidden})) == ({HIDDEN[0]}, 3)
    assert AADHAAR in page.text


@pytest.mark.parametrize("number", ["2341 2341 2347", "2341 234 2346", "2341 2B41 2346"])
def test_a_number_that_nearly_passes_is_masked_only_if_it_is_doubtful(number):
    texts = [exported("text", masked("aadhaar", sure(written([f"No {number}"], "en"), c))) for c in (0.6, 1.0)]
    assert ["2341" in text for text in texts] == [False, True]


def test_a_doubtful_reference_of_another_shape_stays():
    assert "0081735" in exported("text", masked("aadhaar", written(["Policy HL/2024/0081735"], "en")))


def test_first_readings_and_struck_words_are_masked_too():
    page = sure(written(LETTER, "en"))
    changed = corrected(page, f"word:{page.lines[1].words[3].glyphs[0].id}", "none")
    for word in page.lines[1].words[1:4]:
        word.struck = True
    assert not any("234" in exported("json", masked("aadhaar", one)).replace("234,", "") for one in (changed, page))


def test_a_field_is_masked_wherever_its_value_is_repeated():
    filled = corrected(form({"name": "Ramam", "town": "Salem", "agree": True, "note": ""}), "field:name", "Raman")
    filled = corrected(filled, "field:note", f"see {AADHAAR}")
    letter = written(["I am RAMAN, of Salem"], "en")
    letter.barcodes = [Barcode(format="QRCode", text=text, box=Box(9, 9, 40, 40)) for text in ("n=Raman", "batch 7")]
    copy = masked("name, agree,aadhaar", letter, filled)

    text = exported("json", copy)
    assert not any(part in text.lower() for part in ("raman", "ramam", "mamar", "2346"))
    first, second = json.loads(text)["pages"]
    assert (first["text"], [code["text"] for code in first["barcodes"]]) == (
        f"I am {HIDDEN} of Salem",
        [HIDDEN, "batch 7"],
    )
    assert [field["value"] for field in second["fields"]] == [HIDDEN, "Salem", HIDDEN, HIDDEN]
    assert not pixels(copy, 2)[filled.fields[2].box.window].any()
    assert not pixels(copy)[9:49, 9:49].any()


def test_a_table_is_masked_by_its_name_or_a_columns():
    page = form({"items[1].what": "pen", "items[1].price": "12", "items[2].price": "7"})
    values = [[field.value for field in next(iter(Masked([page], mask))).fields] for mask in ("items.price", "items")]
    assert values == [["pen", HIDDEN, HIDDEN], [HIDDEN] * 3]


def test_an_envelopes_route_does_not_tell_its_masked_postcode():
    text = exported("csv", masked("postcode", envelope()))
    assert ("00700" in text, "00100" in text, "වීදිය" in text) == (False, False, True)


def test_what_was_not_read_is_not_shown():
    note = BLANK.model_copy(update={"unread": [Unread(box=Box(9, 9, 40, 40), reason="unread_ink")]})
    pages = other_form(["name"]), written(LETTER, "none"), note, FAILED
    copy = masked("aadhaar", *pages, picture=lambda _: manuscripts.picture(BLANK))
    assert [pixels(copy, number).any() for number in (1, 2, 3)] == [False, False, True]
    assert not pixels(copy, 3)[9:49, 9:49].any()
    assert ["masked_whole" in page.warnings for page in copy.pages] == [True, True, False, False]
    failed = pdfium.PdfDocument(b"".join(exporter("pdfa")(copy).chunks))[3]
    assert not list(failed.get_objects())


@pytest.mark.parametrize("mask", ["adhaar", "name,nmae", "", " , "])
def test_a_misspelt_mask_is_refused(mask):
    with pytest.raises(OlaiError, match="mask: "):
        Masked([form({"name": "Raman"})], mask)
