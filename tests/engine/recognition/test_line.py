"""What the line reader adds: numbers as people write them, English, several scripts on a page, and exact crops."""

import hashlib
from itertools import pairwise

import cv2
import numpy as np
import pytest

import olai
from olai.geometry import Patch
from olai.recognition.line.model import SHIPPED_LINES
from olai.recognition.line.ownership import assign
from olai.recognition.line.pairing import pair_up
from olai.recognition.reading import glyph_map
from olai.segmentation.strips import Strip
from tests.engine.recognition.lettered import THAI, registered, typeset
from tests.lettering import SAMPLES, sample_text


def words(page):
    return [word for line in page.lines for word in line.words]


@pytest.mark.parametrize("number", ["14/03/2026", "1,250/-", "375.50"])
def test_a_number_keeps_its_separators(number):
    assert olai.read(typeset([("Tamil", "தொகை"), ("", number)]), script="ta").text == f"தொகை {number}"


def test_english_is_read_with_crops_and_alternatives_like_the_rest():
    picture = typeset([("", "Account RGLLT9278F")], [("", "meena@example.org")])
    for script in "en", "auto":
        page, crops = next(olai.read_pages(picture, olai.Options(script=script), olai.Resources()))
        assert (page.script, page.text) == ("en", "Account RGLLT9278F\nmeena@example.org")
        assert [glyph.label for glyph in page.glyphs()] == list("".join(page.text.split()))
        assert all(crop.min() < 128 for crop in crops.glyphs)


def test_each_word_and_each_line_has_its_own_script():
    picture = typeset(
        [("Tamil", "வங்கி கணக்கு"), ("", "State Bank"), ("Tamil", "கிளை")],
        [("Sinhala", "මහජන බැංකුව කොළඹ")],
        [("Tamil", "அன்புள்ள அம்மாவுக்கு வணக்கம்"), ("", "625001")],
    )
    (page,) = olai.read(picture).pages
    assert page.script == "ta"
    assert [word.script for word in words(page)] == ["ta", "ta", "en", "en", "ta", *["si"] * 3, *["ta"] * 4]
    assert page.lines[0].text == "வங்கி கணக்கு State Bank கிளை"


def test_one_line_may_hold_three_scripts():
    lines = [("දිස්ත්‍රික්කය", "மாவட்டம்", "District"), ("වයස", "வயது", "Age"), ("ලිපිනය", "முகவரி", "Address")]
    (page,) = olai.read(typeset(*(zip(("Sinhala", "Tamil", ""), line, strict=True) for line in lines))).pages
    assert page.text == "\n".join(map(" ".join, lines))


def test_a_script_that_olai_does_not_know_stays_out_of_the_text_and_is_one_item():
    english = [("", "Your letter came yesterday")]
    (page,) = olai.read(typeset([("Telugu", "తెలుగు భాష చాలా అందమైనది")], [("Telugu", "మీ ఉత్తరం నిన్న అందింది")], english)).pages
    assert (page.text, page.warnings) == ("Your letter came yesterday", ["unknown_script"])
    assert [unread.reason for unread in page.unread] == ["unknown_script"]


@pytest.mark.parametrize(
    "text",
    [
        "Paid ₹740, $18, £9.50 and €260",
        "Send it to claims_desk@example.org [by post]",
        "Hôtel Genève, Köln and Bogotá",
        "Call 94430 11287 or 0422 261 0045",
        "A+B=C; 5% & #7 {x} <y> a|b",
    ],
)
def test_clean_print_keeps_every_sign_and_space(text):
    (page,) = olai.read(typeset([("", text)])).pages
    assert page.text == text


def test_clean_print_needs_no_second_opinion():
    lines = "We received your letter of 14 March,", "and have paid Rs. 4,250 on policy 40752916."
    (page,) = olai.read(typeset(*([("", line)] for line in lines))).pages
    assert page.text == "\n".join(lines)
    assert not [model.name for model in page.models if "OCR" in model.name]


@pytest.mark.parametrize(
    "line",
    [
        [("Tamil", "கோப்பு எண்"), ("", "RT/2019/0046118")],
        [("Tamil", "பக்கம் ௩௬௪ வரி ௯௨")],
        [("Malayalam", "പുറം ൩൭൫ കാണുക")],
        [("Gujarati", "તાજી ભાજી લીધી")],
    ],
)
def test_references_numerals_and_fused_forms_are_read_amid_a_script(line):
    assert olai.read(typeset(line)).text == " ".join(text for _, text in line)


def test_a_script_that_olai_does_not_know_is_not_turned_over():
    assert olai.read(typeset([("Devanagari", "आपका पत्र कल शाम को मिला")])).pages[0].rotation == 0


def test_a_row_of_dots_is_no_number():
    text = olai.read(typeset([("", "Name " + "." * 40)], [("", "." * 60)], [("", "Place " + "." * 30)])).text
    assert text.replace(".", "").split() == ["Name", "Place"]


def test_a_sixth_script_spoils_no_reading_and_asks_to_be_taught():
    before = olai.read(SAMPLES / "ta.png").text
    with registered(THAI):
        assert olai.read(SAMPLES / "ta.png").text == before
        with pytest.raises(olai.OlaiError, match="does not read Thai: teach it"):
            olai.read(SAMPLES / "ta.png", script="th")


def test_a_page_names_its_models_and_one_without_english_needs_no_second_opinion():
    (page,) = olai.read(SAMPLES / "ta.png", script="ta").pages
    digests = {model.name: model.digest for model in page.models}
    assert digests["lines.onnx"] == "sha256:" + hashlib.sha256(SHIPPED_LINES.read_bytes()).hexdigest()
    assert "ta.ngram" in digests
    assert not [name for name in digests if "OCR" in name]


def test_faint_small_writing_is_read():
    letter = cv2.imread(str(SAMPLES / "ta.png"), cv2.IMREAD_GRAYSCALE)
    poor = cv2.resize(letter, None, fx=0.4, fy=0.4, interpolation=cv2.INTER_AREA) // 3 + 150
    assert len(set(olai.read(poor, script="ta").text.split()) & set(sample_text("ta").split())) >= 9


@pytest.mark.parametrize("seed", range(20))
def test_whatever_the_boxes_every_glyph_gets_ink_of_its_own(seed):
    rng = np.random.default_rng(seed)
    strip = Strip.of_glyphs([Patch(12 * n, 3, rng.random((14, 9)) < 0.9) for n in range(rng.integers(1, 6))])
    lefts = np.sort(rng.uniform(-10, 70, (rng.integers(1, 9), 1)), axis=0)
    boxes = (lefts * [1, 0, 1, 0] + rng.uniform([0, 0, 0, 10], [0, 9, 14, 20], (len(lefts), 4))).astype(np.float32)
    glyphs = assign(strip, boxes, np.full((30, 90), 200, np.uint8))
    assert set(np.unique(glyph_map(strip, glyphs))) - {0} == set(range(1, len(boxes) + 1))
    assert all(one.stop <= other.start for one, other in pairwise(glyphs))


def test_pairing_skips_what_only_one_side_has():
    scores = np.where(np.equal.outer(list("axbcd"), list("abycd")), 0, -9).astype(np.float32)
    assert pair_up(scores, np.full(5, -2, np.float32), -2).tolist() == [0, -1, 1, 3, 4]
