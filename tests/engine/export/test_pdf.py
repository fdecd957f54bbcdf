import io
import shutil
import subprocess
import sys

import cv2
import numpy as np
import pypdfium2 as pdfium
import pytest
from PIL import Image

from olai import OlaiError, Page
from olai.export import pictures
from tests import manuscripts
from tests.manuscripts import BLANK, FAILED, HOSTILE, TEXTS, export, written
from tests.support import scans

POSES = [(0, 0), (0, 0.4), (0, -5), (0, 12), (0, 45), (90, 0), (180, 3), (270, -2)]
PAGES = [written(lines, script, *pose) for script, lines in TEXTS.items() for pose in POSES]


@pytest.fixture(scope="module")
def searchable():
    return export("pdf", *PAGES)


def lines_of(text):
    return [line.split() for line in text.splitlines() if line.strip()]


def shown(page, width):
    return page.render(scale=width / page.get_width() - 1e-6, grayscale=True).to_numpy().squeeze()


def holding(pixels, page=None):
    page = page or Page(number=1, width=pixels.shape[1], height=pixels.shape[0])
    return export("pdf", page, picture=lambda _: pictures.encode(pixels))


def test_pdfium_copies_the_text_exactly_however_the_page_lay(searchable):
    copied = [page.get_textpage().get_text_range() for page in pdfium.PdfDocument(searchable)]
    assert [*map(lines_of, copied)] == [lines_of(page.text) for page in PAGES]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext, from Poppler")
def test_poppler_copies_the_text_exactly_and_has_no_complaint(searchable):
    run = subprocess.run(["pdftotext", "-", "-"], input=searchable, capture_output=True, check=True)
    assert [*map(lines_of, run.stdout.decode().split("\f")[:-1])] == [lines_of(page.text) for page in PAGES]
    assert not run.stderr


@pytest.mark.parametrize("index", range(len(POSES)))
def test_a_word_that_is_searched_for_is_found_on_its_own_ink(index):
    page = PAGES[index]
    for word in (word for line in page.lines for word in line.words):
        alone = page.model_copy(update={"lines": [page.lines[0].model_copy(update={"words": [word]})]})
        sheet = pdfium.PdfDocument(export("pdf", page, picture=lambda _, alone=alone: manuscripts.picture(alone)))[0]
        text = sheet.get_textpage()
        text.count_rects(*text.search(word.text).get_next())
        left, bottom, right, top = np.multiply(text.get_rect(0), 600 / sheet.get_width())

        x, y, width, height = cv2.boundingRect((shown(sheet, 600) < 128).view(np.uint8))
        assert (left, right, 600 - top, 600 - bottom) == pytest.approx((x, x + width, y, y + height), abs=height / 2)


def test_the_text_is_invisible_and_a_page_on_its_side_is_stood_up():
    pixels = np.pad(scans.page(), ((390, 390), (290, 290)), constant_values=245)
    with_text, without = (
        shown(pdfium.PdfDocument(holding(np.rot90(pixels).copy(), written(lines, rotation=90)))[0], 900)
        for lines in (TEXTS["ta"], [])
    )
    assert np.array_equal(with_text, without)
    assert np.corrcoef(with_text.ravel(), pixels.ravel())[0, 1] > 0.8


def test_odd_text_stays_text_and_a_failed_page_keeps_its_place_and_says_why():
    page = written([f"{HOSTILE} ் a\x07b"])
    document = pdfium.PdfDocument(export("pdf", FAILED, page, BLANK, written(["அ"], "none"), name=HOSTILE))

    copied = [sheet.get_textpage().get_text_range().replace("\ufffd", "").split() for sheet in document]
    assert copied == [[], [HOSTILE, "்", "ab"], [], []]
    assert [pdfium.raw.FPDFPage_GetAnnotCount(sheet) for sheet in document] == [1, 0, 0, 0]
    assert document.get_metadata_value("Title") == HOSTILE


def test_a_page_that_was_read_never_silently_loses_its_picture():
    with pytest.raises(OlaiError):
        export("pdf", BLANK, picture=lambda _: manuscripts.picture(FAILED))


@pytest.mark.parametrize(
    ("pixels", "points"),
    [((827, 1169), (595, 842)), ((1100, 850), (792, 612)), ((4000, 1000), (842, 210)), ((60, 20), (421, 140))],
)
def test_paper_is_known_by_its_shape_and_is_never_huge_or_tiny(pixels, points):
    document = pdfium.PdfDocument(holding(np.full(pixels[::-1], 255, np.uint8)))
    assert document[0].get_size() == pytest.approx(points, abs=1)


def test_every_kind_of_picture_is_embedded_as_it_is():
    rng = np.random.default_rng(0)
    drawn = np.where(scans.page() < 128, np.uint8(150), np.uint8(255))
    photo = cv2.blur(rng.integers(0, 255, (120, 321, 3), np.uint8), (5, 5))
    kinds = []
    for pixels in (
        np.where(drawn < 255, 0, drawn),
        drawn,
        np.dstack([drawn, drawn, drawn | 255]),
        photo,
        photo[..., 0],
    ):
        picture = Image.open(io.BytesIO(pictures.encode(pixels)))
        (image,) = pdfium.PdfDocument(holding(pixels))[0].get_objects()
        assert np.array_equal(image.get_bitmap().to_pil().convert("RGB"), picture.convert("RGB"))
        kinds.append(f"{picture.format} {picture.mode}")
    assert kinds == ["PNG 1", "PNG L", "PNG RGB", "JPEG RGB", "JPEG L"]


def test_a_fax_stays_one_bit_deep_but_pencil_beside_black_ink_is_kept():
    fax = cv2.resize(np.tile(np.where(scans.page() < 128, np.uint8(0), np.uint8(255)), (6, 5)), None, fx=1, fy=2.08)
    assert Image.open(io.BytesIO(pictures.encode(fax))).mode == "1"
    cv2.line(fax, (10, 10), (400, 10), 200, 3)
    assert Image.open(io.BytesIO(pictures.encode(fax))).getpixel((200, 10)) == pytest.approx(200, abs=10)


def test_the_archive_copy_has_the_same_text_and_needs_no_font_library(searchable, monkeypatch):
    monkeypatch.setitem(sys.modules, "fontTools.fontBuilder", None)
    texts = [
        [page.get_textpage().get_text_range() for page in pdfium.PdfDocument(file)]
        for file in (export("pdfa", *PAGES), searchable)
    ]
    assert texts[0] == texts[1]


@pytest.mark.skipif(not shutil.which("verapdf"), reason="needs veraPDF, from conda-forge")
def test_verapdf_passes_the_archive_copy_of_every_kind_of_page_and_fails_the_plain_pdf(tmp_path):
    photo = np.random.default_rng(0).integers(0, 255, (120, 321, 3), np.uint8)
    drawn = np.where(scans.page() < 128, np.uint8(150), np.uint8(255))
    kinds = [photo, photo[..., 0], drawn, np.dstack([drawn, drawn, drawn | 255]), np.zeros((2, 3000), np.uint8)]
    encoded = iter(map(pictures.encode, kinds))
    files = {
        "text": export("pdfa", *PAGES[::3], FAILED, BLANK, written([f"{HOSTILE} ் a\x07b"]), name=HOSTILE + "\0கடிதம்"),
        "pictures": export("pdfa", FAILED, *[BLANK] * (len(kinds) - 1), picture=lambda _: next(encoded), name=""),
        "plain": export("pdf", BLANK),
    }
    for name, content in files.items():
        (tmp_path / f"{name}.pdf").write_bytes(content)
    command = ["verapdf", "--flavour", "2b", "--format", "text", "--verbose", *(f"{name}.pdf" for name in files)]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert [line[:4] for line in report.splitlines() if ".pdf" in line] == ["PASS", "PASS", "FAIL"], report
