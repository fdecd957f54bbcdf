import cv2
import numpy as np
import pytest
import zxingcpp

from olai.imaging.barcodes import read_barcodes
from olai.imaging.page_network import predict
from tests.pages import grainy, paragraph
from tests.sheets import turned

FORMATS = ["QRCode", "Code128", "DataMatrix", "PDF417", "Code39", "EAN13", "Aztec"]


def with_code(seed):
    rng, kind = np.random.default_rng(seed), FORMATS[seed % len(FORMATS)]
    made = zxingcpp.create_barcode("400638133393", getattr(zxingcpp.BarcodeFormat, kind))
    code = np.asarray(made.to_image(scale=int(rng.choice((2, 3, 4, 7, 12)) + (kind in ("DataMatrix", "Aztec")))))
    code = np.rot90(code[: rng.integers(30, 120)] if kind[0] in "CE" else code, rng.integers(4))
    code = np.minimum(np.maximum(turned(code.copy(), rng.uniform(-3, 3)), rng.choice((20, 150))), 240).astype(np.uint8)
    page = np.pad(paragraph(2).grey(), ((0, len(code) + 80), (0, code.shape[1])), constant_values=240)
    page[-len(code) - 30 :, rng.integers(400) :][: len(code), : code.shape[1]] = code
    return grainy(cv2.GaussianBlur(page, (0, 0), 0.6), seed=seed)


@pytest.mark.parametrize("first", range(0, 28, 7))
def test_the_dense_places_hold_every_code_that_the_whole_page_gives(first):
    pages = [with_code(seed) for seed in range(first, first + 7)]
    whole = [{code.text for code in zxingcpp.read_barcodes(page)} for page in pages]
    assert any(whole)
    for page, texts in zip(pages, whole, strict=True):
        for maps in None, predict(page):
            found = [code.text for code in read_barcodes(page, maps)]
            assert texts <= set(found)
            assert len(found) <= 1


def sheet_of(*codes):
    page = np.full((150 * len(codes) + 100, 1200), 255, np.uint8)
    for row, (kind, text) in enumerate(codes):
        code = np.asarray(zxingcpp.create_barcode(text, getattr(zxingcpp.BarcodeFormat, kind)).to_image(scale=3))[:90]
        page[50 + 150 * row :, 50:][: len(code), : code.shape[1]] = code
    return page


@pytest.mark.parametrize("text", ["LK/A123", "A+B", "12$K", "5%OFF", "TN/CH/2026", "3PRM8N", "+A123BJC5"])
def test_code_39_is_read_as_its_bars_spell_it(text):
    assert [(code.format, code.text) for code in read_barcodes(sheet_of(("Code39Std", text)))] == [("Code39", text)]


def test_full_ascii_code_39_keeps_its_lower_case_words_beside_other_codes():
    codes = [("Code39Ext", "Order_12"), ("Code39Std", "LK/A123"), ("Code39Std", "PLAIN"), ("Code128", "x/A")]
    assert [code.text for code in read_barcodes(sheet_of(*codes))] == [text for _, text in codes]
